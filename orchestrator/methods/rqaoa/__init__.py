"""Recursive QAOA for weighted Max-k-Cut.

Bravyi, Kliesch, Koenig and Tang, "Hybrid quantum-classical algorithms for approximate graph coloring".
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from backends.contract import Needs
from backends.programs import Kind
from orchestrator.methods.contract import Context, Outcome
from orchestrator.methods.rqaoa import groups
from orchestrator.methods.rqaoa.couplings import Couplings
from orchestrator.methods.rqaoa.plan import Plan, make_plan
from orchestrator.methods.rqaoa.recursion import Correlate, contractions
from orchestrator.options import RunOptions
from problems.cuts import cut_share, scaled_weights
from problems.errors import InputError
from problems.problem import Problem


def needs(problem: Problem, options: RunOptions, kinds: Sequence[Kind]) -> Needs | None:
    plan = make_plan(problem, options)
    if not (plan.sampled and plan.rounds):
        return None
    if "qaoa" not in kinds:
        raise InputError(
            f"RQAOA needs samples of gate circuits, which {options.backend} does not run.\n"
            "Name a gate backend, or use --correlations exact, which uses no device."
        )
    return Needs("qaoa", len(plan.couplings.vertices) * (problem.colors.bit_length() - 1))


def solve(problem: Problem, context: Context) -> Outcome:
    from orchestrator.methods.rqaoa.exact import ExactCorrelations, plain_energy
    from orchestrator.methods.rqaoa.sampled import SampledCorrelations

    plan = make_plan(problem, context.options)
    sampler = SampledCorrelations(plan.layers, context)
    if plan.sampled:
        found = _recurse(plan, sampler, context) | {"first_energy": sampler.first_energy}
    else:
        exact = ExactCorrelations(plan.layers, context.rng("angles"))
        found = context.step(
            "recursion", lambda: _recurse(plan, exact, context) | {"first_energy": exact.first_energy}
        )

    coloring, rounds, enumerated = (
        np.array(found["coloring"]),
        len(found["contractions"]),
        found["enumerated"],
    )
    metrics: dict[str, Any] = {"approximation_ratio": cut_share(problem, coloring)}
    if _energy_is_cut(problem):
        total = float(scaled_weights(problem).sum())
        qudits = Couplings.of(problem, groups.qudit(problem.colors))
        metrics["qaoa_ratio"] = (
            context.step("plain", lambda: plain_energy(qudits, context.rng("plain"))) / total
        )
        if found["first_energy"] is not None:
            metrics["sampled_qaoa_ratio" if plan.sampled else "deep_qaoa_ratio"] = (
                found["first_energy"] / total
            )
    metrics |= {"layers": plan.layers, "contractions": rounds, "enumerated_vertices": enumerated}
    details = {"contractions": found["contractions"]}
    notes = (_provenance(plan, rounds, enumerated),)
    if not sampler.readings:
        return Outcome(coloring, "classical", metrics=metrics, details=details, notes=notes)
    metrics |= sampler.readings[0].metrics | ({"repaired_vertices": enumerated} if enumerated else {})
    return Outcome(
        coloring,
        "repair" if enumerated else "sample",
        "binary",
        metrics=metrics,
        details=details,
        notes=notes,
    )


def _recurse(plan: Plan, correlate: Correlate, context: Context) -> dict[str, Any]:
    rest, made = plan.couplings, []
    with context.progress("Contracting", plan.rounds) as advance:
        for rest in contractions(plan.couplings, correlate, plan.cutoff, plan.grow, context.rng("ties")):
            made.append(rest.last)
            advance()
    return {
        "coloring": rest.best_coloring().tolist(),
        "contractions": [list(each) for each in made if each],
        "enumerated": len(rest.vertices),
    }


def _energy_is_cut(problem: Problem) -> bool:
    """With a color list, plain QAOA's energy holds penalties and its shots may break the list."""
    free = all(len(problem.palette(vertex)) in (1, problem.colors) for vertex in problem.allowed)
    return free and len(problem.edges) > 0


def _provenance(plan: Plan, rounds: int, enumerated: int) -> str:
    if not rounds:
        return "The graph is within --cutoff, so it was solved by enumeration and no QAOA decided anything."
    origin = "counted in samples" if plan.sampled else "computed classically, with no device,"
    rest = f"; the last {enumerated} vertices were solved by enumeration" if enumerated else ""
    return f"Correlations {origin} chose {rounds:,} contraction{'s' * (rounds > 1)}{rest}."
