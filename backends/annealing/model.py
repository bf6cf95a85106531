"""A quadratic model as arrays, and as the JSON that dimod reads."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from backends.errors import Unsupported
from backends.programs import Cost, Program, Qubo

Indices = NDArray[np.int64]
Values = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Model:
    """offset + sum of linear[i] x_i + sum of quadratic[e] x_u x_v, on bits or on spins of -1 and +1."""

    linear: Values
    pairs: Indices
    """One row (u, v) per coupling, with u < v, sorted."""
    quadratic: Values
    offset: float = 0.0
    spin: bool = False

    @classmethod
    def build(
        cls, linear: ArrayLike, pairs: ArrayLike, quadratic: ArrayLike, offset: float, spin: bool = False
    ) -> Model:
        """Sort the couplings, add up repeated ones and drop those that come to zero."""
        biases = np.asarray(linear, dtype=np.float64)
        ends = np.sort(np.asarray(pairs, dtype=np.int64).reshape(-1, 2), axis=1)
        keys, place = np.unique(ends[:, 0] * len(biases) + ends[:, 1], return_inverse=True)
        totals = np.bincount(place, np.asarray(quadratic, dtype=np.float64)).astype(np.float64)
        kept = np.column_stack(np.divmod(keys[totals != 0], max(1, len(biases))))
        return cls(biases, kept, totals[totals != 0], float(offset), spin)

    @property
    def size(self) -> int:
        return len(self.linear)

    def incident(self, values: Values) -> Values:
        """For each variable, the sum of `values` over its couplings."""
        return np.bincount(self.pairs.ravel(), values.repeat(2), minlength=self.size).astype(np.float64)

    def to_spin(self) -> Model:
        """Substitute x = (s + 1) / 2."""
        if self.spin:
            return self
        linear = self.linear / 2 + self.incident(self.quadratic) / 4
        offset = self.offset + self.linear.sum() / 2 + self.quadratic.sum() / 4
        return Model(linear, self.pairs, self.quadratic / 4, float(offset), spin=True)

    def to_binary(self) -> Model:
        """Substitute s = 2x - 1."""
        if not self.spin:
            return self
        linear = 2 * self.linear - 2 * self.incident(self.quadratic)
        offset = self.offset - self.linear.sum() + self.quadratic.sum()
        return Model(linear, self.pairs, 4 * self.quadratic, float(offset))

    def to_cost(self) -> Cost:
        model = self.to_binary()
        linear = [((bit,), bias) for bit, bias in enumerate(model.linear.tolist())]
        quadratic = zip(map(tuple, model.pairs.tolist()), model.quadratic.tolist(), strict=True)
        return Cost(self.size, tuple(term for term in [((), model.offset), *linear, *quadratic] if term[1]))

    def to_document(self, labels: Sequence[int] | None = None) -> dict[str, Any]:
        """What `dimod.BQM.from_serializable` takes. Writing it here saves importing dimod."""
        return {
            "type": "BinaryQuadraticModel",
            "version": {"bqm_schema": "3.0.0"},
            "use_bytes": False,
            "index_type": "int32",
            "bias_type": "float64",
            "num_variables": self.size,
            "num_interactions": len(self.pairs),
            "variable_labels": list(range(self.size) if labels is None else labels),
            "variable_type": "SPIN" if self.spin else "BINARY",
            "offset": self.offset,
            "info": {},
            "linear_biases": self.linear.tolist(),
            "quadratic_biases": self.quadratic.tolist(),
            "quadratic_head": self.pairs[:, 0].tolist(),
            "quadratic_tail": self.pairs[:, 1].tolist(),
        }

    @classmethod
    def from_document(cls, document: Mapping[str, Any]) -> Model:
        """Variable i is the document's i-th label."""
        return cls.build(
            document["linear_biases"],
            np.column_stack([document["quadratic_head"], document["quadratic_tail"]]),
            document["quadratic_biases"],
            document["offset"],
            spin=document["variable_type"] == "SPIN",
        )


def as_qubo(program: Program) -> Qubo:
    if not isinstance(program, Qubo):
        raise Unsupported(
            f"an annealer takes a QUBO, not a {program.kind} program.\nUse a gate backend or --method anneal."
        )
    return program


def model_of(qubo: Qubo) -> Model:
    cost = qubo.cost
    if cost.matches or any(len(bits) > 2 for bits, _ in cost.products):
        raise Unsupported(
            "the cost has terms of more than two bits, and an annealer takes only quadratic ones.\n"
            "Use --encoding one-hot or domain-wall."
        )
    offset, linear, pairs, quadratic = 0.0, np.zeros(cost.num_bits), [], []
    for bits, coefficient in cost.products:
        if not bits:
            offset += coefficient
        elif bits[0] == bits[-1]:
            linear[bits[0]] += coefficient
        else:
            pairs.append(bits)
            quadratic.append(coefficient)
    return Model.build(linear, pairs, quadratic, offset)


def adjacency(size: int, pairs: Indices) -> tuple[Indices, Indices, Indices]:
    """Compressed rows: where each node's neighbors start, the neighbors, and the row of `pairs` of each."""
    ends = pairs.ravel()
    order = np.argsort(ends, kind="stable")
    starts = np.searchsorted(ends[order], np.arange(size + 1))
    return starts, ends[order ^ 1], order >> 1
