"""D-Wave's Solver API: small QPUs with defects and a hybrid BQM solver, all annealing classically."""

import base64
import hashlib
import json
import uuid
import zlib
from datetime import UTC, datetime
from urllib.parse import unquote

import dimod
import numpy as np
from dwave.cloud.testing import mocks
from dwave.samplers import SimulatedAnnealingSampler

from tests.clouds.server import TOKEN, Job, Response, StandIn

QPU, SMALL_QPU, HYBRID = "Advantage_system4", "Advantage2_system4", "hybrid_binary_quadratic_model_version2p"
STATUSES = {
    "queued": "PENDING",
    "running": "IN_PROGRESS",
    "completed": "COMPLETED",
    "failed": "FAILED",
    "cancelled": "CANCELLED",
}
PROGRAMMING, PER_READ = 15_000.0, 120.0
"""Microseconds, besides the anneal itself."""


class Invalid(Exception):
    """Why one problem of a submission is turned away."""


def solvers():
    timing = {
        **mocks.qpu_problem_timing_data(),
        "typical_programming_time": PROGRAMMING - 1000,
        "readout_time_model": "pwl_linear",
        "readout_time_model_parameters": [0, 10_000, PER_READ - 20, PER_READ - 20],
        "qpu_delay_time_per_sample": 20.0,
    }
    qpu = {"problem_timing_data": timing, "problem_run_duration_range": [0, 1e6], "h_range": [-4.0, 4.0]}
    hybrid = {"avg_load": 0.0, "minimum_time_limit": [[1, 3.0], [1024, 3.0], [4096, 10.0]]}
    records = [
        mocks.qpu_pegasus_solver_data(4, name=QPU, avg_load=0.3, **qpu),
        mocks.qpu_zephyr_solver_data(2, name=SMALL_QPU, avg_load=0.6, **qpu),
        mocks.hybrid_bqm_solver_data(name=HYBRID, version="2.10", **hybrid),
        mocks.hybrid_bqm_solver_data(name="hybrid_binary_quadratic_model_version1", version="2.9", **hybrid),
        mocks.hybrid_cqm_solver_data(name="hybrid_constrained_quadratic_model_version1p", avg_load=0.0),
    ]
    return {record["identity"]["name"]: record for record in records}


def doubles(text):
    return np.frombuffer(base64.b64decode(text), "<f8")


def packed(values, dtype):
    return base64.b64encode(np.asarray(values, dtype).tobytes()).decode()


def anneal(model, reads, seed):
    sweeps = max(20, min(1000, 200_000 // reads))
    return (
        SimulatedAnnealingSampler().sample(model, num_reads=reads, num_sweeps=sweeps, seed=seed).aggregate()
    )


def access_time(params):
    return PROGRAMMING + params.get("num_reads", 1) * (params.get("annealing_time", 20.0) + PER_READ)


def read_ising(properties, data, params):
    """The model of a problem that this QPU would take."""
    if strangers := params.keys() - {"num_reads", "annealing_time", "auto_scale", "answer_mode"}:
        raise Invalid(f"{strangers.pop()} is not a parameter of this solver")
    for name in params.keys() & {"num_reads", "annealing_time"}:
        if not properties[f"{name}_range"][0] <= params[name] <= properties[f"{name}_range"][1]:
            raise Invalid(f"{name} must be within {properties[f'{name}_range']}")
    if access_time(params) > properties["problem_run_duration_range"][1]:
        raise Invalid("the estimated QPU access time exceeds the maximum")
    fields, couplings = doubles(data["lin"]), doubles(data["quad"])
    if len(fields) != len(properties["qubits"]):
        raise Invalid("the problem has biases for qubits that the solver does not have")
    linear = {qubit: h for qubit, h in zip(properties["qubits"], fields, strict=True) if not np.isnan(h)}
    couplers = [(p, q) for p, q in properties["couplers"] if p in linear and q in linear]
    if len(couplings) != len(couplers):
        raise Invalid("the problem has biases for couplers that the solver does not have")
    for values, name in ((list(linear.values()), "h_range"), (couplings, "extended_j_range")):
        low, high = (-1e300, 1e300) if params.get("auto_scale", True) else properties[name]
        if not all(low <= value <= high for value in values):
            raise Invalid(f"a bias is outside {name}")
    return dimod.BQM(linear, dict(zip(couplers, couplings, strict=True)), 0.0, "SPIN")


def qpu_answer(job, seed):
    params, found = job.data["request"]["params"], anneal(job.data["model"], job.shots, seed)
    active = sorted(found.variables)
    spins = found.record.sample[:, [found.variables.index(qubit) for qubit in active]]
    return {
        "format": "qp",
        "num_variables": job.data["num_qubits"],
        "active_variables": packed(active, "<i4"),
        "solutions": packed(np.packbits(spins > 0, axis=1), "u1"),
        "energies": packed(found.record.energy, "<f8"),
        "num_occurrences": packed(found.record.num_occurrences, "<i4"),
        "timing": {"qpu_access_time": access_time(params), "qpu_programming_time": PROGRAMMING},
    }


def hybrid_answer(job, seed):
    best, microseconds = (
        anneal(job.data["model"], 20, seed).first,
        job.data["request"]["params"]["time_limit"] * 1e6,
    )
    info = {
        "charge_time": int(microseconds) - 1500,
        "run_time": int(microseconds) - 1500,
        "qpu_access_time": 40_000,
    }
    backwards = dict(sorted(best.sample.items(), reverse=True))  # The service promises no order.
    found = dimod.SampleSet.from_samples(
        backwards, job.data["model"].vartype, best.energy, info, sort_labels=False
    )
    return {"format": "bq", "data": found.to_serializable()}


class DWaveStandIn(StandIn):
    backend = f"dwave:{QPU}"

    def __init__(self):
        super().__init__()
        self.solvers = solvers()
        """Solver records by name. Tests may change them."""
        self.uploads = {}
        self.out_of_time = False
        """Turn problems away as when a project has used up its allowance."""
        for name in (QPU, SMALL_QPU):
            properties = self.solvers[name]["properties"]
            self.take_out(name, properties["qubits"][7::50], properties["couplers"][3::100])

    def take_out(self, name, qubits=(), couplers=()):
        """Remove qubits and couplers from a working graph, which gives it a new id."""
        record, dead = self.solvers[name], {frozenset(pair) for pair in couplers}
        properties = record["properties"]
        properties["qubits"] = [qubit for qubit in properties["qubits"] if qubit not in qubits]
        properties["couplers"] = [
            pair
            for pair in properties["couplers"]
            if frozenset(pair) not in dead and not set(pair) & set(qubits)
        ]
        graph = repr((properties["qubits"], properties["couplers"])).encode()
        record["identity"] = {"name": name, "version": {"graph_id": hashlib.sha256(graph).hexdigest()[:10]}}

    def environment(self):
        return {
            "DWAVE_API_ENDPOINT": f"{self.url}/sapi/",
            "DWAVE_METADATA_API_ENDPOINT": f"{self.url}/metadata/",
            "DWAVE_LEAP_API_ENDPOINT": f"{self.url}/leap/",
            "DWAVE_API_TOKEN": TOKEN,
        }

    def operation(self, request):
        if not request.path.startswith("/sapi/problems/"):
            return "other"
        if request.method != "GET":
            return "submit" if request.method == "POST" else "cancel"
        if request.path != "/sapi/problems/":
            return "fetch"
        return "poll" if "id" in request.query else "find" if "label" in request.query else "other"

    def error(self, status, message):
        moved = {"Location": f"{self.url}/sapi/problems/"} if 300 <= status < 400 else {}
        return Response(status, {"error_code": status, "error_msg": message}, moved)

    def answer(self, request):
        token = request.headers.get("X-Auth-Token")
        if self.reject_credentials or token != TOKEN:
            return self.error(401, f"Invalid token or access denied: {token}")
        if request.headers.get("Content-Encoding") == "deflate":
            request.body = zlib.decompress(request.body)
        _, resource, *rest = map(unquote, request.path.strip("/").split("/"))
        routes = {
            "regions": self.regions,
            "solvers": self.solver,
            "problems": self.problems,
            "bqm": self.upload,
        }
        reply = routes[resource](request, *rest)
        if isinstance(reply, Response):
            return reply
        # Ocean takes a reply only in the media type that it asked for, with a version.
        kind = request.headers["Accept"]
        kind = (
            "application/json"
            if "dwave" not in kind
            else kind
            if "version" in kind
            else f"{kind}; version=1.0.0"
        )
        return Response(200, reply, {"Content-Type": kind})

    def regions(self, request):
        return [
            {"code": code, "name": code, "endpoint": f"{self.url}/sapi/"}
            for code in ("na-west-1", "eu-central-1")
        ]

    def solver(self, request, _, name=None):
        def shown(record):
            record = {**record, "status": record["status"] if self.online else "OFFLINE"}
            first, *fields = request.query.get("filter", ["all"])[0].split(",")
            return {field[1:]: record[field[1:]] for field in fields} if first == "none" else record

        if name is None:
            return [shown(record) for record in self.solvers.values()]
        if name not in self.solvers:
            return self.error(404, "Solver does not exist or apitoken does not have access")
        return shown(self.solvers[name])

    def upload(self, request, _, name=None, step=None, number=None):
        if name is None:
            self.uploads[name := str(uuid.uuid4())] = {"size": json.loads(request.body)["size"], "parts": {}}
            return {"id": name}
        upload = self.uploads[name]
        if step == "part":
            if base64.b64decode(request.headers["Content-MD5"]) != hashlib.md5(request.body).digest():
                return self.error(400, "the part does not match its checksum")
            upload["parts"][int(number)] = request.body
            return {}
        parts = [upload["parts"][number + 1] for number in range(len(upload["parts"]))]
        checksum = hashlib.md5(b"".join(hashlib.md5(part).digest() for part in parts)).hexdigest()
        if (json.loads(request.body)["checksum"], upload["size"]) != (checksum, sum(map(len, parts))):
            return self.error(400, "the upload does not match its checksum or size")
        upload["data"] = b"".join(parts)
        return {}

    def problems(self, request, name=None, part=None):
        if request.method == "POST":
            return [self.create(problem) for problem in json.loads(request.body)]
        if "label" in request.query:
            return [
                self.record(job)
                for job in reversed(self.searchable())
                if request.query["label"][0] in job.key
            ]
        if name is None and "id" not in request.query:
            return [self.record(job) for job in reversed(self.jobs)]
        job = next((job for job in self.jobs if job.id == (name or request.query["id"][0])), None)
        if job is None:
            return self.error(404, "Problem does not exist or apitoken does not have access")
        if name is None:
            self.advance(job)
            return [self.record(job)]
        if request.method == "DELETE":
            return self.cancel(request, job)
        answer = {"answer": self.result(job)} if job.state == "completed" else {}
        if part == "answer":
            return answer or self.error(404, "the problem has no answer")
        return self.record(job) | answer

    def cancel(self, request, job):
        if job.state == "running":
            body = {"error_code": 202, "error_msg": "Attempting to cancel problem in progress"}
            return Response(202, body, {"Content-Type": request.headers["Accept"]})
        if job.state != "queued":
            return self.error(409, "Problem has been finished")
        job.state = "cancelled"
        return self.record(job)

    def create(self, problem):
        if self.out_of_time:
            message = "Problem not accepted because user has insufficient remaining solver access time"
            return {"error_code": 403, "error_msg": message}
        try:
            solver = self.solvers.get(problem["solver"]["name"])
            if solver is None or solver["identity"] != problem["solver"]:
                raise Invalid("Solver does not exist or its working graph has changed")
            if not self.online or solver["status"] != "ONLINE":
                raise Invalid("Solver is offline")
            properties, params = solver["properties"], problem["params"]
            if problem["type"] not in {"ising", "bqm"}.intersection(properties["supported_problem_types"]):
                raise Invalid(f"problem type {problem['type']} is not supported")
            read = read_ising if problem["type"] == "ising" else self.read_upload
            model = read(properties, problem["data"], params)
        except Invalid as error:
            return {"error_code": 400, "error_msg": str(error)}
        data = {
            "request": problem,
            "model": model,
            "num_qubits": properties.get("num_qubits"),
            "submitted": datetime.now(UTC).isoformat(),
        }
        self.jobs.append(
            Job(str(uuid.uuid4()), problem.get("label", ""), params.get("num_reads", 1), data=data)
        )
        return self.record(self.jobs[-1])

    def read_upload(self, properties, data, params):
        if "data" not in self.uploads.get(data["data"], {}):
            raise Invalid("the problem's data was not uploaded")
        model = dimod.BQM.from_file(self.uploads[data["data"]]["data"])
        shortest = np.interp(len(model), *zip(*properties["minimum_time_limit"], strict=True))
        if params.keys() != {"time_limit"} or params["time_limit"] < shortest:
            raise Invalid(f"the one parameter is time_limit, which must be at least {shortest}")
        if len(model) > properties["maximum_number_of_variables"]:
            raise Invalid("the model has too many variables")
        return model

    def record(self, job):
        return {
            "id": job.id,
            "label": job.key,
            "type": job.data["request"]["type"],
            "solver": job.data["request"]["solver"],
            "status": STATUSES.get(job.state, job.state),
            "submitted_on": job.data["submitted"],
            **({"solved_on": job.data["submitted"]} if job.state == "completed" else {}),
            **({"error_message": job.reason} if job.reason else {}),
        }

    def result(self, job):
        """The job's answer, kept in `data["result"]`, where a test may change it."""
        if "result" not in job.data:
            solve = qpu_answer if job.data["request"]["type"] == "ising" else hybrid_answer
            job.data["result"] = solve(job, seed=[each.id for each in self.jobs].index(job.id))
        return job.data["result"]
