"""The encodings side by side under QAOA: qubits, gates, depth, steps to converge and success.

python -m benchmarks.qaoa_encodings [--write]
"""

import networkx as nx
import numpy as np

from backends.gates.circuits import to_qiskit
from backends.gates.wires import two_qubit_gates
from benchmarks import harness
from orchestrator import Problem, RunOptions
from orchestrator.methods.qaoa.ansatz import Ansatz
from orchestrator.methods.qaoa.training import Training, train_locally

PROBLEMS = {
    "Diamond: 4 vertices, 5 edges, k=3": Problem(nx.diamond_graph(), 3),
    "Wheel: 5 vertices, 8 edges, k=3": Problem(nx.wheel_graph(5), 3),
    "K4: 4 vertices, 6 edges, k=4": Problem(nx.complete_graph(4), 4),
}
FORMS = [("binary", "x"), ("domain-wall", "x"), ("one-hot", "x"), ("one-hot", "xy")]


def steps_to_converge(training: Training) -> int:
    """Until the objective has made 99% of its fall."""
    history = np.array(training.history)
    return int(np.argmax(history <= history[-1] + 0.01 * (history[0] - history[-1])))


def row(problem: Problem, encoding: str, mixer: str) -> list[object]:
    ansatz, rng = Ansatz.of(problem, encoding, mixer), np.random.default_rng(0)
    shallow, deep = (train_locally(ansatz, RunOptions(layers=layers), rng) for layers in (3, 6))
    circuit = to_qiskit(shallow.program(ansatz))
    untrained = ansatz.simulator().goal_probability([], [])
    return [
        encoding + ", XY mixer" * (mixer == "xy"),
        circuit.num_qubits,
        two_qubit_gates(circuit),
        circuit.depth(),
        steps_to_converge(shallow),
        f"{untrained:.2g}",
        f"{shallow.probability:.3f}",
        f"{deep.probability:.3f}",
    ]


def main() -> None:
    header = ["Encoding", "Qubits", "CX", "Depth", "Steps", "Success, p=0", "p=3", "p=6"]
    blocks = []
    for name, problem in PROBLEMS.items():
        blocks += [f"**{name}**", harness.table(header, [row(problem, *form) for form in FORMS])]
    harness.publish("qaoa-encodings", *blocks)


if __name__ == "__main__":
    main()
