"""The search for the best level-1 angles, which follows a problem through its contractions."""

import numpy as np
from numpy.typing import NDArray

from orchestrator.methods.rqaoa.couplings import Couplings, Indices, Reals
from orchestrator.methods.rqaoa.level1 import Complexes, energy_forms
from orchestrator.methods.rqaoa.mixer import best_mixers

# γ times the couplings' strength. The points crowd towards 0, where high degrees put the optimum.
_GRID = np.pi * (np.arange(1, 17) / 16) ** 2
_MOST_DRIFT = 1.4
"""The factor by which the strength may change before the grid is laid anew."""


class Landscape:
    """The energy as a function of β, at each γ of a grid."""

    couplings: Couplings
    gammas: Reals
    forms: Complexes
    _strength: float
    _cluster_forms: Complexes | None
    """The part of `forms` from the last merged vertex. If it is merged again, this saves half the work."""

    def __init__(self, couplings: Couplings, rng: np.random.Generator) -> None:
        self._rng = rng
        self._betas = np.zeros((len(_GRID), couplings.group.order))
        self._survey(couplings)
        self._climb(fresh=8, sweeps=30)

    def follow(self, after: Couplings) -> None:
        """Move to the problem that one contraction leaves, recomputing only the terms that it changed."""
        if 1 / _MOST_DRIFT < after.strength / self._strength < _MOST_DRIFT:
            self._update(after)
        else:
            self._survey(after)
        self._climb(fresh=1, sweeps=6)

    def angles(self) -> tuple[float, Reals]:
        """The best γ and β, by parabolas through the grid's best point and its neighbors."""
        best = int(self._energies.argmax())
        near = np.clip(best, 1, len(_GRID) - 2) + np.arange(-1, 2)
        fit = np.linalg.inv(np.vander(_GRID[near]))
        curvature, slope, _ = fit @ self._energies[near]
        peak = -slope / (2 * curvature) if near[1] == best and curvature < 0 else _GRID[best]
        form = np.tensordot(np.array([peak**2, peak, 1]) @ fit, self.forms[near], axes=1)
        _, betas = best_mixers(self.couplings.group, form[None], self._betas[None, near], sweeps=30)
        return float(peak / self._strength), betas[0]

    def polished_angles(self) -> tuple[float, Reals]:
        """Like `angles`, but by a search that evaluates every coupling afresh at each γ that it tries."""
        from scipy.optimize import minimize_scalar

        couplings, best = self.couplings, int(self._energies.argmax())
        starts = self._betas[None, max(0, best - 1) : best + 2]

        def best_at(scaled: float) -> tuple[Reals, Reals]:
            form = energy_forms(
                couplings, np.arange(len(couplings.pairs)), np.array([scaled / self._strength])
            )
            return best_mixers(couplings.group, form, starts, sweeps=100)

        bounds = np.concatenate([[0], _GRID, _GRID[-1:]])[[best, best + 2]]
        peak = minimize_scalar(lambda scaled: -best_at(scaled)[0][0], bounds=bounds, method="bounded").x
        return float(peak / self._strength), best_at(peak)[1][0]

    def _survey(self, couplings: Couplings) -> None:
        self.couplings, self._strength = couplings, couplings.strength
        self.gammas = _GRID / self._strength
        self.forms = energy_forms(couplings, np.arange(len(couplings.pairs)), self.gammas)
        self._cluster_forms = None

    def _update(self, after: Couplings) -> None:
        before, contraction = self.couplings, after.last
        assert contraction is not None
        merged = contraction.u, contraction.v
        around = before.neighbors(contraction.u), before.neighbors(contraction.v)
        stale, new = _changed(before, merged, around), _changed(after, merged, around)
        if self._cluster_forms is not None and before.cluster in merged:
            self.forms -= self._cluster_forms
            stale &= ~before.in_cluster
        self._cluster_forms = energy_forms(after, np.flatnonzero(after.in_cluster), self.gammas)
        self.forms -= energy_forms(before, np.flatnonzero(stale), self.gammas)
        self.forms += energy_forms(after, np.flatnonzero(new & ~after.in_cluster), self.gammas)
        self.forms += self._cluster_forms
        self.couplings = after

    def _climb(self, fresh: int, sweeps: int) -> None:
        """Improve each γ's β from where it stood, and from random starts in case that is a local peak."""
        group = self.couplings.group
        random = self._rng.uniform(-np.pi, np.pi, (len(_GRID), fresh, group.order))
        starts = np.concatenate([self._betas[:, None], random], axis=1)
        self._energies, self._betas = best_mixers(group, self.forms, starts, sweeps)


def _changed(
    couplings: Couplings, merged: tuple[int, int], around: tuple[Indices, Indices]
) -> NDArray[np.bool_]:
    """The couplings whose term can differ once two vertices, with these neighbors, are merged.

    A term is blind to the name of a neighbor and to a shift of its color. So it changes only if one of its
    ends is merged, or if its ends between them see both of the merged vertices.
    """
    sees = np.zeros(len(couplings.roots), dtype=np.uint8)
    sees[around[0]] |= 1
    sees[around[1]] |= 2
    sees[list(merged)] = 3
    return (sees[couplings.pairs[:, 0]] | sees[couplings.pairs[:, 1]]) == 3
