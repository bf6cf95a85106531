"""Users' OpenQASM 2 and 3."""

import re

from qiskit import QuantumCircuit, qasm2, qasm3

from backends.errors import Unsupported
from backends.gates.wires import without_idle_qubits
from backends.programs import Qasm


def read_qasm(source: str) -> Qasm:
    """Check a program. Its width is the number of qubits that it acts on."""
    return Qasm(source, parse_qasm(source).num_qubits)


def parse_qasm(source: str) -> QuantumCircuit:
    try:
        if re.search(r"OPENQASM\s+2", source):
            circuit = qasm2.loads(
                source, include_path=(), custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS
            )
        else:
            circuit = qasm3.loads(source)
    except Exception as error:
        raise Unsupported(f"the program is not valid OpenQASM: {error}.\nFix it.") from None
    return without_idle_qubits(circuit)
