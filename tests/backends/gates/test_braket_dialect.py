import pytest
from braket.circuits import Circuit
from qiskit.quantum_info import Operator

from backends.gates.qasm import parse_qasm

GATES = {
    **dict.fromkeys(("i", "si", "ti", "v", "vi"), (1,)),
    **dict.fromkeys(("cphaseshift", "zz", "xx"), (2, 0, 0.3)),
    "phaseshift": (1, 0.3),
    "cnot": (2, 0),
    "ccnot": (2, 0, 1),
}


@pytest.mark.parametrize("gate", GATES)
def test_a_gate_means_what_it_means_to_braket(gate):
    circuit = getattr(Circuit().h([0, 1, 2]), gate)(*GATES[gate])
    ours = parse_qasm(circuit.to_ir("OPENQASM").source).remove_final_measurements(inplace=False)
    assert Operator(ours).reverse_qargs().equiv(circuit.to_unitary())
