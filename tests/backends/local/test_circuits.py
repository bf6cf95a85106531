import pytest
from qiskit import transpile

from backends.errors import TooLarge, Unsupported
from backends.gates.circuits import to_qiskit
from backends.gates.qasm import read_qasm
from backends.local.circuits import LIMITS, compile_circuit, simulate
from backends.options import BackendOptions
from backends.programs import Circuit, Gate


def compiled(program):
    return compile_circuit(program, BackendOptions())


def rows(program):
    return simulate(compiled(program), 50, 1).bits.tolist()


def test_a_wide_gate_list_runs_and_a_seed_repeats_it():
    gates = (Gate("h", (0,)), Gate("cx", (0, 59)), Gate("x", (7,)))
    measures = tuple(Gate("measure", (qubit,), clbit=bit) for bit, qubit in enumerate((59, 7, 0, 3)))
    program = compiled(Circuit(60, 4, gates + measures))
    assert simulate(program, 50, 1).bits.tolist() == [[0, 1, 0, 0], [1, 1, 1, 0]]
    assert simulate(program, 500, 1) == simulate(program, 500, 1) != simulate(program, 500, 2)


def test_a_gate_that_the_sparse_simulator_lacks_still_runs():
    gates = (Gate("sx", (1,)), Gate("sx", (1,)), Gate("measure", (1,), clbit=0))
    assert rows(Circuit(2, 2, gates)) == [[1, 0]]
    with pytest.raises(TooLarge, match=f"holds {LIMITS['qasm']}"):
        rows(Circuit(60, 2, gates))


def test_openqasm_runs_with_measurement_and_reset_midway():
    program = read_qasm(
        'OPENQASM 3; include "stdgates.inc"; qubit[2] q; bit[3] c;'
        "x q[0]; c[0] = measure q[0]; if (c[0]) { x q[1]; } reset q[0];"
        "cx q[0], q[1]; c[1] = measure q[1]; c[2] = measure q[0];"
    )
    assert rows(program) == [[1, 1, 0]]
    assert compiled(program).metrics["two_qubit_gates"] == 1


@pytest.mark.parametrize(
    "gate",
    [
        *(Gate(name, (0, 1)) for name in ("cx", "cz", "ch", "swap")),
        *(Gate(name, (0, 1, 2)) for name in ("ccx", "rccx")),
        Gate("cp", (0, 1), (0.3,)),
        *(Gate(name, (0, 1, 2, 3)) for name in ("mcx", "rcccx")),
    ],
)
def test_two_qubit_gates_are_counted_as_qiskit_decomposes_them(gate):
    program = Circuit(len(gate.qubits), 0, (gate,))
    expected = transpile(to_qiskit(program), basis_gates=["u", "cx"], optimization_level=0).count_ops()["cx"]
    assert compiled(program).metrics == {"qubits": program.width, "two_qubit_gates": expected, "depth": 1}


def test_an_unknown_gate_is_refused():
    with pytest.raises(Unsupported, match="no gate 'cnot'"):
        compiled(Circuit(2, 0, (Gate("cnot", (0, 1)),)))


def test_gates_in_loops_and_branches_run_and_are_counted():
    program = read_qasm(
        'OPENQASM 3; include "stdgates.inc"; qubit[2] q; bit[2] c;'
        "for int i in [0:2] { x q[0]; } c[0] = measure q[0];"
        "if (c[0]) { swap q[0], q[1]; } c[0] = measure q[0]; c[1] = measure q[1];"
    )
    assert rows(program) == [[0, 1]]
    assert compiled(program).metrics["two_qubit_gates"] == 3


def test_a_gate_with_no_definition_is_refused():
    source = "OPENQASM 2.0; opaque magic a; qreg q[1]; creg c[1]; magic q[0]; measure q -> c;"
    with pytest.raises(Unsupported, match="magic"):
        compiled(read_qasm(source))
