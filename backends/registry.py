"""Providers by name. Built-in and third-party ones register alike, by entry point."""

from functools import cache
from importlib.metadata import EntryPoints, entry_points

from backends.contract import Provider
from backends.errors import Unsupported

GROUP = "qolor.backends"


@cache
def _registered() -> EntryPoints:
    return entry_points(group=GROUP)


def provider_names() -> list[str]:
    return sorted(_registered().names)


def split_backend(backend: str) -> tuple[str, str | None]:
    """`ibm:ibm_kingston` as provider and device. A device's own name may hold colons, as an ARN does."""
    provider, _, device = backend.partition(":")
    return provider.strip().lower(), device.strip() or None


def load_provider(name: str) -> Provider:
    if name not in _registered().names:
        raise Unsupported(f"the backend {name!r} is not installed.\nInstall the package that provides it.")
    return _registered()[name].load()()
