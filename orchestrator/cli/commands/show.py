"""qolor show."""

import json
from pathlib import Path
from typing import Annotated

import typer

from orchestrator.cli import tables
from orchestrator.cli.flags import AsJson, ColoringOut, Ledger, Plot, RunName
from orchestrator.cli.shell import Outputs, open_lab
from orchestrator.cli.terminal import show as show_tables
from orchestrator.cli.terminal import show_json
from orchestrator.files import write_text
from orchestrator.reports.spreadsheet import as_csv


def show(
    run: RunName = "last",
    program: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a job's exact program.")] = None,
    samples: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the raw samples as CSV.")
    ] = None,
    details: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write a job's device, timing and calibration as JSON."),
    ] = None,
    job: Annotated[
        str | None, typer.Option(help="Which job to write; by default the last, or all samples.")
    ] = None,
    out: ColoringOut = None,
    plot: Plot = None,
    as_json: AsJson = False,
    ledger: Ledger = None,
) -> None:
    """Show a run with its jobs and timeline, or write out what was sent and what came back."""
    outputs = Outputs(as_json, out, plot)
    with open_lab(ledger) as lab:
        found = lab.show(run)
        if program:
            write_text(program, lab.program(found, job))
        if details:
            write_text(details, json.dumps(lab.job_details(found, job), indent=2))
        if samples:
            rows = (
                (job_id, (bits + ord("0")).tobytes().decode(), count)
                for job_id, raw in lab.samples(found, job).items()
                for bits, count in zip(raw.bits, raw.counts.tolist(), strict=True)
            )
            write_text(samples, as_csv(["job", "bits", "count"], rows))
    outputs.save(found)
    if as_json:
        show_json(found.to_dict())
    else:
        show_tables(*tables.run_view(found), *tables.history_view(found))
