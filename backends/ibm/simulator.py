"""A dry run: the circuit that the device would get, simulated with Aer."""

from qiskit import qasm3

from backends.contract import Cache, Compiled, Device
from backends.gates import aer
from backends.gates.limits import check_width, widest
from backends.ibm.chip import Chip
from backends.ibm.compiler import billed_seconds, compile_for
from backends.options import BackendOptions
from backends.programs import Program
from backends.samples import Samples
from backends.simulated import SimulatedBackend


class IbmSimulator(SimulatedBackend):
    def __init__(self, chip: Chip, options: BackendOptions) -> None:
        self._chip, self._options = chip, options

    def describe(self) -> Device:
        chip = self._chip
        width = min(chip.usable, widest(self._options.noise))
        return Device(
            chip.name,
            local=True,
            simulated=True,
            qubits=chip.size,
            limits={"qaoa": width, "circuit": width, "qasm": width},
            topology=chip.topology,
            dynamic=chip.dynamic,
        )

    def compile(self, program: Program, cache: Cache) -> Compiled:
        return compile_for(self._chip, program, self._options)

    def estimate(self, compiled: Compiled, shots: int) -> float:
        return billed_seconds(compiled, shots)

    def simulate(self, compiled: Compiled, shots: int, seed: int) -> Samples:
        check_width(compiled.metrics["physical_qubits"], self._options.noise)
        return aer.simulate(qasm3.loads(compiled.text), shots, seed)
