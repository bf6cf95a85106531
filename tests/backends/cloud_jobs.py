"""What the tests of the Braket and D-Wave adapters share."""

import uuid
from contextlib import contextmanager
from datetime import UTC, datetime

from backends.contract import Submission
from backends.options import BackendOptions
from backends.programs import Circuit, Cost, Gate, Qubo

OPTIONS = BackendOptions(transpiler_seeds=1, timeout=20)


def measured(width, *gates):
    return Circuit(width, width, (*gates, *(Gate("measure", (q,), clbit=q) for q in range(width))))


ANSWER = [1, 1, 0, 1, 0]
"""What the two programs below give. It reads differently backwards; bits 2 and 4 are idle or uncoupled."""
CIRCUIT = measured(5, Gate("x", (0,)), Gate("x", (1,)), Gate("mcx", (0, 1, 3)))
QUBO = Qubo(Cost(5, (((0,), -1.0), ((2,), 1.0), ((4,), 1.0), ((0, 1), -1.0), ((1, 3), -1.0), ((0, 3), -1.0))))


@contextmanager
def serving(stand_in, monkeypatch):
    with stand_in:
        for name, value in stand_in.environment().items():
            monkeypatch.setenv(name, value)
        yield stand_in


def submission(compiled, shots=100):
    return Submission(f"qolor-{uuid.uuid4().hex}", compiled, shots, 1, datetime.now(UTC))


def finish(backend, job_id):
    states = [backend.poll(job_id).state for _ in range(2)]
    assert states[-1] == "completed"


def run(backend, program, shots=100):
    sent = submission(backend.compile(program, {}), shots)
    job_id = backend.submit(sent)
    finish(backend, job_id)
    return sent, backend.fetch(job_id, sent)


def commonest(samples):
    return samples.bits[samples.counts.argmax()].tolist()
