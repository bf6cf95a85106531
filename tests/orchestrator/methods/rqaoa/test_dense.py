import numpy as np
import pytest

from orchestrator.methods.rqaoa import level1
from orchestrator.methods.rqaoa.dense import Angles, QuditSimulator
from orchestrator.methods.rqaoa.groups import qubits, qudit
from orchestrator.methods.rqaoa.landscape import Landscape
from tests.orchestrator.methods.rqaoa import oracle


@pytest.mark.parametrize(("colors", "size"), [(2, 9), (3, 7), (4, 7), (5, 6), (6, 5)])
def test_energy_correlations_and_gradient_match_the_definition(colors, size):
    couplings = oracle.contracted(oracle.lopsided(size, colors, seed=4), qudit(colors), 2, seed=1)
    rng, simulator = np.random.default_rng(1), QuditSimulator(couplings)
    angles, way = (Angles(rng.normal(size=3), rng.normal(size=(3, colors))) for _ in range(2))

    def along(step):
        moved = (start + step * direction for start, direction in zip(angles, way, strict=True))
        return oracle.simulate(couplings, couplings.pairs, *moved)

    energy, gradient = simulator.energy_and_gradient(angles)
    assert energy == pytest.approx(along(0)[0], abs=1e-9)
    assert simulator.correlations(couplings.pairs, angles) == pytest.approx(along(0)[1], abs=1e-9)
    slope = gradient.gammas @ way.gammas + (gradient.betas * way.betas).sum()
    assert slope == pytest.approx((along(1e-6)[0] - along(-1e-6)[0]) / 2e-6, abs=1e-6)


@pytest.mark.parametrize("group", [qudit(2), qudit(3), qudit(4), qubits(4)])
def test_each_layer_adds_energy(group):
    couplings = oracle.contracted(oracle.lopsided(7, group.order, seed=2), group, 1, seed=1)
    shallow, simulator = Landscape(couplings, np.random.default_rng(0)).angles(), QuditSimulator(couplings)
    (two, _), (four, angles) = (simulator.train(*shallow, layers) for layers in (2, 4))
    assert level1.energy(couplings, *shallow) + 0.05 < two < four - 0.05
    assert simulator.energy_and_gradient(angles)[0] == pytest.approx(four)
