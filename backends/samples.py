"""Measured bit strings."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True, eq=False)
class Samples:
    """Distinct rows of bits, sorted, and how many shots gave each."""

    bits: NDArray[np.uint8]
    counts: NDArray[np.int64]

    @classmethod
    def from_rows(cls, rows: ArrayLike, counts: ArrayLike | None = None) -> Samples:
        """Tally a 2-D array of zeros and ones, one shot per row unless `counts` says otherwise."""
        bits = np.asarray(rows, dtype=np.uint8)
        packed = np.ascontiguousarray(np.packbits(bits, axis=1))
        keys = packed.view(f"V{packed.shape[1]}").ravel() if bits.shape[1] else np.zeros(len(bits))
        _, first, group = np.unique(keys, return_index=True, return_inverse=True)
        shots = None if counts is None else np.asarray(counts)
        return cls(bits[first], np.bincount(group, shots).astype(np.int64))

    @classmethod
    def merge(cls, parts: Sequence[Samples]) -> Samples:
        return cls.from_rows(np.vstack([p.bits for p in parts]), np.concatenate([p.counts for p in parts]))

    @property
    def shots(self) -> int:
        return int(self.counts.sum())

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Samples)
            and np.array_equal(self.bits, other.bits)
            and np.array_equal(self.counts, other.counts)
        )
