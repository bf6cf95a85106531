"""The guard's rule is called directly, so these tests open no socket."""

import runpy
import subprocess
import sys

import pytest

from tests.sandbox import GUARD

guard = runpy.run_path(str(GUARD / "sitecustomize.py"))


@pytest.mark.parametrize(
    ("event", "arguments"),
    [("socket.connect", (None, ("192.0.2.1", 443))), ("socket.getaddrinfo", ("example.invalid", 443))],
)
def test_other_addresses_are_blocked(event, arguments):
    with pytest.raises(guard["NetworkBlocked"]):
        guard["audit"](event, arguments)


@pytest.mark.parametrize("host", ["127.0.0.1", "::1", "localhost"])
def test_loopback_passes(host):
    assert guard["is_loopback"](host)


def test_child_processes_are_guarded_too():
    child = subprocess.run(
        [sys.executable, "-c", "import sitecustomize as s; print(s.__file__)"], capture_output=True, text=True
    )
    assert child.stdout.strip() == str(GUARD / "sitecustomize.py")
