"""IBM Quantum, through qiskit-ibm-runtime; offline, through its device snapshots and Aer."""

from collections.abc import Mapping, Sequence

from backends.contract import Backend, Device, Needs
from backends.ibm import snapshots
from backends.options import BackendOptions
from backends.programs import Kind


class IbmProvider:
    kinds: Sequence[Kind] = ("qaoa", "circuit", "qasm")
    packages: Sequence[str] = ("qiskit", "qiskit-aer", "qiskit-ibm-runtime")

    def __init__(self) -> None:
        self._secrets: list[str] = []

    def simulator(self, device: str | None, options: BackendOptions) -> Backend:
        chip = snapshots.load(device or snapshots.DEFAULT)
        from backends.ibm.simulator import IbmSimulator

        return IbmSimulator(chip, options)

    def connect(self, device: str | None, needs: Needs | None, options: BackendOptions) -> Backend:
        from backends.ibm import cloud

        return cloud.connect(device, needs, options, self._secrets)

    def devices(self, options: BackendOptions) -> list[Device]:
        from backends.ibm import cloud

        return cloud.devices(options, self._secrets)

    def simulators(self) -> Mapping[str, str]:
        return snapshots.catalog()

    def secrets(self) -> Sequence[str]:
        return tuple(self._secrets)
