"""What the encodings share: one register of bits per vertex, and a cost built from color indicators."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import accumulate, pairwise
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from problems.coloring import Coloring
from problems.problem import Problem

Bits = NDArray[np.uint8]
Polynomial = dict[tuple[int, ...], float]
"""The coefficient of each product of 0/1 bits. The empty product is the constant."""
Match = tuple[tuple[int, ...], tuple[int, ...], float]
"""Two registers, and what it costs when they are equal."""

MULTICOLORED = -2
"""What a register that claims several colors decodes to. One that claims none decodes to `UNCOLORED`."""


class Encoding(ABC):
    """A problem laid out in bits. Its cost is the sum of `products` and `matches`.

    On strings that decode, the cost is the weight of the conflicting edges. A register that does not
    decode adds `penalty`; by default that is enough to keep the cost of every such string above zero.
    A vertex with one possible color is substituted out and has no bits.
    """

    name: ClassVar[str]

    def __init__(self, problem: Problem, penalty: float | None = None) -> None:
        self.problem = problem
        self.penalty = penalty
        choices = [len(problem.palette(vertex)) for vertex in range(problem.size)]
        ends = list(accumulate((self._width(number) if number > 1 else 0 for number in choices), initial=0))
        self.registers = [range(start, stop) for start, stop in pairwise(ends)]
        self.num_bits = ends[-1]

    @cached_property
    def products(self) -> Polynomial:
        return self._total(self._register_terms(), self._edge_terms())

    @cached_property
    def edge_products(self) -> Polynomial:
        """`products` without the penalties, for a mixer that never leaves the strings that decode."""
        return self._total(self._edge_terms())

    @property
    def matches(self) -> list[Match]:
        return []

    def cost(self, bits: Bits) -> NDArray[np.float64]:
        """The cost of each row of bits."""
        columns = np.ascontiguousarray(bits.T, dtype=bool)
        total = np.zeros(len(bits))
        for term, coefficient in self.products.items():
            total += coefficient * columns[list(term)].all(axis=0)
        for left, right, weight in self.matches:
            total += weight * (columns[list(left)] == columns[list(right)]).all(axis=0)
        return total

    def decode(self, bits: Bits) -> Coloring:
        """One coloring per row of bits. A register that names no single color gives a negative number."""
        colorings = np.empty((len(bits), self.problem.size), dtype=np.int64)
        for vertex, register in enumerate(self.registers):
            palette = np.array(self.problem.palette(vertex))
            held = bits[:, register.start : register.stop].astype(np.int64)
            colorings[:, vertex] = self._decode_register(held, palette) if register else palette[0]
        return colorings

    def indicator(self, vertex: int, color: int) -> Polynomial:
        """1 if the vertex has this color and 0 if it has another."""
        palette = self.problem.palette(vertex)
        if color not in palette:
            return {}
        return self._indicator(vertex, color) if self.registers[vertex] else {(): 1.0}

    @abstractmethod
    def _width(self, choices: int) -> int: ...

    @abstractmethod
    def _indicator(self, vertex: int, color: int) -> Polynomial: ...

    @abstractmethod
    def _violation(self, vertex: int) -> Polynomial:
        """0 on registers that decode, at least 1 on the others."""

    @abstractmethod
    def _decode_register(self, bits: NDArray[np.int64], palette: NDArray[np.int64]) -> NDArray[np.int64]: ...

    def _default_penalties(self) -> NDArray[np.float64]:
        return np.full(self.problem.size, self._heaviest_edge())

    def _heaviest_edge(self) -> float:
        return float(self.problem.weights.max()) if len(self.problem.weights) else 1.0

    def _weighted_edges(self) -> Iterator[tuple[int, int, float]]:
        return zip(*self.problem.edges.T.tolist(), self.problem.weights.tolist(), strict=True)

    def _is_match(self, u: int, v: int) -> bool:
        """Whether this edge is left to `matches`."""
        return False

    def _register_terms(self) -> Iterator[tuple[tuple[int, ...], float]]:
        for vertex, default in enumerate(self._default_penalties().tolist()):
            if self.registers[vertex]:
                for term, coefficient in self._violation(vertex).items():
                    yield term, coefficient * (default if self.penalty is None else self.penalty)

    def _edge_terms(self) -> Iterator[tuple[tuple[int, ...], float]]:
        indicators: dict[tuple[int, int], Polynomial] = {}
        for u, v, weight in self._weighted_edges():
            if self._is_match(u, v):
                continue
            for color in min(self.problem.palette(u), self.problem.palette(v), key=len):
                for vertex in (u, v):
                    if (vertex, color) not in indicators:
                        indicators[vertex, color] = self.indicator(vertex, color)
                for left, a in indicators[u, color].items():
                    for right, b in indicators[v, color].items():
                        yield left + right, weight * a * b

    @staticmethod
    def _total(*streams: Iterator[tuple[tuple[int, ...], float]]) -> Polynomial:
        total: Polynomial = defaultdict(float)
        for stream in streams:
            for term, coefficient in stream:
                total[term] += coefficient
        return {term: coefficient for term, coefficient in sorted(total.items()) if coefficient}
