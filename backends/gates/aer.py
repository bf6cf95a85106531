"""Sampling a circuit with Aer, on only the qubits that it uses."""

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel

from backends.gates.wires import without_idle_qubits
from backends.samples import Samples


def simulate(
    circuit: QuantumCircuit, shots: int, seed: int, noise_model: NoiseModel | None = None
) -> Samples:
    """Column i of the samples is classical bit i. A noise model numbers the qubits as the circuit does."""
    simulator = AerSimulator(noise_model=noise_model)
    if noise_model is None:
        circuit = transpile(without_idle_qubits(circuit), simulator, optimization_level=0)
    counts = simulator.run(circuit, shots=shots, seed_simulator=seed).result().data()["counts"]
    rows = [[int(word, 16) >> bit & 1 for bit in range(circuit.num_clbits)] for word in counts]
    return Samples.from_rows(np.array(rows), list(counts.values()))
