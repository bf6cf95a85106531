"""Programs as logical Qiskit circuits."""

from qiskit import QuantumCircuit
from qiskit.circuit.library import MCPhaseGate, MCXGate, get_standard_gate_name_mapping

from backends.errors import Unsupported
from backends.gates.ansatz import stages_of, unrouted
from backends.gates.qasm import parse_qasm
from backends.programs import Circuit, Gate, Qaoa, Qasm

GateProgram = Qaoa | Circuit | Qasm

_STANDARD = get_standard_gate_name_mapping()


def to_qiskit(program: GateProgram) -> QuantumCircuit:
    """The program with its measurements, on any connectivity. Classical bit i is the program's bit i."""
    if isinstance(program, Qasm):
        return parse_qasm(program.source)
    if isinstance(program, Qaoa):
        stages = stages_of(program.cost, program.rings, len(program.gammas))
        return unrouted(stages, program.width).circuit(program, program.width)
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


def _add_gate(circuit: QuantumCircuit, gate: Gate) -> None:
    controls = len(gate.qubits) - 1
    if gate.name == "mcx":
        operation = MCXGate(controls) if controls > 2 else _STANDARD[("x", "cx", "ccx")[controls]]
    elif gate.name == "mcp" and controls > 1:
        operation = MCPhaseGate(gate.angles[0], controls)
    elif gate.name == "mcp":
        operation = _STANDARD[("p", "cp")[controls]].base_class(*gate.angles)
    elif gate.name in _STANDARD:
        operation = _STANDARD[gate.name].base_class(*gate.angles)
    else:
        raise Unsupported(f"there is no gate {gate.name!r}.\nUse Qiskit's standard gates, mcx or mcp.")
    circuit.append(operation, gate.qubits, copy=False)
