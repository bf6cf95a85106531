"""Programs as logical Qiskit circuits."""

import math
from collections.abc import Iterable
from itertools import pairwise

from qiskit import QuantumCircuit
from qiskit.circuit.library import MCPhaseGate, MCXGate, get_standard_gate_name_mapping

from backends.errors import Unsupported
from backends.gates.phases import Step, cost_blocks, in_rounds
from backends.gates.qasm import parse_qasm
from backends.programs import Circuit, Gate, Qaoa, Qasm, Register, ring_pairs

GateProgram = Qaoa | Circuit | Qasm

_STANDARD = get_standard_gate_name_mapping()


def to_qiskit(program: GateProgram) -> QuantumCircuit:
    """The program with its measurements, on any connectivity. Classical bit i is the program's bit i."""
    if isinstance(program, Qasm):
        return parse_qasm(program.source)
    if isinstance(program, Qaoa):
        return qaoa_circuit(program, [step for b in in_rounds(cost_blocks(program.cost)) for step in b])
    circuit = QuantumCircuit(program.width, program.clbits)
    for gate in program.gates:
        if gate.name == "measure":
            circuit.measure(gate.qubits[0], gate.clbit)
        elif gate.clbit is None:
            _add_gate(circuit, gate)
        else:
            with circuit.if_test((circuit.clbits[gate.clbit], 1)):
                _add_gate(circuit, gate)
    return circuit


def qaoa_circuit(program: Qaoa, steps: list[Step]) -> QuantumCircuit:
    """QAOA with these steps as its cost layer."""
    circuit = QuantumCircuit(program.width, program.width)
    free = sorted(set(range(program.width)).difference(*program.rings))
    for qubit in free:
        circuit.h(qubit)
    for ring in program.rings:
        _add_w_state(circuit, ring)
    for gamma, beta in zip(program.gammas, program.betas, strict=True):
        add_steps(circuit, steps, gamma)
        for qubit in free:
            circuit.rx(2 * beta, qubit)
        for ring in program.rings:
            for pair in ring_pairs(ring):
                _add_exchange(circuit, pair, beta)
    circuit.measure(circuit.qubits, circuit.clbits)
    return circuit


def add_steps(circuit: QuantumCircuit, steps: Iterable[Step], gamma: float) -> None:
    for name, qubits, rate in steps:
        if name == "rz":
            circuit.rz(rate * gamma, qubits[0])
        elif name == "mcp":
            circuit.mcp(rate * gamma, list(qubits[:-1]), qubits[-1])
        else:
            getattr(circuit, name)(*qubits)


def _add_w_state(circuit: QuantumCircuit, ring: Register) -> None:
    """Pass a single 1 down the ring, leaving an equal share of its amplitude on each qubit."""
    circuit.x(ring[0])
    for passed, (here, there) in enumerate(pairwise(ring)):
        # A controlled rotation of a qubit that is still |0> takes one CX, and none if the control is 1.
        angle = math.asin(1 / math.sqrt(len(ring) - passed))
        if passed:
            circuit.ry(angle, there)
            circuit.cx(here, there)
            circuit.ry(-angle, there)
        else:
            circuit.ry(math.pi - 2 * angle, there)
        circuit.cx(there, here)


def _add_exchange(circuit: QuantumCircuit, pair: tuple[int, int], beta: float) -> None:
    """exp(-i beta (XX + YY) / 2) in two CX: the outer rotations turn YY into ZZ."""
    circuit.rx(math.pi / 2, pair)
    circuit.cx(*pair)
    circuit.rx(beta, pair[0])
    circuit.rz(beta, pair[1])
    circuit.cx(*pair)
    circuit.rx(-math.pi / 2, pair)


def _add_gate(circuit: QuantumCircuit, gate: Gate) -> None:
    controls = len(gate.qubits) - 1
    if gate.name == "mcx":
        operation = MCXGate(controls) if controls > 2 else _STANDARD[("x", "cx", "ccx")[controls]]
    elif gate.name == "mcp" and controls > 1:
        operation = MCPhaseGate(gate.angles[0], controls)
    elif (name := ("p", "cp")[controls] if gate.name == "mcp" else gate.name) in _STANDARD:
        operation = _STANDARD[name].base_class(*gate.angles)
    else:
        raise Unsupported(f"there is no gate {gate.name!r}.\nUse Qiskit's standard gates, mcx or mcp.")
    circuit.append(operation, gate.qubits, copy=False)
