"""Qudit QAOA of any depth, by simulating all k^n amplitudes."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from orchestrator.methods.rqaoa.couplings import Couplings, Indices, Reals
from orchestrator.methods.rqaoa.groups import Group
from orchestrator.methods.rqaoa.level1 import Complexes

_BLOCK = 32
"""Qudits are transformed together up to this dimension, where a matrix product does best."""


class Angles(NamedTuple):
    gammas: Reals
    betas: Reals
    """A row of k phases for each layer."""


class QuditSimulator:
    """Layers of exp(-iγC), then B(β) on every qudit, applied to |+>."""

    def __init__(self, couplings: Couplings) -> None:
        self._couplings, self._qudits, k = couplings, len(couplings.vertices), couplings.group.order
        self._cost = couplings.values().ravel()
        self._levels, self._level_of = np.unique(self._cost, return_inverse=True)
        together = max(1, int(np.log(_BLOCK + 0.5) / np.log(k)))
        sizes = [min(together, self._qudits - done) for done in range(0, self._qudits, together)]
        self._blocks = [reduce(np.kron, [couplings.group.characters / np.sqrt(k)] * size) for size in sizes]

    def state(self, angles: Angles) -> Complexes:
        state = np.full(len(self._cost), len(self._cost) ** -0.5, dtype=complex)
        for gamma, beta in zip(*angles, strict=True):
            state = self._from_modes(self._mixing(beta) * self._to_modes(state * self._phases(gamma)))
        return state

    def correlations(self, pairs: Indices, angles: Angles) -> Reals:
        """M_uv(t) = P(x_v - x_u = t) for each pair."""
        group, k = self._couplings.group, self._couplings.group.order
        probabilities = abs(self.state(angles)) ** 2
        shares = []
        for u, v in np.searchsorted(self._couplings.vertices, pairs).tolist():
            joint = np.einsum("iajbl->ab", probabilities.reshape(k**u, k, k ** (v - u - 1), k, -1))
            shares.append(np.bincount(group.minus.T.ravel(), joint.ravel()))
        return np.array(shares)

    def energy_and_gradient(self, angles: Angles) -> tuple[float, Angles]:
        """The expected C, and its derivatives by running the layers backwards (the adjoint method)."""
        state = self.state(angles)
        adjoint = self._cost * state
        energy = np.vdot(state, adjoint).real
        gradient = Angles(np.zeros_like(angles.gammas), np.zeros_like(angles.betas))
        for layer in reversed(range(len(angles.gammas))):
            state, adjoint = self._to_modes(state), self._to_modes(adjoint)
            overlap = -2 * (adjoint.conj() * state).imag
            for _ in range(self._qudits):
                overlap = overlap.reshape(angles.betas.shape[1], -1)
                gradient.betas[layer] += overlap.sum(axis=1)
                overlap = overlap.sum(axis=0)
            undo = self._mixing(-angles.betas[layer])
            state, adjoint = self._from_modes(state * undo), self._from_modes(adjoint * undo)
            gradient.gammas[layer] = 2 * np.vdot(adjoint, self._cost * state).imag
            undo = self._phases(-angles.gammas[layer])
            state, adjoint = state * undo, adjoint * undo
        return float(energy), gradient

    def train(self, gamma: float, beta: Reals, layers: int) -> tuple[float, Angles]:
        """The best energy found from a ramp through these level-1 angles, and never less than theirs."""
        from scipy.optimize import minimize

        group, strength = self._couplings.group, self._couplings.strength
        # Orthonormal directions in which β may move.
        free = np.eye(group.order) if group.tied is None else group.tied[None] / np.linalg.norm(group.tied)

        def unpack(point: Reals) -> Angles:
            return Angles(point[:layers] / strength, point[layers:].reshape(layers, -1) @ free)

        def loss(point: Reals) -> tuple[float, Reals]:
            energy, slope = self.energy_and_gradient(unpack(point))
            return -energy / strength, -np.append(slope.gammas / strength, slope.betas @ free.T) / strength

        start = ramp(group, gamma, beta, layers)
        point = np.append(start.gammas * strength, start.betas @ free.T)
        found = minimize(loss, point, jac=True, method="L-BFGS-B", options={"maxfun": 60, "ftol": 1e-6})
        first = np.arange(layers) == 0
        shallow = Angles(gamma * first, np.outer(first, beta))
        floor = float(self._cost @ abs(self.state(shallow)) ** 2)
        return (-found.fun * strength, unpack(found.x)) if -found.fun * strength > floor else (floor, shallow)

    def _phases(self, gamma: float) -> Complexes:
        return np.exp(-1j * gamma * self._levels)[self._level_of]

    def _mixing(self, beta: Reals) -> Complexes:
        return reduce(lambda rest, one: np.outer(one, rest).ravel(), [np.exp(1j * beta)] * self._qudits)

    def _to_modes(self, state: Complexes) -> Complexes:
        return _transform(state, [block.conj() for block in self._blocks])

    def _from_modes(self, state: Complexes) -> Complexes:
        return _transform(state, self._blocks)


def ramp(group: Group, gamma: float, beta: Reals, layers: int) -> Angles:
    """A schedule like an anneal's, γ rising and β falling, that passes through the level-1 angles."""
    if group.tied is None:
        # β matters only up to a phase and a shift of all colors. Take the one nearest to doing nothing.
        column = group.mixer_column(beta)
        shift = abs(column).argmax()
        beta = np.angle(np.exp(1j * beta) * group.characters[shift] / column[shift])
    rising = 0.5 + (np.arange(layers) + 0.5) / layers
    return Angles(gamma * rising, np.outer(rising[::-1], beta))


def _transform(state: Complexes, blocks: list[Complexes]) -> Complexes:
    """Apply each symmetric block to the leading axes and move them last, which ends in the first order."""
    for block in blocks:
        state = state.reshape(len(block), -1).T @ block
    return state.ravel()
