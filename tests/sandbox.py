"""A scratch home, no real credentials and loopback only, for tests and benchmarks alike."""

import os
import runpy
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
GUARD = ROOT / "tests" / "guard"
DATA = Path(os.environ.get("GRAPH_DATA_DIR", ROOT.parent / "shared" / "data"))
"""Public graph files, which are not part of the project. What reads them skips where they are absent."""

_FOREIGN = ("AWS_", "BRAKET_", "DWAVE_", "QISKIT_IBM_", "IBM_", "IAM_", "GLOBAL_", "QOLOR_", "XDG_")
_PROXIES = ("HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY")


def enter(home):
    """Confine this process, and those that it starts, for good."""
    for name in list(os.environ):
        if name.startswith(_FOREIGN) or name.upper() in _PROXIES:
            del os.environ[name]
    os.environ.update(
        HOME=str(home),
        USERPROFILE=str(home),
        AWS_EC2_METADATA_DISABLED="true",
        RAY_USAGE_STATS_ENABLED="0",
        NO_PROXY="127.0.0.1,localhost",
        PYTHONPATH=os.pathsep.join([str(GUARD), str(ROOT)]),
    )
    runpy.run_path(str(GUARD / "sitecustomize.py"))
