"""What GetDevice says of a device, as a `Chip`.

The document is read as plain JSON: the SDK's schema classes reject all of it over one field that is new.
"""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import networkx as nx

from backends.braket.catalog import Calibration, Chip, Coupler, lookup
from backends.contract import Price
from backends.faults import MALFORMED

UNLISTED = "UNLISTED"
"""Our status for a device that GetDevice does not find."""

_BROKEN = 0.5
"""The error rate from which a coupler is not used; Rigetti reports its dead ones at exactly this."""
_SECONDS = {"second": 1, "minute": 60, "hour": 3600}


def unlisted(arn: str) -> Chip:
    """All that is known of a device without its capabilities. An unknown one keeps its ARN as its name,
    which leads back to its tasks when no search finds the device any more."""
    return replace(lookup(arn) or Chip(arn, arn, 0, None), gates=frozenset(), status=UNLISTED)


def read_chip(reply: Mapping[str, Any]) -> Chip:
    status, reason = reply["deviceStatus"], reply.get("deviceStatusReason", {}).get("reason")
    chip = replace(unlisted(reply["deviceArn"]), status=status, status_reason=reason, queue=_queue(reply))
    try:
        return _with_capabilities(chip, json.loads(reply["deviceCapabilities"]))
    except MALFORMED:  # It is analog or retired. It takes no circuit, but its tasks stay within reach.
        return chip


def _with_capabilities(chip: Chip, document: Mapping[str, Any]) -> Chip:
    action, paradigm = document["action"]["braket.ir.openqasm.program"], document["paradigm"]
    service, connectivity = document["service"], paradigm.get("connectivity") or {"fullyConnected": True}
    try:
        calibration = _calibration(document)
    except MALFORMED:  # A format that is new costs only the preference for the better qubits.
        calibration = Calibration()
    lattice = not connectivity["fullyConnected"]
    verbatim = "verbatim" in (action.get("supportedPragmas") or ())
    return replace(
        chip,
        qubits=paradigm["qubitCount"],
        min_shots=max(1, service["shotsRange"][0]),
        max_shots=service["shotsRange"][1],
        gates=frozenset(map(str.lower, action["supportedOperations"])),
        native=frozenset(map(str.lower, paradigm.get("nativeGateSet", ()) if verbatim else ())),
        measures_all=bool(action.get("requiresAllQubitsMeasurement")),
        lattice=lattice,
        couplers=_working_couplers(connectivity["connectivityGraph"], calibration) if lattice else (),
        price=_price(service.get("deviceCost") or {}),
        calibration=calibration,
    )


def _queue(reply: Mapping[str, Any]) -> int | None:
    """Tasks of either priority. A long queue reads ">4000"."""
    sizes = [
        int(digits[0])
        for queue in reply.get("deviceQueueInfo", ())
        if queue["queue"] == "QUANTUM_TASKS_QUEUE" and (digits := re.search(r"\d+", queue["queueSize"]))
    ]
    return sum(sizes) if sizes else None


def _price(cost: Mapping[str, Any]) -> Price:
    """A QPU states its price per shot but not its fee per task; a simulator bills time alone."""
    price, unit = cost.get("price"), str(cost.get("unit")).lower()
    if price is not None and unit == "shot":
        return Price(per_shot=price)
    if price is not None and unit in _SECONDS:
        return Price(per_task=0.0, per_second=price / _SECONDS[unit])
    return Price()


def _coupler(qubits: Iterable[str]) -> Coupler:
    low, high = sorted(map(int, qubits))
    return low, high


def _working_couplers(neighbors: Mapping[str, list[str]], calibration: Calibration) -> tuple[Coupler, ...]:
    pairs = {_coupler((qubit, other)) for qubit, others in neighbors.items() for other in others}
    working = sorted(pair for pair in pairs if calibration.two_qubit.get(pair, 0) < _BROKEN)
    largest = max(nx.connected_components(nx.Graph(working)), key=len)
    return tuple(pair for pair in working if pair[0] in largest)


def _calibration(document: Mapping[str, Any]) -> Calibration:
    reported = dict(document.get("standardized") or {})
    reported.pop("braketSchemaHeader", None)
    qubits = reported.pop("oneQubitProperties", None) or {}
    couplers = reported.pop("twoQubitProperties", None) or {}
    found = Calibration(overall={"updatedAt": document["service"].get("updatedAt"), **reported})
    for qubit, properties in qubits.items():
        for entry in properties["oneQubitFidelity"]:
            kind = (entry.get("fidelityType") or {}).get("name", "")
            if not kind.startswith("READOUT_ERROR"):  # These hold an error rate in the fidelity's place.
                errors = found.readout if kind == "READOUT" else found.one_qubit
                errors[int(qubit)] = max(errors.get(int(qubit), 0.0), 1 - entry["fidelity"])
    for pair, properties in couplers.items():
        if fidelities := [entry["fidelity"] for entry in properties["twoQubitGateFidelity"]]:
            found.two_qubit[_coupler(pair.split("-"))] = 1 - max(fidelities)
    return found
