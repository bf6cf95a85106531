"""A run of ones, then zeros; the color is where the run ends (Chancellor's domain-wall encoding)."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from problems.encodings.base import MULTICOLORED, Encoding, Polynomial


class DomainWall(Encoding):
    name = "domain-wall"

    def _width(self, choices: int) -> int:
        return choices - 1

    def _indicator(self, vertex: int, color: int) -> Polynomial:
        """The bit before the wall minus the bit after it, with a fixed 1 and 0 beyond the two ends."""
        register, wall = self.registers[vertex], self.problem.palette(vertex).index(color)
        before: Polynomial = {(register[wall - 1],) if wall else (): 1.0}
        return before | ({(register[wall],): -1.0} if wall < len(register) else {})

    def _violation(self, vertex: int) -> Polynomial:
        """How often a one follows a zero."""
        terms: Polynomial = {}
        for earlier, later in pairwise(self.registers[vertex]):
            terms |= {(later,): 1.0, (earlier, later): -1.0}
        return terms

    def _default_penalties(self) -> NDArray[np.float64]:
        # A reversed wall makes an indicator -1, which can earn back the weight of every edge at the vertex.
        problem = self.problem
        degrees = np.bincount(problem.edges.ravel(), problem.weights.repeat(2), minlength=problem.size)
        return degrees.astype(np.float64) + self._heaviest_edge()

    def _decode_register(self, bits: NDArray[np.int64], palette: NDArray[np.int64]) -> NDArray[np.int64]:
        one_wall = (np.diff(bits, axis=1) <= 0).all(axis=1)
        return np.where(one_wall, palette[bits.sum(axis=1)], MULTICOLORED)
