"""Calling a method on a part of the run's problem, or with another k, under the rules that a run keeps."""

from collections.abc import Sequence
from typing import get_args

import numpy as np

from backends.contract import Needs
from backends.programs import Kind
from orchestrator.methods.contract import Context, Method, Outcome
from orchestrator.options import RunOptions
from problems.coloring import Coloring, check
from problems.errors import InputError
from problems.problem import MAX_COLORS, Problem


def needs_of(method: Method, problem: Problem, options: RunOptions, kinds: Sequence[Kind]) -> Needs | None:
    return None if _is_forced(problem) else method.needs(problem, options, kinds)


def solve_with(method: Method, problem: Problem, context: Context) -> Outcome:
    if not _is_forced(problem):
        return method.solve(problem, context)
    return Outcome(np.array([problem.palette(vertex)[0] for vertex in range(problem.size)]), "classical")


def obstacle(method: Method, problem: Problem, context: Context) -> str | None:
    """Why the method cannot take this problem on the run's device, if it cannot."""
    try:
        if needs_of(method, problem, context.options, get_args(Kind)) is None:
            return None
        needs = needs_of(method, problem, context.options, list(context.device.limits))
    except InputError as error:
        return str(error).partition("\n")[0].rstrip(".")
    if needs is None or needs.met_by(context.device):
        return None
    return f"{needs.width} qubits are more than {context.device.name} takes"


def is_proper(problem: Problem, coloring: Coloring | None) -> bool:
    """Whether a run would call it valid: where no k was asked for, any number of colors will do."""
    if coloring is None:
        return False
    if problem.requested_colors is None and problem.colors <= coloring.max() < MAX_COLORS:
        problem = problem.with_colors(int(coloring.max()) + 1)
    return check(problem, coloring).valid


def _is_forced(problem: Problem) -> bool:
    return all(len(problem.palette(vertex)) == 1 for vertex in range(problem.size))
