"""A locally compiled program in a form that other tools load."""

from backends.contract import Compiled
from backends.documents import from_json
from backends.programs import Circuit, Qaoa

_STORED_AS_JSON = {"qaoa": Qaoa, "circuit": Circuit}


def as_qasm(compiled: Compiled) -> str:
    """OpenQASM 3 for a circuit that is stored as JSON. Any other program comes back as it is."""
    kind = _STORED_AS_JSON.get(compiled.details["kind"])
    if kind is None:
        return compiled.text
    from qiskit import qasm3

    from backends.gates.circuits import to_qiskit

    return str(qasm3.dumps(to_qiskit(from_json(kind, compiled.text))))
