"""Timed: the Beijing subway, and a sparse graph at two sizes.

python -m benchmarks.hierarchical_speed [--write]
"""

import json
import os
import subprocess
import sys
import time
from collections import Counter
from dataclasses import dataclass
from typing import Any

import networkx as nx

from benchmarks import harness
from orchestrator import Problem

SUBWAY = harness.DATA / "metro" / "beijing_edges.csv"
MEAN_DEGREE = 4


@dataclass(frozen=True)
class Timed:
    run: dict[str, Any]
    seconds: float
    megabytes: float


def timed(graph: object, *flags: object) -> Timed:
    """The whole command in a new process, on a new ledger."""
    ledger = harness.SCRATCH / f"{time.time_ns()}.db"
    arguments = map(str, ["run", graph, "--seed", 1, "--json", "--ledger", ledger, *flags])
    command = [sys.executable, "-c", "from orchestrator.cli import main; main()", *arguments]
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        output = process.stdout.read()
        peak = os.wait4(process.pid, 0)[2].ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Timed(json.loads(output), time.perf_counter() - start, peak / 1e6)


def subway() -> None:
    graph = Problem.from_file(SUBWAY).to_networkx()
    sizes = Counter(nx.greedy_color(graph, "DSATUR").values()).values()
    rows = [["networkx's DSATUR", len(sizes), f"{min(sizes) / max(sizes):.3f}", "", "", "", ""]]
    for flags in ("--method dsatur --balance", "--method hierarchical", "--method hierarchical --balance"):
        result = timed(SUBWAY, "-k", 3, *flags.split())
        run, metrics = result.run, result.run["metrics"]
        share = f"{metrics.get('device_share', 0):.0%}"
        figures = [f"{metrics['fairness']:.3f}", metrics.get("balanced_vertices", 0), share, len(run["jobs"])]
        rows.append(
            [f"`{flags}`", run["colors"] if run["valid"] else "improper", *figures, f"{result.seconds:.1f}"]
        )
    header = ["Method", "Colors", "Fairness", "Moved to balance", "Device's share", "Jobs", "Seconds"]
    met = run["valid"] and run["colors"] == 3 and metrics["fairness"] >= 0.95 and result.seconds <= 60
    harness.publish(
        "hierarchical-subway",
        harness.table(header, rows),
        harness.target("3 colors with fairness of at least 0.95, in a minute or less", met),
    )


def scaling(start_up: Timed) -> None:
    rows, results = [], []
    for size in (1000, 10_000):
        graph = f"gnm:n={size},m={size * MEAN_DEGREE // 2},seed=1"
        results.append(result := timed(graph, "-k", 4, "--method", "hierarchical"))
        run, greedy = result.run, timed(graph, "--method", "dsatur")
        figures = [run["valid"], f"{run['metrics']['blocks']:,}", len(run["jobs"]), f"{result.megabytes:.0f}"]
        rows.append([f"{size:,}", *figures, f"{result.seconds:.1f}", f"{greedy.seconds:.1f}"])
    small, large = results
    ratio = large.seconds / small.seconds
    header = ["Vertices", "Proper", "Blocks", "Jobs", "Peak MB", "Seconds", "Seconds, `dsatur`"]
    harness.publish(
        "hierarchical-scaling",
        harness.table(header, rows),
        harness.target("10,000 vertices colored in 2 GB", large.run["valid"] and large.megabytes <= 2000)
        + "\n"
        + harness.target(f"at most 15 times the time of 1,000 ({ratio:.1f})", ratio <= 15),
        f"Start-up takes {start_up.seconds:.1f} s.",
    )


def main() -> None:
    timed("gnm:n=100,m=200,seed=1", "--method", "hierarchical")  # fills Numba's cache
    start_up = timed("path:n=2", "--method", "hierarchical")
    if SUBWAY.exists():
        subway()
    else:
        print("Skipping the subway: set GRAPH_DATA_DIR to the folder of the public graph files.")
    scaling(start_up)


if __name__ == "__main__":
    main()
