"""A vertex's color as a binary number, lowest bit first (Tabi et al.'s space-efficient encoding)."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from problems.coloring import UNCOLORED
from problems.encodings.base import Encoding, Match, Polynomial


class Binary(Encoding):
    name = "binary"

    @cached_property
    def matches(self) -> list[Match]:
        return [
            (tuple(self.registers[u]), tuple(self.registers[v]), weight)
            for u, v, weight in self._weighted_edges()
            if self._is_match(u, v)
        ]

    def _is_match(self, u: int, v: int) -> bool:
        return bool(self.registers[u] and self.registers[v])

    def _width(self, choices: int) -> int:
        # Equal colors need equal codes, so a short color list saves no bits.
        return (self.problem.colors - 1).bit_length()

    def _indicator(self, vertex: int, color: int) -> Polynomial:
        return _from_table(self.registers[vertex], self._codes(vertex) == color)

    def _violation(self, vertex: int) -> Polynomial:
        return _from_table(
            self.registers[vertex], ~np.isin(self._codes(vertex), self.problem.palette(vertex))
        )

    def _codes(self, vertex: int) -> NDArray[np.int64]:
        return np.arange(1 << len(self.registers[vertex]))

    def _decode_register(self, bits: NDArray[np.int64], palette: NDArray[np.int64]) -> NDArray[np.int64]:
        codes = bits @ (1 << np.arange(bits.shape[1]))
        return np.where(np.isin(codes, palette), codes, UNCOLORED)


def _from_table(register: range, table: NDArray[np.bool_]) -> Polynomial:
    """The polynomial with this value on each code, by the Möbius transform."""
    coefficients = table.astype(float)
    for place in range(len(register)):
        halves = coefficients.reshape(-1, 2, 1 << place)
        halves[:, 1] -= halves[:, 0]
    return {
        tuple(bit for place, bit in enumerate(register) if mask >> place & 1): float(coefficients[mask])
        for mask in np.flatnonzero(coefficients).tolist()
    }
