"""Embedding by negotiation, after McMurchie and Ebeling's PathFinder for FPGAs.

Chains may overlap, and each in turn takes its cheapest route. A contested qubit's rent rises and then fades,
and the price of overlap rises until there is none. It then falls, so that chains can pass through each other
and shorten, and rises again.
"""

from collections.abc import Iterator

import numpy as np

from backends.annealing.embedding.chains import UNLINKED, Chains, Graphs, Listing, Prices
from backends.annealing.embedding.distances import Table
from backends.annealing.embedding.graph import Budget, Graph, Minor, badness
from backends.annealing.embedding.rerouting import reroute
from backends.annealing.model import Indices, Values, adjacency

MAX_CHAIN = 128
LOOSE, TIGHT = 2.0, 8.0
"""The first price of overlap: for a fresh start, and for an embedding whose structure is worth keeping."""

_RAISE, _RELAX = 1.05, 0.8
_RENT, _FADE = 1.2, 0.85
_TEMPERATURE, _JITTER = 0.5, 0.4
_ROUNDS, _PATIENCE, _WORK = 200, 50, 300e6
"""A search ends after these rounds, these with no gain, or these couplers (4 times if it has no result)."""
_BATCH = 128
"""Moves between looks at the clock."""


def negotiate(
    source: Graph, target: Graph, start: Minor, price: float, budget: Budget, sides: Indices | None = None
) -> Iterator[Minor]:
    """Yield ever better embeddings, from connected chains that may overlap and need not touch.

    With `sides`, each chain holds two coupled nodes of different sides.
    """
    board = _Board(source, target, start, sides)
    rent, scale = np.zeros(target.size), min(1.0, budget.effort)
    patience = scale * min(_PATIENCE, 10 + source.size // 2)
    best, improved = None, 0
    for round_ in range(_ROUNDS):
        lengths = board.chains.lengths
        prices = Prices(_length_costs(lengths.mean(), best[0] if best else MAX_CHAIN), rent, price)
        variables = np.arange(source.size)
        # After everyone has moved, the last few chains that overlap get more turns and a wider search.
        for reach in (1, 2, 2, 2):
            if not board.move(variables, prices, reach, budget):
                return
            contested = board.chains.load > 1
            rent += _RENT * price * contested
            if not 0 < contested.sum() <= source.size / 4:
                break
            variables = board.holders(contested)
        rent *= _FADE
        legal = not contested.any() and board.finished()
        price *= _RELAX if legal else _RAISE
        if legal and (best is None or badness(lengths) < best):
            best, improved, budget.demand = badness(lengths), round_, 0
            yield board.minor()
        if best is None:
            budget.demand = int(lengths.sum())
            if budget.demand > target.size * (1 if round_ >= 4 else 2) or board.work > 4 * scale * _WORK:
                return
        elif best[0] == 1 or round_ - improved >= patience or board.work > scale * _WORK:
            return


def warm_up() -> None:
    """Load or compile the kernel, which no time limit should have to cover."""
    lone = Graph(1, np.empty((0, 2), dtype=np.int64))
    next(negotiate(lone, lone, [[0]], LOOSE, Budget(np.random.default_rng(0), 1, np.inf)))


def _length_costs(mean: float, longest: int) -> Values:
    """A qubit costs 1 in a chain of the mean length, much more in a long one, and extra in a record one."""
    lengths = np.arange(MAX_CHAIN + 1.0)
    return 0.3 * lengths + 0.7 * mean * (lengths / mean) ** 4 / 4 + 2 * np.maximum(0, lengths - longest + 1)


class _Board:
    """The kernel's arrays for one negotiation."""

    def __init__(self, source: Graph, target: Graph, start: Minor, sides: Indices | None) -> None:
        darts, heads, edge = adjacency(source.size, source.edges)
        twins, pairs = np.empty_like(edge), np.argsort(edge, kind="stable").reshape(-1, 2)
        twins[pairs] = pairs[:, ::-1]
        starts, neighbors, _ = adjacency(target.size, target.edges)
        tables = (darts, heads, twins, starts, neighbors, () if sides is None else sides)
        self.graphs = Graphs(*(np.array(table, dtype=np.int32) for table in tables))
        self.chains = _plant(self.graphs, start)
        self.backup = Chains(*(table.copy() for table in self.chains))
        self.listing = Listing(
            *(np.full(size, fill, np.int32) for size, fill in ((target.size, 0), (target.size, -1), (1, 0)))
        )
        self.work = 0

    def move(self, variables: Indices, prices: Prices, reach: int, budget: Budget) -> bool:
        """Reroute these variables in random order. False if time ran out."""
        order = budget.rng.permutation(variables).astype(np.int32)
        for first in range(0, len(order), _BATCH):
            if budget.expired():
                return False
            batch = order[first : first + _BATCH]
            slack = budget.rng.exponential(_TEMPERATURE, len(batch))
            jitter = 1 + _JITTER * budget.rng.random(len(prices.rent), dtype=np.float32)
            self.work += reroute(
                self.graphs, self.chains, self.backup, prices, self.listing, batch, reach, slack, jitter
            )
        return True

    def holders(self, qubits: np.ndarray) -> Indices:
        """The variables whose chains hold one of the marked qubits."""
        held = np.arange(MAX_CHAIN) < self.chains.lengths[:, None]
        return np.flatnonzero((qubits[self.chains.qubits] & held).any(axis=1))

    def finished(self) -> bool:
        shortest = 2 if len(self.graphs.sides) else 1
        return bool((self.chains.anchors != UNLINKED).all() and self.chains.lengths.min() >= shortest)

    def minor(self) -> Minor:
        return [
            row[:length].tolist() for row, length in zip(self.chains.qubits, self.chains.lengths, strict=True)
        ]


def _plant(graphs: Graphs, start: Minor) -> Chains:
    """Span each chain with a tree, and anchor the edges whose chains already touch."""

    def around(qubit: int) -> list[int]:
        return graphs.neighbors[graphs.starts[qubit] : graphs.starts[qubit + 1]].tolist()

    qubits: Table = np.zeros((len(start), MAX_CHAIN), dtype=np.int32)
    parents, anchors = np.zeros_like(qubits), np.full_like(graphs.heads, UNLINKED)
    places: list[dict[int, int]] = []
    for variable, chain in enumerate(start):
        tree = [chain[0]]
        for position, qubit in enumerate(tree):
            branches = [other for other in around(qubit) if other in chain and other not in tree]
            parents[variable, len(tree) : len(tree) + len(branches)] = position
            tree += branches
        qubits[variable, : len(tree)] = tree
        places.append({qubit: position for position, qubit in enumerate(tree)})
    for variable, own in enumerate(places):
        reached = {other: position for qubit, position in own.items() for other in around(qubit)}
        for dart in range(graphs.darts[variable], graphs.darts[variable + 1]):
            theirs = places[graphs.heads[dart]]
            if touched := reached.keys() & theirs:
                anchors[dart], anchors[graphs.twins[dart]] = reached[min(touched)], theirs[min(touched)]
    load = np.bincount([qubit for own in places for qubit in own], minlength=len(graphs.starts) - 1)
    lengths = np.array([len(own) for own in places], dtype=np.int32)
    return Chains(qubits, parents, lengths, anchors, load.astype(np.int32))
