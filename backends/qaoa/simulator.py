"""QAOA states, energies and samples."""

from collections.abc import Sequence

import numpy as np

from backends.programs import Cost, Register
from backends.qaoa.capacity import require_room
from backends.samples import Samples


class Simulator:
    def __init__(self, cost: Cost, rings: Sequence[Register] = ()) -> None:
        require_room(cost.num_bits)
        self.width = cost.num_bits
        index = np.arange(1 << self.width)
        self.costs = np.zeros(len(index))
        for bits, coefficient in cost.products:
            mask = sum(1 << bit for bit in bits)
            self.costs += coefficient * (index & mask == mask)
        for left, right, weight in cost.matches:
            differ = sum((index >> a ^ index >> b) & 1 for a, b in zip(left, right, strict=True))
            self.costs += weight * (differ == 0)

    def sample(
        self, gammas: Sequence[float], betas: Sequence[float], shots: int, rng: np.random.Generator
    ) -> Samples:
        state = np.full(len(self.costs), len(self.costs) ** -0.5, dtype=complex)
        for gamma, beta in zip(gammas, betas, strict=True):
            state *= np.exp(-1j * gamma * self.costs)
            for qubit in range(self.width):
                pairs = state.reshape(-1, 2, 1 << qubit)
                state = (np.cos(beta) * pairs - 1j * np.sin(beta) * pairs[:, ::-1]).ravel()
        drawn = rng.choice(len(state), shots, p=np.abs(state) ** 2)
        return Samples.from_rows(drawn[:, None] >> np.arange(self.width) & 1)
