"""The search for angles on the local simulator: a first descent, restarts, then the penalty."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from backends.programs import Qaoa
from backends.qaoa.capacity import widest
from orchestrator.methods.qaoa import starts
from orchestrator.methods.qaoa.ansatz import Ansatz
from orchestrator.methods.qaoa.landscape import Landscape, Meter
from orchestrator.methods.qaoa.objective import Objective
from orchestrator.methods.qaoa.optimizers import Descent
from orchestrator.methods.qaoa.stand_in import stand_in
from orchestrator.methods.qaoa.starts import Point
from orchestrator.options.qaoa import QaoaOptions

DEFAULT_LAYERS = 3

_SOLVED = 0.005
"""An objective this low leaves about that share of the shots to gain."""
_TYPICAL_STEPS = 50
_PENALTY_STEPS = (1 / 2, 1 / 4, 1 / 8, 1 / 16)


@dataclass(frozen=True)
class Training:
    """Plain data, as the ledger keeps it."""

    gammas: list[float]
    betas: list[float]
    objective: str | None = None
    history: list[float] = field(default_factory=list)
    """The objective along the descents that led to these angles."""
    evaluations: int = 0
    penalty: float | None = None
    """Set where training found a better one than the default."""
    probability: float | None = None
    """The exact odds of a proper coloring without noise, where the whole circuit was simulated."""
    subgraph: int | None = None
    """How many vertices stood in for the graph, where it was too wide."""

    @classmethod
    def at(cls, point: Point, ansatz: Ansatz) -> Training:
        angles = point * starts.radians_per_unit(len(point) // 2, ansatz.step_size)
        return cls(*([_rounded(angle) for angle in half] for half in angles.reshape(2, -1)))

    @classmethod
    def after(cls, descent: Descent, ansatz: Ansatz, objective: Objective) -> Training:
        history = [_rounded(value * objective.unit) for value in descent.history]
        return replace(cls.at(descent.point, ansatz), objective=objective.name, history=history)

    def program(self, ansatz: Ansatz) -> Qaoa:
        return Qaoa(
            ansatz.with_penalty(self.penalty).cost, tuple(self.gammas), tuple(self.betas), ansatz.rings
        )


def train_locally(
    ansatz: Ansatz, options: QaoaOptions, rng: np.random.Generator, advance: Callable[[], None] | None = None
) -> Training:
    """Train on the ansatz itself if it fits, or else on a subgraph, whose point carries over."""
    layers, most = options.layers or DEFAULT_LAYERS, min(options.train_qubits, widest())
    trained = ansatz if ansatz.simulated_width <= most else stand_in(ansatz, most)
    if trained is None:
        return replace(Training.at(starts.ramp(layers), ansatz), subgraph=0)
    meter = Meter(advance)
    landscape = Landscape(trained, options, rng, meter, whole=trained is ansatz)
    best = (
        _from_one_layer(landscape, layers)
        if options.angle_start == "interpolate"
        else _from_ramp(landscape, layers)
    )
    if trained is not ansatz:  # the minima that restarts find are a graph's own, and do not carry over
        training = Training.after(best, ansatz, landscape.objective)
        return replace(training, evaluations=meter.evaluations, subgraph=trained.encoding.problem.size)
    if options.restarts or (options.restarts is None and layers > DEFAULT_LAYERS and landscape.exact):
        landscape, best = _with_best_penalty(landscape, _restarted(landscape, best))
    training = Training.after(best, landscape.ansatz, landscape.objective)
    return replace(
        training,
        evaluations=meter.evaluations,
        penalty=None if landscape.ansatz is ansatz else landscape.ansatz.encoding.penalty,
        probability=_rounded(landscape.simulator.goal_probability(training.gammas, training.betas)),
    )


def _from_ramp(landscape: Landscape, layers: int, allowance: int | None = None) -> Descent:
    ramps = starts.ramps(layers)
    affordable = 4 * len(ramps) * landscape.effort(layers) < (allowance or landscape.meter.left)
    start = min(ramps, key=landscape.value) if landscape.exact and affordable else starts.ramp(layers)
    return landscape.descend(start, allowance)


def _from_one_layer(landscape: Landscape, layers: int) -> Descent:
    meter = landscape.meter
    descent = _from_ramp(landscape, 1, meter.left // layers)
    for to_go in reversed(range(1, layers)):
        descent = descent.then(landscape.descend(starts.deepened(descent.point), meter.left // to_go))
    return descent


def _restarted(landscape: Landscape, first: Descent) -> Descent:
    """By default, one restart per reflection, while it is worth it. A number that was asked for is kept to."""
    asked, best = landscape.options.restarts, first
    for start in islice(starts.restarts(first.point, landscape.rng), asked or len(first.point) // 2 - 1):
        if not asked and not _worth_more(landscape, best):
            break
        if (again := landscape.descend(start)).value < best.value:
            best = best.then(again)
    return best


def _with_best_penalty(landscape: Landscape, best: Descent) -> tuple[Landscape, Descent]:
    """Bisect for the penalty, between 0 and twice the heaviest edge.

    The odds of success are the one objective that means the same under any penalty.
    """
    ansatz = landscape.ansatz
    if not (landscape.objective.name == "success" and ansatz.penalized and ansatz.encoding.penalty is None):
        return landscape, best
    heaviest = float(ansatz.encoding.problem.weights.max(initial=0)) or 1.0
    for step in _PENALTY_STEPS:
        middle = landscape.ansatz.encoding.penalty or heaviest
        for penalty in (middle + step * heaviest, middle - step * heaviest):
            if not _worth_more(landscape, best):
                return landscape, best
            other = Landscape(ansatz.with_penalty(penalty), landscape.options, landscape.rng, landscape.meter)
            if (again := other.descend(best.point)).value < best.value:
                landscape, best = other, best.then(again)
    return landscape, best


def _worth_more(landscape: Landscape, best: Descent) -> bool:
    affordable = landscape.meter.left > _TYPICAL_STEPS * landscape.step_effort(len(best.point) // 2)
    return affordable and best.value > _SOLVED


def _rounded(value: float) -> float:
    """Nine digits, so that a replayed program is the same where arithmetic differs in its last one."""
    return float(f"{value:.9g}")
