"""Gate lists and OpenQASM on the local backend.

A gate list runs on the sparse simulator, where a qubit that only holds a function of others costs nothing.
OpenQASM, and a list with a gate that the sparse simulator lacks, run on Aer's state vector.
"""

from functools import cache
from typing import Any

import numpy as np

from backends.contract import Compiled
from backends.documents import from_json, to_json
from backends.errors import TooLarge
from backends.gates.limits import widest
from backends.local.lowering import MOST_QUBITS, is_native
from backends.options import BackendOptions
from backends.programs import Circuit, Gate, Kind, Qasm
from backends.samples import Samples

LIMITS: dict[Kind, int] = {"circuit": MOST_QUBITS, "qasm": widest()}

_CX_COSTS = {"cx": 1, "cz": 1, "ch": 1, "cp": 2, "ccx": 6, "rccx": 3, "rcccx": 6}


def compile_circuit(program: Circuit | Qasm, options: BackendOptions) -> Compiled:
    """Nothing is routed, so the program is kept as written, and its gates are counted as CX."""
    if isinstance(program, Circuit):
        return Compiled("json", to_json(program), resources(program))
    from qiskit import transpile

    from backends.gates.circuits import to_qiskit

    circuit = transpile(to_qiskit(program), basis_gates=["u", "cx", "if_else"], optimization_level=0)
    metrics = {"qubits": program.width, "two_qubit_gates": circuit.count_ops().get("cx", 0)}
    return Compiled("qasm", program.source, metrics | {"depth": circuit.depth()})


def resources(circuit: Circuit) -> dict[str, Any]:
    """Qubits, CX gates once every larger gate is decomposed, and the depth in gates as written."""
    levels = [0] * circuit.width
    for gate in circuit.gates:
        level = 1 + max(levels[qubit] for qubit in gate.qubits)
        for qubit in gate.qubits:
            levels[qubit] = level
    cost = sum(_cx_cost(gate.name, len(gate.qubits), len(gate.angles)) for gate in circuit.gates)
    return {"qubits": circuit.width, "two_qubit_gates": cost, "depth": max(levels, default=0)}


@cache
def _cx_cost(name: str, width: int, angles: int) -> int:
    if width == 1 or name in _CX_COSTS:
        return _CX_COSTS.get(name, 0)
    from qiskit import transpile

    from backends.gates.circuits import to_qiskit

    alone = to_qiskit(Circuit(width, 0, (Gate(name, tuple(range(width)), (1.0,) * angles),)))
    return int(transpile(alone, basis_gates=["u", "cx"], optimization_level=0).count_ops().get("cx", 0))


def simulate(compiled: Compiled, shots: int, seed: int) -> Samples:
    program: Circuit | Qasm
    if compiled.format == "json":
        program = from_json(Circuit, compiled.text)
    else:
        program = Qasm(compiled.text, compiled.metrics["qubits"])
    sparse = isinstance(program, Circuit) and all(map(is_native, program.gates))
    if program.width > (limit := LIMITS["circuit" if sparse else "qasm"]):
        raise TooLarge(
            f"the program has {program.width} qubits; the local simulator holds {limit} of this kind.\n"
            "Use a smaller program, or a device."
        )
    if isinstance(program, Circuit) and sparse:
        from backends.local.sparse import sample

        return sample(program, shots, np.random.default_rng(seed))
    from backends.gates import aer
    from backends.gates.circuits import to_qiskit

    return aer.simulate(to_qiskit(program), shots, seed)
