"""The router's one move: tear out a chain and lay it again where qubits are cheapest.

Numba's cache watches this file alone: after editing a module that it imports, touch this one.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from backends.annealing.embedding.chains import (
    UNLINKED,
    Chains,
    Graphs,
    Listing,
    Prices,
    append,
    contact,
    copy_chain,
    note,
    prune,
    release,
)
from backends.annealing.embedding.distances import LANES, Singles, Table, helper, spread
from backends.annealing.embedding.steiner import KEPT, Region, Tree, balance, grow

_ROOTS = 8
"""Trees grown for each move."""
_REGION, _REGION_PER_QUBIT = 100, 20
"""A move searches this many qubits, and this many more for each that it freed."""


@njit(cache=True, nogil=True, error_model="numpy")
def reroute(
    graphs: Graphs,
    chains: Chains,
    backup: Chains,
    prices: Prices,
    listing: Listing,
    variables: Table,
    reach: int,
    slack: NDArray[np.float64],
    jitter: Singles,
) -> int:
    """Move each variable's chain unless that costs more than its `slack`. Returns the couplers searched.

    `backup` equals `chains` before and after. `reach` multiplies the size of the region searched, and
    `jitter` the cost of each of its qubits, so that a chain can drift among routes of equal cost.
    """
    work = 0
    for turn in range(len(variables)):
        variable = variables[turn]
        around = graphs.heads[graphs.darts[variable] : graphs.darts[variable + 1]]
        unit = prices.length[chains.lengths[variable]] - prices.length[chains.lengths[variable] - 1]
        saving = _tear_out(graphs, chains, prices, listing, variable)
        wanted = reach * (_REGION + _REGION_PER_QUBIT * listing.size[0])
        while True:
            region = _survey(graphs, chains, prices, listing, around, wanted, unit, jitter)
            work += len(region.neighbors) * (region.distance.shape[1] // LANES)
            tree, size, cost = _best_tree(region, chains, prices, around, graphs.sides)
            if size or saving < np.inf or listing.size[0] < wanted:
                break
            wanted *= 3
        source, copy = backup, chains
        if size and cost - saving <= slack[turn]:
            _lay(graphs, chains, variable, region.qubits, tree, size)
            source, copy = chains, backup
        copy_chain(graphs.darts, source, copy, variable)
        for goal in range(len(around)):
            copy_chain(graphs.darts, source, copy, around[goal])
        for node in range(listing.size[0]):
            listing.place[listing.qubits[node]] = -1
        listing.size[0] = 0
    return work


@helper
def _tear_out(graphs: Graphs, chains: Chains, prices: Prices, freed: Listing, variable: int) -> float:
    """Free a chain and the branches by which others reach it. The saving is infinite if it was unfinished."""
    length = chains.lengths[variable]
    saving = np.inf if len(graphs.sides) and length < 2 else prices.length[length]
    for position in range(length):
        saving += release(chains, prices, freed, chains.qubits[variable, position])
    chains.lengths[variable] = 0
    for dart in range(graphs.darts[variable], graphs.darts[variable + 1]):
        if chains.anchors[dart] == UNLINKED:
            saving = np.inf
        chains.anchors[dart] = chains.anchors[graphs.twins[dart]] = UNLINKED
        saving += prune(graphs, chains, prices, freed, graphs.heads[dart])
    return saving


@helper
def _survey(
    graphs: Graphs,
    chains: Chains,
    prices: Prices,
    listing: Listing,
    around: Table,
    wanted: int,
    unit: float,
    jitter: Singles,
) -> Region:
    """Widen the listing to `wanted` qubits, breadth first, and measure their distance to each neighbor."""
    starts, neighbors, (qubits, place, count) = graphs.starts, graphs.neighbors, listing
    local_starts = np.empty(len(place) + 1, dtype=np.int32)
    local = np.empty(len(neighbors) + 1, dtype=np.int32)
    cost = np.empty(len(place), dtype=np.float32)
    size = edges = local_starts[0] = 0
    while size < count[0]:
        qubit = qubits[size]
        # Unsigned indices spare Numba a test for negative ones.
        for edge in range(np.uint32(starts[qubit]), np.uint32(starts[qubit + 1])):
            other = np.uint32(neighbors[edge])
            if count[0] < wanted and place[other] < 0:
                note(listing, neighbors[edge])
            local[np.uint32(edges)] = place[other]
            edges += place[other] >= 0
        cost[size] = unit * jitter[size] + prices.rent[qubit] + prices.overlap * chains.load[qubit]
        size += 1
        local_starts[size] = edges
    distance = np.empty((size, (len(around) + LANES - 1) // LANES * LANES), dtype=np.float32)
    stale = np.empty(size, dtype=np.int32)
    for node in range(size):
        stale[node] = False
        for lane in range(distance.shape[1]):
            distance[node, lane] = np.inf
    for goal in range(len(around)):
        for position in range(chains.lengths[around[goal]]):
            qubit = chains.qubits[around[goal], position]
            for edge in range(starts[qubit], starts[qubit + 1]):
                if place[neighbors[edge]] >= 0:
                    distance[place[neighbors[edge]], goal], stale[place[neighbors[edge]]] = 0, True
    spread(distance, local_starts, local, cost, stale)
    return Region(qubits[:size], local_starts, local[:edges], cost, distance)


@helper
def _new_tree(size: int, goals: int) -> Tree:
    return Tree(
        np.empty(size, dtype=np.int32),
        np.empty(size, dtype=np.int32),
        np.empty(size, dtype=np.int32),
        np.empty(goals, dtype=np.int32),
    )


@helper
def _best_tree(
    region: Region, chains: Chains, prices: Prices, around: Table, sides: Table
) -> tuple[Tree, int, float]:
    """Grow a tree from each of the most central qubits. Returns the cheapest, its size and its cost."""
    qubits, starts, neighbors, cost, distance = region
    remoteness = np.empty(len(qubits), dtype=np.float32)
    for node in range(len(qubits)):
        summed = cost[node]
        for goal in range(len(around)):
            summed += distance[node, goal]
        remoteness[node] = summed
    best, tree = _new_tree(len(qubits) + 1, len(around)), _new_tree(len(qubits) + 1, len(around))
    best_size, lowest = 0, np.inf
    lengths = np.empty(len(around), dtype=np.int32)
    for _ in range(_ROOTS):
        root, least = -1, np.inf
        for node in range(len(qubits)):
            if remoteness[node] < least:
                root, least = node, remoteness[node]
        if root < 0:
            break
        remoteness[root], tree.nodes[0], pinned = np.inf, root, 2 if len(sides) else 1
        if len(sides):
            partner = -1
            for edge in range(starts[root], starts[root + 1]):
                node = neighbors[edge]
                if sides[qubits[node]] != sides[qubits[root]] and (partner < 0 or cost[node] < cost[partner]):
                    partner = node
            if partner < 0:
                continue
            tree.nodes[1], tree.parents[1] = partner, 0
        size = grow(region, tree, pinned)
        for goal in range(len(around)):
            lengths[goal] = chains.lengths[around[goal]]
        kept = balance(tree, size, pinned, lengths) if size else 0
        if not 0 < kept <= chains.qubits.shape[1]:
            continue
        total = prices.length[kept]
        for goal in range(len(around)):
            total += prices.length[lengths[goal]] - prices.length[chains.lengths[around[goal]]]
        for position in range(size):
            qubit = qubits[tree.nodes[position]]
            total += prices.rent[qubit] + prices.overlap * chains.load[qubit]
        if total < lowest:
            best, tree, best_size, lowest = tree, best, size, total
    return best, best_size, lowest


@helper
def _lay(graphs: Graphs, chains: Chains, variable: int, qubits: Table, tree: Tree, size: int) -> None:
    """Make the tree the variable's chain, less the tips that its neighbors take over."""
    nodes, parents, takers, tips = tree
    moved = np.empty(size, dtype=np.int32)
    for position in range(size):
        if takers[position] == KEPT:
            parent = moved[parents[position]] if position else 0
            moved[position] = append(chains, variable, qubits[nodes[position]], parent)
    for goal in range(len(tips)):
        dart = graphs.darts[variable] + goal
        other = graphs.heads[dart]
        for position in range(size - 1, 0, -1):
            if takers[position] == goal:
                qubit = qubits[nodes[position]]
                append(chains, other, qubit, contact(graphs, chains, other, qubit))
        chains.anchors[dart] = moved[tips[goal]]
        chains.anchors[graphs.twins[dart]] = contact(graphs, chains, other, qubits[nodes[tips[goal]]])
