"""Colors as bits, and a cost on the bits that is zero exactly on proper colorings."""

from problems.encodings.base import MULTICOLORED, Encoding
from problems.encodings.binary import Binary
from problems.encodings.domain_wall import DomainWall
from problems.encodings.one_hot import OneHot
from problems.errors import InputError
from problems.problem import Problem

__all__ = ["ENCODINGS", "MULTICOLORED", "Encoding", "encode"]

ENCODINGS: dict[str, type[Encoding]] = {"one-hot": OneHot, "binary": Binary, "domain-wall": DomainWall}


def encode(problem: Problem, name: str, penalty: float | None = None) -> Encoding:
    """Lay a problem out in bits. This is cheap: the cost terms are built when first asked for."""
    if name not in ENCODINGS:
        raise InputError(f"there is no encoding {name!r}.\nChoose one of {', '.join(ENCODINGS)}.")
    return ENCODINGS[name](problem, penalty)
