import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from orchestrator.methods.rqaoa.couplings import Contraction, Couplings
from orchestrator.methods.rqaoa.groups import qubits, qudit
from problems.coloring import misplaced
from problems.problem import Problem
from tests.orchestrator.methods.rqaoa import oracle


@given(st.sampled_from([qudit(2), qudit(3), qudit(4), qubits(4)]), st.integers(0, 999), st.booleans())
def test_contraction_keeps_the_best_cut_among_the_colorings_that_obey_it(group, seed, with_lists):
    rng, k = np.random.default_rng(seed), group.order
    lists = {v: rng.choice(k, rng.integers(1, k + 1), replace=False) for v in (0, 2, 3, 5) if with_lists}
    problem = oracle.lopsided(6, k, seed, allowed=lists)
    couplings, colorings = Couplings.of(problem, group), oracle.every_coloring(6, k)
    colorings = np.pad(colorings[~misplaced(problem, colorings).any(axis=1)], [(0, 0), (0, 1)])
    while True:
        best = oracle.cuts(problem, colorings).max()
        found = couplings.best_coloring()
        assert (colorings[:, :-1] == found).all(axis=1).any()
        assert oracle.cuts(problem, found[None])[0] == pytest.approx(best)
        if not len(couplings.pairs):
            assert couplings.constant == pytest.approx(best)
            return
        pair, t = rng.choice(np.argwhere(couplings.permits(couplings.pairs)))
        u, v = couplings.pairs[pair]
        couplings = couplings.contract(Contraction(u, v, t))
        shifted = (colorings[:, u] + t) % k if group.tied is None else colorings[:, u] ^ t
        colorings = colorings[colorings[:, v] == shifted]


def test_couplings_that_cancel_are_dropped_despite_rounding():
    edges = [(0, 1), (1, 2), (0, 3), (1, 3), (2, 3)]
    problem = Problem.from_edges(range(4), edges, 2, weights=[1, 1, 0.1, 0.2, 0.3])
    couplings = Couplings.of(problem, qudit(2)).contract(Contraction(0, 1, 0)).contract(Contraction(0, 2, 1))
    assert not len(couplings.pairs)
    assert couplings.constant == pytest.approx(1.3)
