"""Simulated annealing of many shots side by side, so that each step is one vector instruction."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from backends.annealing.model import Indices, Model, Values, adjacency

LANES = 64
"""Shots annealed together."""
_NOISE = 1 << 16
"""Thresholds drawn at once. Each visit to a spin reads `LANES` of them from a random place."""

Singles = NDArray[np.float32]


def anneal(ising: Model, betas: Values, shots: int, seed: int) -> NDArray[np.uint8]:
    """One sweep of single-spin Metropolis moves at each inverse temperature; one row of bits per shot."""
    rng = np.random.default_rng(seed)
    starts, neighbors, term = adjacency(ising.size, ising.pairs)
    # Single precision has range enough once the largest term is 1.
    unit = max(np.abs(ising.linear).max(initial=0), np.abs(ising.quadratic).max(initial=0)) or 1.0
    fields, couplings = (np.float32(terms / unit) for terms in (ising.linear, ising.quadratic[term]))
    temperatures = (0.5 / (betas * unit)).astype(np.float32)
    bits = np.empty((shots, ising.size), dtype=np.uint8)
    for first in range(0, shots, LANES):
        spins = rng.choice(np.array([-1, 1], dtype=np.float32), (ising.size, LANES))
        noise = rng.standard_exponential(_NOISE + LANES, dtype=np.float32)
        state = np.uint64(rng.integers(1 << 63))
        _sweep(spins, fields, starts, neighbors, couplings, temperatures, noise, state)
        bits[first : first + LANES] = spins.T[: shots - first] > 0
    return bits


@njit(cache=True, nogil=True)
def _sweep(
    spins: Singles,
    fields: Singles,
    starts: Indices,
    neighbors: Indices,
    couplings: Singles,
    temperatures: Singles,
    noise: Singles,
    state: np.uint64,
) -> None:
    """A flip costs -2 s f, and is taken when that is under T times an exponential variate."""
    local = np.empty(LANES, dtype=np.float32)
    for half_temperature in temperatures:
        for i in range(len(fields)):
            for lane in range(LANES):
                local[lane] = fields[i]
            for e in range(starts[i], starts[i + 1]):
                j, coupling = np.uint64(neighbors[e]), couplings[e]
                for lane in range(LANES):
                    local[lane] += coupling * spins[j, lane]
            state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            place = state >> np.uint64(48)
            for lane in range(LANES):
                spin = spins[i, lane]
                threshold = half_temperature * noise[place + np.uint64(lane)]
                spins[i, lane] = -spin if -spin * local[lane] < threshold else spin
