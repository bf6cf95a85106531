import os
import tempfile

import pytest
from hypothesis import HealthCheck, settings

from tests import sandbox
from tests.replies import Reply

_home = tempfile.TemporaryDirectory(prefix="qolor-home-")
sandbox.enter(_home.name)
# Test processes run side by side, and idle threads that spin would slow them all.
for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"):
    os.environ.setdefault(_name, "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=30,
    database=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """Each test works in its own folder, on its own ledger, and does not wait between polls."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("QOLOR_LEDGER", str(tmp_path / "ledger.db"))
    monkeypatch.setenv("QOLOR_POLL_SECONDS", "0.01")
    monkeypatch.setenv("QOLOR_BACKOFF_SECONDS", "0.01")
    monkeypatch.setenv("QOLOR_SEARCH_SECONDS", "0.5")


@pytest.fixture
def data():
    if not sandbox.DATA.is_dir():
        pytest.skip("the public graph files are absent; set GRAPH_DATA_DIR to their folder")
    return sandbox.DATA


@pytest.fixture
def lab():
    from orchestrator import Orchestrator

    with Orchestrator() as opened:
        yield opened


@pytest.fixture
def qolor(capsys, monkeypatch):
    """Run the command line in this process: `qolor("run", "petersen", "--json").json`."""
    from orchestrator.cli import main

    monkeypatch.setenv("COLUMNS", "160")

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return Reply(ended.value.code or 0, *capsys.readouterr())

    return run
