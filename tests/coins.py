"""A third-party backend that answers with fair coins, 300 shots to a job."""

from importlib.metadata import EntryPoint, EntryPoints

import numpy as np

from orchestrator import Compiled, Device, Samples, SimulatedBackend

REGISTERED = EntryPoints([EntryPoint("coins", "tests.coins:CoinProvider", "qolor.backends")])


class Coins(SimulatedBackend):
    def describe(self):
        return Device("coins", local=True, simulated=True, qubits=None, limits={"qubo": 64}, max_shots=300)

    def compile(self, program, cache):
        return Compiled("json", "{}", {"qubits": program.width})

    def simulate(self, compiled, shots, seed):
        return Samples.from_rows(
            np.random.default_rng(seed).integers(2, size=(shots, compiled.metrics["qubits"]))
        )


class CoinProvider:
    kinds, packages = ("qubo",), ()

    def connect(self, device, needs, options):
        return Coins()

    def secrets(self):
        return ()
