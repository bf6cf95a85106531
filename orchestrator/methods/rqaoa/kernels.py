"""The inner loop of the level-1 evaluator (Bravyi et al., section 4).

After exp(-iγC), the state of two qudits does not change when all colors shift together. So its entry
((a, b), (a + s, b + r)) depends on s, r and d = b - a alone: k³ numbers where the paper keeps k⁴. Being
Hermitian, it is needed for only about half of the (s, r); those are the rows of `moves`.
"""

from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

Array = NDArray[Any]


@njit(cache=True, fastmath=True)
def pair_states(
    pairs: Array,
    starts: Array,
    heads: Array,
    kinds: Array,
    phases: Array,
    logs: Array,
    plus: Array,
    moves: Array,
) -> Array:
    """k² times the reduced state of each pair, as [pair, move, d, γ].

    `phases[kind, t]` is exp(-iγ J(t)). A neighbor of u alone multiplies the state by a factor that depends
    on s alone, whose logarithm is `logs[kind, s]`. Summing those once for a vertex, and taking out the few
    that do not belong, makes a pair cost its smaller degree.
    """
    k, grid = phases.shape[1:]
    states = np.empty((len(pairs), len(moves), k, grid), dtype=np.complex128)
    totals = np.empty((len(starts), k, grid), dtype=np.complex128)
    summed = np.zeros(len(starts), dtype=np.bool_)
    alone = np.empty((2, k, grid), dtype=np.complex128)
    scratch = np.empty((3, k, k, grid), dtype=np.complex128)
    for pair in range(len(pairs)):
        u, v, state = pairs[pair, 0], pairs[pair, 1], states[pair]
        for side in range(2):
            vertex = pairs[pair, side]
            if not summed[vertex]:
                summed[vertex] = True
                totals[vertex] = 0
                for arc in range(starts[vertex], starts[vertex + 1]):
                    _add(totals[vertex], logs[kinds[arc]], 1.0)
            alone[side] = 0
            _add(alone[side], totals[vertex], 1.0)

        state[:] = 1
        direct = _arc(starts, heads, u, v)
        if direct >= 0:
            _add(alone[0], logs[kinds[direct]], -1.0)
            _add(alone[1], logs[kinds[_arc(starts, heads, v, u)]], -1.0)
            _couple(state, phases[kinds[direct]], plus, moves)
        fewer = u if starts[u + 1] - starts[u] < starts[v + 1] - starts[v] else v
        for arc in range(starts[fewer], starts[fewer + 1]):
            from_u, from_v = _arc(starts, heads, u, heads[arc]), _arc(starts, heads, v, heads[arc])
            if from_u >= 0 and from_v >= 0:
                _add(alone[0], logs[kinds[from_u]], -1.0)
                _add(alone[1], logs[kinds[from_v]], -1.0)
                _trace_out(state, phases[kinds[from_u]], phases[kinds[from_v]], plus, moves, scratch)
        _dephase(state, alone, moves)
    return states


@njit(cache=True)
def _arc(starts: Array, heads: Array, tail: int, head: int) -> int:
    """The position of an arc, or -1."""
    low, high = starts[tail], starts[tail + 1]
    while low < high:
        middle = (low + high) // 2
        if heads[middle] < head:
            low = middle + 1
        else:
            high = middle
    return low if low < starts[tail + 1] and heads[low] == head else -1


@njit(cache=True, fastmath=True)
def _add(total: Array, term: Array, sign: float) -> None:
    for s in range(1, len(total)):  # the logarithm at s = 0 is 0
        for g in range(total.shape[1]):
            total[s, g] += sign * term[s, g]


@njit(cache=True, fastmath=True)
def _couple(state: Array, phases: Array, plus: Array, moves: Array) -> None:
    """Apply the pair's own coupling."""
    k, grid = phases.shape
    for move in range(1, len(moves)):
        for d in range(k):
            other = plus[moves[move, 2], d]
            for g in range(grid):
                state[move, d, g] *= phases[d, g] * phases[other, g].conjugate()


@njit(cache=True, fastmath=True)
def _trace_out(state: Array, from_u: Array, from_v: Array, plus: Array, moves: Array, scratch: Array) -> None:
    """Couple a common neighbor to the pair, and average over its color b + c = a + d + c."""
    k, grid = from_u.shape
    for s in range(k):
        for c in range(k):
            shifted = plus[s, c]
            for g in range(grid):
                scratch[0, s, shifted, g] = from_u[shifted, g] * from_u[c, g].conjugate() * (1 / k)
                scratch[1, s, shifted, g] = from_v[shifted, g] * from_v[c, g].conjugate()
    mean = scratch[2, 0, 0]
    for move in range(1, len(moves)):
        s, r = moves[move, 0], moves[move, 1]
        for d in range(k):
            mean[:] = 0
            for c in range(k):
                shifted = plus[d, c]
                for g in range(grid):
                    mean[g] += scratch[0, s, shifted, g] * scratch[1, r, c, g]
            for g in range(grid):
                state[move, d, g] *= mean[g]


@njit(cache=True, fastmath=True)
def _dephase(state: Array, alone: Array, moves: Array) -> None:
    """Apply the neighbors of u alone and of v alone, given the logarithms of their factors."""
    _, k, grid = alone.shape
    for side in range(2):
        for s in range(k):
            for g in range(grid):
                alone[side, s, g] = np.exp(alone[side, s, g]) if s else 1
    for move in range(1, len(moves)):
        s, r = moves[move, 0], moves[move, 1]
        for d in range(k):
            for g in range(grid):
                state[move, d, g] *= alone[0, s, g] * alone[1, r, g]
