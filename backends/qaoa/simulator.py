"""Energies, gradients and samples of the states that `backends.programs.Qaoa` defines."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numba import njit
from numpy.typing import ArrayLike, NDArray

from backends.programs import Cost, Register
from backends.qaoa.capacity import require_room
from backends.qaoa.hypercube import Hypercube
from backends.qaoa.rings import Rings
from backends.qaoa.space import Reals, Space
from backends.qaoa.tiles import Tile
from backends.samples import Samples


class Simulator:
    """One cost, for any number of angles. It keeps its arrays between calls, so give each thread its own.

    Args:
        cost: the phase operator, and what `energy` measures.
        rings: the registers with an XY mixer.
        goal: a cost with whole values, whose zeros `goal_probability` counts.
    """

    def __init__(self, cost: Cost, rings: Sequence[Register] = (), goal: Cost | None = None) -> None:
        require_room(cost.num_bits, rings)
        self._goal = goal or cost
        others = [] if self._goal == cost else [self._goal]
        self._space: Space = Rings(cost, rings) if rings else Hypercube(cost, others)

    @property
    def size(self) -> int:
        """The number of amplitudes that are stored."""
        return len(self._space.state)

    def energy(self, gammas: ArrayLike, betas: ArrayLike, tail: float = 1.0) -> float:
        """The mean cost; with `tail` under 1, that of the best such share of the shots (CVaR)."""
        return self._measure(_interleaved(gammas, betas), tail)[0]

    def energy_and_gradient(
        self, gammas: ArrayLike, betas: ArrayLike, tail: float = 1.0
    ) -> tuple[float, Reals]:
        """The energy, and its exact derivatives: by each gamma, then by each beta."""
        angles = _interleaved(gammas, betas)
        energy, ceiling = self._measure(angles, tail)
        gradient = self._space.differentiate(angles, ceiling) * (self._space.unit / tail)
        return energy, gradient.reshape(-1, 2).T.ravel()

    def goal_probability(self, gammas: ArrayLike, betas: ArrayLike) -> float:
        reached = self._reached
        self._space.evolve(_interleaved(gammas, betas))
        return min(1.0, _probability(self._space.state, reached))

    def sample(self, gammas: ArrayLike, betas: ArrayLike, shots: int, rng: np.random.Generator) -> Samples:
        return Samples.from_rows(self._space.bits(self._draw(gammas, betas, shots, rng), rng))

    def sample_costs(
        self, gammas: ArrayLike, betas: ArrayLike, shots: int, rng: np.random.Generator
    ) -> Reals:
        """The cost of each of some shots."""
        levels = self._space.levels[self._draw(gammas, betas, shots, rng)]
        return self._space.floor + self._space.unit * levels.astype(np.float64)

    def _draw(
        self, gammas: ArrayLike, betas: ArrayLike, shots: int, rng: np.random.Generator
    ) -> NDArray[np.int64]:
        self._space.evolve(_interleaved(gammas, betas))
        return _quantiles(self._space.state, np.sort(rng.random(shots)))

    def _measure(self, angles: Reals, tail: float) -> tuple[float, float]:
        """The objective, and the level at which its tail ends.

        CVaR is t + E[min(C, t) - t] / tail at the quantile t, where it is stationary in t. So its gradient is
        that of the cost capped at t.
        """
        space = self._space
        mean, ceiling = space.evolve(angles), math.inf
        if tail < 1:
            mean, ceiling = _tail_mean(space.state, space.levels, self._cheapest_first, tail)
        return space.floor + space.unit * mean, ceiling

    @cached_property
    def _cheapest_first(self) -> NDArray[np.uint32]:
        return np.argsort(self._space.levels, kind="stable").astype(np.uint32)

    @cached_property
    def _reached(self) -> NDArray[np.bool_]:
        values = self._space.tabulate(self._goal)
        return np.abs(values, out=values) < 0.5


def _interleaved(gammas: ArrayLike, betas: ArrayLike) -> Reals:
    return np.array((gammas, betas), dtype=np.float64).T.ravel()


@njit(cache=True)
def _probability(state: Tile, chosen: NDArray[np.bool_]) -> float:
    total = 0.0
    for i in range(len(state)):
        total += chosen[i] * (state[i].real ** 2 + state[i].imag ** 2)
    return total


@njit(cache=True)
def _quantiles(state: Tile, shares: Reals) -> NDArray[np.int64]:
    """The entry at which the running probability passes each of the rising `shares`."""
    entries, entry, running = np.empty(len(shares), np.int64), -1, 0.0
    for shot in range(len(shares)):
        while running <= shares[shot] and entry + 1 < len(state):
            entry += 1
            running += state[entry].real ** 2 + state[entry].imag ** 2
        entries[shot] = entry
    return entries


@njit(cache=True)
def _tail_mean(state: Tile, levels: Reals, order: NDArray[np.uint32], tail: float) -> tuple[float, float]:
    """The mean level of the cheapest `tail` of the probability, and the highest level in it."""
    left, total, level = tail, 0.0, 0.0
    for entry in order:
        level = np.float64(levels[entry])
        taken = min(left, state[entry].real ** 2 + state[entry].imag ** 2)
        total += taken * level
        left -= taken
        if left <= 0:
            break
    return total / tail, level
