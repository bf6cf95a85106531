"""What a QAOA circuit takes on an all-to-all machine, counted without building it."""

from backends.programs import Qaoa, ring_pairs


def qaoa_resources(program: Qaoa) -> dict[str, int]:
    blocks = [(bits, 2 ** len(bits) - 2) for bits, _ in program.cost.products if bits]
    blocks += [(a + b, 2 * len(a) + 2 ** len(a) - 2) for a, b, _ in program.cost.matches]
    blocks += [(pair, 2) for ring in program.rings for pair in ring_pairs(ring)]
    clock = [1] * program.width
    for qubits, gates in blocks * len(program.gammas):
        end = max(clock[qubit] for qubit in qubits) + gates + 1
        for qubit in qubits:
            clock[qubit] = end
    gates = sum(gates for _, gates in blocks) * len(program.gammas)
    return {"qubits": program.width, "two_qubit_gates": gates, "depth": max(clock, default=0) + 1}
