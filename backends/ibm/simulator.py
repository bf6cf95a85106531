"""A dry run: the circuit that the device would get, simulated with Aer."""

from dataclasses import replace

from backends.contract import Cache, Compiled, Device
from backends.gates import aer
from backends.gates.isa import from_text, qubits_in
from backends.gates.limits import check_width, widest
from backends.ibm import compiler
from backends.ibm.chip import Chip
from backends.options import BackendOptions
from backends.programs import Program
from backends.samples import Samples
from backends.simulated import SimulatedBackend


class IbmSimulator(SimulatedBackend):
    def __init__(self, chip: Chip, options: BackendOptions) -> None:
        self._chip, self._options = chip, options

    def describe(self) -> Device:
        device, noise = compiler.describe(self._chip), self._options.noise
        return replace(
            device,
            local=True,
            simulated=True,
            limits={kind: min(width, widest(noise)) for kind, width in device.limits.items()},
            details=device.details | {"noise": noise},
        )

    def compile(self, program: Program, cache: Cache) -> Compiled:
        return compiler.compile_for(self._chip, program, self._options)

    def estimate(self, compiled: Compiled, shots: int) -> float:
        return compiler.billed_seconds(compiled, shots)

    def simulate(self, compiled: Compiled, shots: int, seed: int) -> Samples:
        qubits = qubits_in(compiled.text)
        check_width(len(qubits), self._options.noise)
        return aer.simulate(from_text(compiled.text, qubits), shots, seed)
