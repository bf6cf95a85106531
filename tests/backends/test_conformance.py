"""One suite for every adapter: each provider's simulator, and its cloud client against a stand-in."""

import math
import uuid
from contextlib import closing
from datetime import UTC, datetime

import numpy as np
import pytest

from backends.annealing.readout import read_out
from backends.documents import from_json, to_json
from backends.registry import load_provider, provider_names, split_backend
from orchestrator import (
    BackendOptions,
    Circuit,
    Compiled,
    Cost,
    Device,
    Gate,
    Problem,
    Qaoa,
    Qasm,
    Qubo,
    Submission,
    Unsupported,
)
from tests.clouds import serving

OPTIONS = BackendOptions(transpiler_seeds=1)
ADAPTERS = ["local", "ibm", "dwave", "braket", "ibm cloud", "dwave cloud", "braket cloud"]


def adapters_for(kind):
    names = [name for name in ADAPTERS if kind in load_provider(name.split()[0]).kinds]
    return pytest.mark.parametrize("backend", names, indirect=True)


@pytest.fixture(params=ADAPTERS)
def backend(request, monkeypatch):
    name, *remote = request.param.split()
    if not remote:
        yield load_provider(name).simulator(None, OPTIONS)
        return
    with (
        serving(name, monkeypatch) as cloud,
        closing(load_provider(name).connect(split_backend(cloud.backend)[1], None, OPTIONS)) as connected,
    ):
        yield connected


def sample(backend, program, shots=200, seed=1):
    """A job's whole life, with the program stored and read back on the way, as a resumed run has it."""
    compiled = from_json(Compiled, to_json(backend.compile(program, {})))
    job = Submission(f"qolor-{uuid.uuid4().hex}", compiled, shots, seed, datetime.now(UTC))
    job_id = backend.submit(job)
    assert backend.find(job) == job_id
    assert "completed" in [backend.poll(job_id).state for _ in range(3)]
    backend.cancel(job_id)
    raw = backend.fetch(job_id, job).samples
    assert raw.shots == shots
    return raw if compiled.chains is None else read_out(program, compiled, raw, OPTIONS)[0]


def tally(samples):
    return {
        "".join(map(str, row)): int(count) for row, count in zip(samples.bits, samples.counts, strict=True)
    }


def test_the_built_in_providers_are_found_by_entry_point():
    assert {"local", "ibm", "dwave", "braket"} <= set(provider_names())


def test_the_description_is_plain_data(backend):
    device = backend.describe()
    assert from_json(Device, to_json(device)).limits == device.limits != {}
    assert device.simulated or not device.local


@adapters_for("qaoa")
def test_qaoa_keeps_bit_order_and_idle_qubits(backend):
    # These angles take |+> to |1> under a cost of 1, and to |0> under -1. Qubit 3 has no cost.
    cost = Cost(5, (((0,), 1.0), ((1,), -1.0), ((2,), -1.0), ((4,), -1.0)))
    seen = tally(sample(backend, Qaoa(cost, (math.pi / 2,), (math.pi / 4,))))
    assert set(seen) == {"10000", "10010"}


@adapters_for("circuit")
def test_circuits_keep_bit_order_and_idle_qubits(backend):
    gates = [Gate("x", (0,)), Gate("cx", (0, 3))]
    gates += [Gate("measure", (qubit,), clbit=clbit) for qubit, clbit in ((0, 1), (1, 2), (3, 0), (4, 3))]
    assert tally(sample(backend, Circuit(5, 4, tuple(gates)))) == {"1100": 200}


@adapters_for("qasm")
def test_openqasm_bits_come_in_the_order_declared(backend):
    source = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[3]; creg r[1]; creg a[2]; x q[0];'
    source += "measure q[0] -> r[0]; measure q[1] -> a[0]; measure q[2] -> a[1];"
    assert tally(sample(backend, Qasm(source, 3))) == {"100": 200}


@adapters_for("qubo")
def test_qubos_keep_bit_order_and_uncoupled_variables(backend):
    # Variable 3 has a bias and no coupling; variable 4 has neither.
    terms = (
        ((0,), -2.0),
        ((1,), 1.0),
        ((2,), 1.0),
        ((3,), -2.0),
        ((0, 1), 1.0),
        ((0, 2), 1.0),
        ((1, 2), 1.0),
    )
    samples = sample(backend, Qubo(Cost(5, terms)))
    assert samples.bits.shape[1] == 5
    assert samples.bits[np.argmax(samples.counts), :4].tolist() == [1, 0, 0, 1]


def any_program(device):
    cost = Cost(6, (((0, 1), 1.0), ((1, 2), 1.0)))
    return Qaoa(cost, (0.3,), (0.2,)) if "qaoa" in device.limits else Qubo(cost)


@pytest.mark.parametrize("backend", ADAPTERS[:4], indirect=True)
def test_a_simulator_follows_its_seed(backend):
    program = any_program(backend.describe())
    assert (
        sample(backend, program, seed=5)
        == sample(backend, program, seed=5)
        != sample(backend, program, seed=6)
    )


@pytest.mark.parametrize("backend", ADAPTERS[1:], indirect=True)
def test_the_wrong_kind_of_program_is_refused(backend):
    cost = Cost(1, (((0,), 1.0),))
    with pytest.raises(Unsupported):
        backend.compile(Qubo(cost) if "qaoa" in backend.describe().limits else Qaoa(cost, (1.0,), (1.0,)), {})


@pytest.mark.parametrize("name", ADAPTERS[:4])
def test_an_isolated_vertex_gets_a_color(lab, name):
    problem = Problem.from_edges("abcd", [(0, 1), (1, 3)], 2)
    run = lab.run(problem, backend=name, dry_run=True, shots=100, seed=1, transpiler_seeds=1)
    assert (run.source, list(run.coloring)) == ("sample", list("abcd"))
    assert run.coloring["a"] == run.coloring["d"] != run.coloring["b"]
