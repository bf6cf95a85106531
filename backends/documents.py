"""The contract's frozen values as JSON text, and back."""

from functools import cache
from typing import Any

from pydantic import TypeAdapter


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def to_json(value: Any) -> str:
    kind: Any = type(value)
    return _adapter(kind).dump_json(value).decode()


def from_json(kind: Any, text: str | bytes) -> Any:
    """Rebuild a value of `kind`, a dataclass or a union of them such as `Program`."""
    return _adapter(kind).validate_json(text)
