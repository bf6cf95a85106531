"""One bit per vertex and color (Tabi et al., Eq. 2)."""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from problems.coloring import UNCOLORED
from problems.encodings.base import MULTICOLORED, Encoding, Polynomial


class OneHot(Encoding):
    name = "one-hot"

    def _width(self, choices: int) -> int:
        return choices

    def _indicator(self, vertex: int, color: int) -> Polynomial:
        return {(self.registers[vertex][self.problem.palette(vertex).index(color)],): 1.0}

    def _violation(self, vertex: int) -> Polynomial:
        """(1 - sum of the bits) squared."""
        register = self.registers[vertex]
        return {
            (): 1.0,
            **{(bit,): -1.0 for bit in register},
            **dict.fromkeys(combinations(register, 2), 2.0),
        }

    def _decode_register(self, bits: NDArray[np.int64], palette: NDArray[np.int64]) -> NDArray[np.int64]:
        ones = bits.sum(axis=1)
        return np.select([ones == 1, ones == 0], [palette[bits.argmax(axis=1)], UNCOLORED], MULTICOLORED)
