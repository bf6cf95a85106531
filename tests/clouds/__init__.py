"""Loopback stand-ins of the three services, for the real SDKs to talk to."""

from contextlib import contextmanager
from importlib import import_module

STAND_INS = {"ibm": "IbmStandIn", "dwave": "DWaveStandIn", "braket": "BraketStandIn"}


def stand_in(provider):
    return getattr(import_module(f"tests.clouds.{provider}"), STAND_INS[provider])()


@contextmanager
def serving(provider, monkeypatch):
    """A running stand-in, with the environment pointing at it."""
    with stand_in(provider) as cloud:
        for name, value in cloud.environment().items():
            monkeypatch.setenv(name, value)
        yield cloud
