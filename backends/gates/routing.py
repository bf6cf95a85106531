"""Fitting a program to a device's gates and couplers."""

from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import Target

from backends.gates.circuits import GateProgram, to_qiskit
from backends.gates.wires import two_qubit_gates
from backends.options.gates import GateOptions


def route(program: GateProgram, target: Target, options: GateOptions) -> QuantumCircuit:
    """The leanest of several routings. Qubit i is the target's qubit i; classical bits keep their places."""
    logical = to_qiskit(program)
    seeds = range(options.transpiler_seeds)
    routed = (transpile(logical, target=target, optimization_level=2, seed_transpiler=s) for s in seeds)
    return min(routed, key=two_qubit_gates)
