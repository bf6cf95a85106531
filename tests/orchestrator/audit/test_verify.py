import zlib
from contextlib import closing

import pytest
from sqlalchemy import text

from orchestrator import Problem, Samples
from orchestrator.ledger import schema
from orchestrator.ledger.packing import pack_samples
from orchestrator.ledger.store import Ledger

JOB = "(SELECT {} FROM jobs WHERE run_id = :run)"
RUN = "(SELECT {} FROM runs WHERE id = :run)"
EDITS = {
    f"UPDATE blobs SET data = :junk WHERE digest = {JOB.format('samples')}": "stored samples altered",
    f"UPDATE blobs SET data = :junk WHERE digest = {JOB.format('compiled')}": "stored compiled altered",
    f"DELETE FROM blobs WHERE digest = {JOB.format('samples')}": "stored samples deleted",
    f"DELETE FROM blobs WHERE digest = {JOB.format('program')}": "stored program deleted",
    f"UPDATE blobs SET data = :junk WHERE digest = {RUN.format('result')}": "stored result altered",
    f"UPDATE blobs SET data = :junk WHERE digest = {RUN.format('problem')}": "stored problem altered",
    "UPDATE runs SET colors = 1 WHERE id = :run": "colors is 1",
    "UPDATE runs SET result = NULL WHERE id = :run": "result is None",
    "UPDATE jobs SET actual_usd = 5 WHERE run_id = :run": "actual_usd is 5",
    "UPDATE tags SET name = 'other' WHERE run_id = :run": "name is 'other'",
    "INSERT INTO tags VALUES ('new', :run, 'planted')": "has no history",
    "DELETE FROM jobs WHERE run_id = :run": "was deleted",
    "DELETE FROM runs WHERE id = :run": "was deleted",
    "UPDATE events SET at = '2020' WHERE seq = 3": "event 3",
    "UPDATE events SET changes = 'x' WHERE seq = 3": "event 3",
}


def by_raw_sql(location, *statements, **values):
    with closing(Ledger(location)) as ledger, ledger._database.engine.begin() as connection:
        sqlite = connection.dialect.name == "sqlite"
        connection.execute(
            text("PRAGMA foreign_keys = OFF" if sqlite else "SET session_replication_role = replica")
        )
        for statement in statements:
            connection.execute(text(statement), values)


def erase(location, run):
    tables = [f"DELETE FROM {table} WHERE run_id = :run" for table in ("events", "jobs", "steps", "tags")]
    by_raw_sql(location, *tables, "DELETE FROM runs WHERE id = :run", run=run.id)


@pytest.fixture
def two_runs(location, lab, paw):
    return [lab.run(paw, method="anneal", shots=20, seed=seed, tag="kept") for seed in (1, 2)]


@pytest.mark.parametrize("edit", EDITS, ids=list(EDITS.values()))
def test_an_edit_is_found_and_placed(location, two_runs, qolor, edit):
    by_raw_sql(location, edit, run=two_runs[0].id, junk=zlib.compress(b"[]"))
    reply = qolor("verify")
    assert reply.code == 1
    assert any(two_runs[0].id in line and EDITS[edit] in line for line in reply.out.splitlines())


def test_a_deleted_event_or_run_leaves_a_gap(location, two_runs, qolor):
    by_raw_sql(location, "DELETE FROM events WHERE seq = 5")
    assert "event 5: missing" in qolor("verify").out
    erase(location, two_runs[0])
    assert "events 1 to" in qolor("verify").out


def test_only_a_kept_head_shows_that_the_newest_run_is_gone(location, two_runs, lab, paw, qolor):
    head = lab.verify().head
    later = lab.run(paw, method="dsatur")
    assert lab.verify(head).ok
    erase(location, later)
    erase(location, two_runs[1])
    assert qolor("verify").code == 0
    reply = qolor("verify", "--head", head)
    assert (reply.code, "cut short" in reply.out) == (1, True)


@pytest.mark.parametrize(
    ("forged", "words"),
    [
        ({"success_probability": 0.123}, "raw samples give"),
        ({"coloring": [0, 0, 0, 0]}, "checking the coloring gives"),
        ({"coloring": [0, 0, 0, 0]}, "no raw sample decodes"),
    ],
)
def test_a_result_forged_with_a_sound_history_does_not_follow_from_its_samples(lab, paw, forged, words):
    run = lab.run(paw, method="anneal", shots=20)
    with lab._ledger.write() as writer:
        result = writer.document(writer.row(schema.runs, run.id).result) | forged
        writer.update(schema.runs, run.id, run.id, {"result": writer.put_document(result)})
    assert any(words in finding.problem for finding in lab.verify().findings)


def test_a_run_of_many_jobs_is_replayed_from_its_samples(lab):
    run = lab.run(
        Problem.from_file("gnp:n=14,p=0.3,seed=1", 4), method="hierarchical", max_qubits=8, shots=50, seed=1
    )
    assert lab.verify().ok
    with lab._ledger.write() as writer:
        for job_id, raw in lab.samples(run).items():
            blank = pack_samples(Samples.from_rows(raw.bits * 0, raw.counts))
            writer.update(schema.jobs, run.id, job_id, {"samples": writer.put(blank)})
    assert "replaying the stored samples" in lab.verify().findings[0].problem
