"""The state space of XY mixers: each ring holds exactly one 1, so a ring of k qubits is an axis of length k.

There, (XX + YY) / 2 on a pair exchanges two positions of the axis, as X does on the axis of a lone qubit.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numba import njit
from numpy.typing import NDArray

from backends.programs import Cost, Register, ring_pairs
from backends.qaoa.space import NO_ADJOINT, Reals
from backends.qaoa.tiles import Tile

_BATCH = 512
"""Amplitudes of one position of an axis that are mixed together, while they are in the cache."""


class Rings:
    floor, unit = 0.0, 1.0

    def __init__(self, cost: Cost, rings: Sequence[Register]) -> None:
        lone = sorted(set(range(cost.num_bits)).difference(*rings))
        self._shape = (*map(len, rings), *[2] * len(lone))
        self._places = {qubit: (axis, at) for axis, ring in enumerate(rings) for at, qubit in enumerate(ring)}
        self._places |= {qubit: (axis, 1) for axis, qubit in enumerate(lone, len(rings))}
        self._pairs = [np.array(ring_pairs(tuple(range(k))), np.int64).reshape(-1, 2) for k in self._shape]
        self.levels: NDArray[np.uint8] | Reals = self.tabulate(cost)
        self._distinct, index = np.unique(self.levels, return_inverse=True)
        self._index = index.astype(np.uint32)
        self.state = np.empty(len(self.levels), dtype=np.complex128)

    def evolve(self, angles: Reals) -> float:
        self.state[:] = len(self.state) ** -0.5
        for gamma, beta in angles.reshape(-1, 2):
            _turn(self.state, NO_ADJOINT, self._index, self._distinct, gamma)
            for axis, pairs in enumerate(self._pairs):
                _exchange(self._along(self.state, axis), self._along(NO_ADJOINT, axis), pairs, beta)
        return float(_mean(self.state, self.levels))

    def differentiate(self, angles: Reals, adjoint: Tile) -> Reals:
        state, gradient = self.state, np.zeros(len(angles))
        for layer in reversed(range(0, len(angles), 2)):
            for axis, pairs in enumerate(self._pairs):
                both = self._along(state, axis), self._along(adjoint, axis)
                gradient[layer + 1] += 2 * _exchange(*both, pairs[::-1].copy(), -angles[layer + 1])
            gradient[layer] = 2 * _turn(state, adjoint, self._index, self._distinct, -angles[layer])
        return gradient

    def tabulate(self, cost: Cost) -> Reals:
        """Sum the terms on each set of axes first, since adding to the whole table is the slow part."""
        parts: dict[tuple[int, ...], Reals | float] = defaultdict(float)
        terms = [(weight, [self._bit(bit) for bit in bits]) for bits, weight in cost.products]
        for left, right, weight in cost.matches:
            terms.append((weight, [self._bit(a) == self._bit(b) for a, b in zip(left, right, strict=True)]))
        for weight, factors in terms:
            term = math.prod(factors, start=np.array(float(weight)))
            parts[term.shape] += term
        table = np.zeros(self._shape)
        for part in parts.values():
            table += part
        return table.ravel()

    def bits(self, entries: NDArray[np.int64], rng: np.random.Generator) -> NDArray[np.uint8]:
        positions = np.unravel_index(entries, self._shape)
        columns = [positions[axis] == at for _, (axis, at) in sorted(self._places.items())]
        return np.column_stack(columns).astype(np.uint8)

    def _bit(self, qubit: int) -> NDArray[np.bool_]:
        axis, at = self._places[qubit]
        shape = [length if other == axis else 1 for other, length in enumerate(self._shape)]
        return (np.arange(self._shape[axis]) == at).reshape(shape)

    def _along(self, state: Tile, axis: int) -> Tile:
        return state.reshape(-1, self._shape[axis], math.prod(self._shape[axis + 1 :]))


@njit(cache=True, fastmath={"contract", "reassoc"})
def _exchange(state: Tile, adjoint: Tile, pairs: NDArray[np.int64], beta: float) -> float:
    """Apply exp(-i beta X) to each pair of positions of the middle axis, in order.

    With an adjoint, do the same to it, and return the sum of Im <adjoint| X |state> along the way.
    """
    cos, sin, overlap = math.cos(beta), math.sin(beta), 0.0
    outer, _, inner = state.shape
    group = max(1, _BATCH // inner)
    for first in range(0, outer, group):
        for start in range(0, inner, _BATCH):
            for pair in range(len(pairs)):
                one, two = np.uintp(pairs[pair, 0]), np.uintp(pairs[pair, 1])
                rows = range(np.uintp(first), np.uintp(min(outer, first + group)))
                columns = range(np.uintp(start), np.uintp(min(inner, start + _BATCH)))
                if len(adjoint):
                    for row in rows:
                        for i in columns:
                            a, b = adjoint[row, one, i], adjoint[row, two, i]
                            overlap += _cross(a, state[row, two, i]) + _cross(b, state[row, one, i])
                            adjoint[row, one, i], adjoint[row, two, i] = _mix(a, b, cos, sin)
                for row in rows:
                    for i in columns:
                        a, b = state[row, one, i], state[row, two, i]
                        state[row, one, i], state[row, two, i] = _mix(a, b, cos, sin)
    return overlap


@njit(inline="always")
def _mix(a: complex, b: complex, cos: float, sin: float) -> tuple[complex, complex]:
    return (
        complex(cos * a.real + sin * b.imag, cos * a.imag - sin * b.real),
        complex(cos * b.real + sin * a.imag, cos * b.imag - sin * a.real),
    )


@njit(inline="always")
def _cross(bra: complex, ket: complex) -> float:
    return bra.real * ket.imag - bra.imag * ket.real


@njit(cache=True)
def _turn(state: Tile, adjoint: Tile, index: NDArray[np.uint32], costs: Reals, gamma: float) -> float:
    """Apply exp(-i gamma C). With an adjoint, do the same to it, and return Im <adjoint| C |state>."""
    phases, overlap = np.empty(len(costs), np.complex128), 0.0
    for i in range(len(costs)):
        phases[i] = complex(math.cos(gamma * costs[i]), -math.sin(gamma * costs[i]))
    for i in range(len(adjoint)):
        overlap += costs[index[i]] * _cross(adjoint[i], state[i])
        adjoint[i] *= phases[index[i]]
    for i in range(len(state)):
        state[i] *= phases[index[i]]
    return overlap


@njit(cache=True, fastmath={"reassoc"})
def _mean(state: Tile, costs: Reals) -> float:
    total = 0.0
    for i in range(len(state)):
        total += costs[i] * (state[i].real ** 2 + state[i].imag ** 2)
    return total
