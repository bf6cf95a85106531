"""Where the qubits of D-Wave's topologies lie, from Ocean's linear indices."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from backends.annealing.hardware import WorkingGraph
from backends.annealing.model import Indices, Values


@dataclass(frozen=True, eq=False)
class Geometry:
    """Each array has a row for each working qubit."""

    points: Values
    sides: Indices
    """0 for a vertical qubit and 1 for a horizontal one."""
    largest_clique: int
    """With no defects."""
    bundles: Indices | None = None
    """Parallel qubits that cross the same others share a number. Pegasus has no such bundles."""
    wires: Indices | None = None
    """Each qubit's place in its bundle."""


def geometry_of(graph: WorkingGraph) -> Geometry | None:
    match graph.topology, graph.shape:
        case "chimera", (m, n, t):
            row, column, side, wire = _digits(graph.qubits, n, 2, t)
            return Geometry(
                np.column_stack([row, column]).astype(float), side, t * min(m, n), graph.qubits // t, wire
            )
        case "pegasus", (m,):
            side, w, k, z = _digits(graph.qubits, m, 12, m - 1)
            return Geometry(_oriented(side, w + k / 12, z + 1), side, 12 * m - 10)
        case "zephyr", (m, t):
            side, w, wire, j, z = _digits(graph.qubits, 2 * m + 1, t, 2, m)
            points = _oriented(side, w, 2 * z + j + 0.5)
            return Geometry(points, side, 2 * t * (2 * m - 1), graph.qubits - wire * 2 * m, wire)
    return None


def _digits(numbers: Indices, *bases: int) -> list[Indices]:
    """Mixed-radix digits, highest first; the highest has no bound."""
    digits = []
    for base in reversed(bases):
        numbers, digit = np.divmod(numbers, base)
        digits.append(digit)
    return [numbers, *reversed(digits)]


def _oriented(side: Indices, across: ArrayLike, along: ArrayLike) -> Values:
    return np.where(side[:, None], np.column_stack([across, along]), np.column_stack([along, across]))
