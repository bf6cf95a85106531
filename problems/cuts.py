"""Colorings judged as k-cuts: by the weight of the edges whose ends differ."""

import math

import numpy as np
from numpy.typing import NDArray

from problems.coloring import Coloring, conflicting
from problems.problem import Problem


def scaled_weights(problem: Problem) -> NDArray[np.float64]:
    """The weights with the heaviest brought into [1, 2). The factor is a power of two, so none is rounded."""
    _, exponent = math.frexp(problem.weights.max(initial=0.0))
    return np.ldexp(problem.weights, 1 - exponent)


def cut_share(problem: Problem, coloring: Coloring) -> float:
    """The share of the edge weight that is cut; 1 if there is no edge."""
    weights = scaled_weights(problem)
    return float(weights[~conflicting(problem, coloring)].sum() / weights.sum()) if len(weights) else 1.0
