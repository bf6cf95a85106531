"""Qudit QAOA and Max-k-Cut straight from their definitions, and lopsided problems to try them on."""

from itertools import combinations, product

import numpy as np

from orchestrator.methods.rqaoa.couplings import Contraction, Couplings
from problems.problem import Problem


def lopsided(size, colors, seed, density=0.7, allowed=None):
    """A connected weighted graph. Its heaviest edge is in [1, 2), so scaling leaves the weights alone."""
    rng = np.random.default_rng(seed)
    edges = [(u, v) for u, v in combinations(range(size), 2) if v == u + 1 or rng.random() < density]
    weights = np.append(1.9, rng.uniform(0.2, 1.9, len(edges) - 1))
    return Problem.from_edges(range(size), edges, colors, weights=weights, allowed=allowed)


def contracted(problem, group, times, seed):
    """Couplings after random contractions, so that J(t) and J(-t) differ."""
    rng, couplings = np.random.default_rng(seed), Couplings.of(problem, group)
    for _ in range(times):
        u, v = rng.choice(couplings.pairs).tolist()
        couplings = couplings.contract(Contraction(u, v, int(rng.integers(1, group.order))))
    return couplings


def every_coloring(size, colors):
    return np.array(list(product(range(colors), repeat=size)))


def cuts(problem, colorings):
    return (colorings[:, problem.edges[:, 0]] != colorings[:, problem.edges[:, 1]]) @ problem.weights


def best_share(problem):
    colorings = np.array(list(product(*map(problem.palette, range(problem.size)))))
    return cuts(problem, colorings).max() / problem.weights.sum()


def qudit_mixer(beta):
    each = np.arange(len(beta))
    fourier = np.exp(2j * np.pi * np.outer(each, each) / len(beta)) / np.sqrt(len(beta))
    return fourier @ np.diag(np.exp(1j * beta)) @ fourier.conj().T


def probabilities(cost, gammas, mixers):
    """`cost` has an axis for each qudit."""
    state = np.full(cost.shape, cost.size**-0.5, dtype=complex)
    for gamma, mixer in zip(gammas, mixers, strict=True):
        state = state * np.exp(-1j * gamma * cost)
        for axis in range(cost.ndim):
            state = np.moveaxis(np.tensordot(mixer, state, axes=(1, axis)), 0, axis)
    return abs(state.ravel()) ** 2


def simulate(couplings, pairs, gammas, betas):
    """The energy and each pair's M(t), with colors added modulo k."""
    k, qudits = couplings.group.order, couplings.vertices.tolist()
    color = dict(zip(qudits, every_coloring(len(qudits), k).T, strict=True))
    terms = zip(couplings.pairs.tolist(), couplings.tables, strict=True)
    cost = couplings.constant + sum(table[(color[v] - color[u]) % k] for (u, v), table in terms)
    weights = probabilities(cost.reshape([k] * len(qudits)), gammas, map(qudit_mixer, betas))
    return cost @ weights, np.array([np.bincount((color[v] - color[u]) % k, weights) for u, v in pairs])
