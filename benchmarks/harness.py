"""What the benchmarks share. Importing this confines the process to loopback and a scratch home."""

import os
import platform
import re
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from tests import sandbox

_home = tempfile.TemporaryDirectory(prefix="qolor-benchmark-")
sandbox.enter(_home.name)

SCRATCH = Path(_home.name)
DATA = sandbox.DATA
DOCS = sandbox.ROOT / "docs"


def best_time(call: Callable[[], object], repeats: int = 3) -> float:
    """The shortest wall time of several calls, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def target(claim: str, met: bool) -> str:
    return f"- Target {'met' if met else '**missed**'}: {claim}."


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = model[1] if model else platform.processor()
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}"


def publish(name: str, *blocks: str) -> None:
    """Print figures; with --write, also put them between `<!-- name -->` and `<!-- /name -->` in the docs."""
    text = "\n\n".join([*blocks, f"Measured on {machine()}."])
    print(text, flush=True)
    if "--write" not in sys.argv:
        return
    start, end = f"<!-- {name} -->", f"<!-- /{name} -->"
    for page in DOCS.rglob("*.md"):
        before, found, rest = page.read_text(encoding="utf-8").partition(start)
        if found:
            page.write_text(f"{before}{start}\n{text}\n{end}{rest.partition(end)[2]}", encoding="utf-8")
            return
    raise SystemExit(f"no page under docs/ has the marker {start}")
