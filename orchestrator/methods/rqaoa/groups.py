"""The arithmetic on colors under which a contraction says x_v = x_u + t."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Group:
    """An abelian group on the colors 0..k-1, with the mixers that commute with its shifts."""

    plus: NDArray[np.int64]
    characters: NDArray[np.complex128]
    """Row a is the a-th Fourier mode, so that B(β) = F diag(exp(iβ)) F† with F = characters / √k."""
    tied: NDArray[np.float64] | None = None
    """If the mixer has one free angle, the k phases are that angle times this."""

    @property
    def order(self) -> int:
        return len(self.plus)

    @cached_property
    def negative(self) -> NDArray[np.int64]:
        return self.plus.argmin(axis=1)

    @cached_property
    def minus(self) -> NDArray[np.int64]:
        return np.ascontiguousarray(self.plus[:, self.negative])

    def mixer_column(self, beta: NDArray[np.float64]) -> NDArray[np.complex128]:
        """The amplitude with which B(β) adds each t to a color."""
        return np.exp(1j * beta) @ self.characters / self.order


@cache
def qudit(colors: int) -> Group:
    """Addition modulo k, with a free phase on every Fourier mode, as in the paper."""
    each = np.arange(colors)
    return Group(np.add.outer(each, each) % colors, np.exp(2j * np.pi * np.outer(each, each) / colors))


@cache
def qubits(colors: int) -> Group:
    """Exclusive or on log2(k) bits, with the mixer exp(iβ ΣX)."""
    each = np.arange(colors)
    ones = np.bitwise_count(np.bitwise_and.outer(each, each)).astype(float)
    return Group(np.bitwise_xor.outer(each, each), (-1.0) ** ones + 0j, tied=ones[-1, -1] - 2 * ones[-1])
