"""A program as a circuit in one chip's instruction set, and what that costs to run."""

import math

from qiskit import qasm3

from backends.contract import Compiled
from backends.errors import TooLarge, Unsupported
from backends.gates.routing import route
from backends.gates.wires import circuit_metrics, used_qubits
from backends.ibm.chip import Chip
from backends.options import BackendOptions
from backends.programs import Program, Qubo

JOB_OVERHEAD_SECONDS = 2.0


def compile_for(chip: Chip, program: Program, options: BackendOptions) -> Compiled:
    if isinstance(program, Qubo):
        raise Unsupported(f"{chip.name} runs gate circuits, not QUBOs.\nTry --backend dwave.")
    if program.width > chip.usable:
        raise TooLarge(
            f"the program needs {program.width} qubits; {chip.name} has {chip.usable}.\nShrink it."
        )
    circuit = route(program, chip.target, options)
    return Compiled(
        "qasm",
        qasm3.dumps(circuit, disable_constants=True),
        circuit_metrics(circuit, program.width),
        details={"qubits": used_qubits(circuit), "shot_seconds": chip.repetition_delay + 1e-4},
    )


def billed_seconds(compiled: Compiled, shots: int) -> float:
    return float(math.ceil(JOB_OVERHEAD_SECONDS + shots * compiled.details["shot_seconds"]))
