"""Amazon Braket, with the parts of S3 and STS that it uses. Its devices are made up after the real ones."""

import json
import math
import re
import threading
import uuid
import zlib
from dataclasses import dataclass, field
from datetime import UTC, datetime
from urllib.parse import unquote
from xml.sax.saxutils import escape

import numpy as np
from braket.circuits import Circuit, Gate
from braket.circuits.measure import Measure

from tests.clouds.server import TOKEN, Job, Response, StandIn

ACCOUNT = "123456789012"
ACCESS_KEY = "AKIAMADEUPACCESSKEY0"
BASIC = ["h", "x", "y", "z", "s", "si", "t", "ti", "rx", "ry", "rz", "cnot", "swap"]
RICH = [*BASIC, "i", "phaseshift", "cphaseshift", "cz", "ccnot", "cswap", "iswap", "xx", "yy", "zz"]
STATES = ("queued", "running", "completed", "failed", "cancelled")
ERRORS = {
    400: "ValidationException",
    401: "UnrecognizedClientException",
    402: "ServiceQuotaExceededException",
    403: "AccessDeniedException",
    404: "ResourceNotFoundException",
    409: "ConflictException",
    410: "DeviceRetiredException",
    424: "DeviceOfflineException",
    429: "ThrottlingException",
}


class Invalid(Exception):
    """What the service answers with a ValidationException."""


def lattice(rows, columns, first):
    """A square lattice whose first coupler is missing, as on a chip with a defect."""
    across = [(q, q + 1) for q in range(rows * columns) if (q + 1) % columns]
    down = [(q, q + columns) for q in range((rows - 1) * columns)]
    return [(a + first, b + first) for a, b in across[1:] + down]


@dataclass
class Machine:
    name: str
    path: str
    region: str
    qubits: int
    shots: tuple
    price: float
    queue: str = "0"
    operations: list = field(default_factory=lambda: RICH)
    native: list = field(default_factory=list)
    couplers: list | None = None
    coupler_fidelity: dict = field(default_factory=dict)
    measures_all: bool = False
    status: str = "ONLINE"
    status_reason: str | None = None

    @property
    def arn(self):
        return f"arn:aws:braket:{self.region}::device/{self.path}"

    @property
    def is_qpu(self):
        return self.path.startswith("qpu")

    def capabilities(self):
        neighbors = {}
        for a, b in self.couplers or ():
            neighbors.setdefault(str(a), []).append(str(b))
            neighbors.setdefault(str(b), []).append(str(a))
        action = {
            "supportedOperations": self.operations,
            "requiresAllQubitsMeasurement": self.measures_all,
            "supportedPragmas": ["verbatim"] * bool(self.native),
        }
        paradigm = {"qubitCount": self.qubits}
        if self.is_qpu:
            connectivity = {"fullyConnected": not self.couplers, "connectivityGraph": neighbors}
            paradigm.update(nativeGateSet=self.native, connectivity=connectivity)
        return {
            "service": {
                "shotsRange": self.shots,
                "deviceCost": {"price": self.price, "unit": "shot" if self.is_qpu else "minute"},
                "updatedAt": "2026-05-03T00:00:00+00:00",
            },
            "action": {f"braket.ir.{'openqasm' if self.operations else 'ahs'}.program": action},
            "paradigm": paradigm,
            "standardized": self.calibration(neighbors) if self.couplers else None,
        }

    def calibration(self, qubits):
        figures = {"RANDOMIZED_BENCHMARKING": 0.999, "READOUT": 0.98, "READOUT_ERROR_0_TO_1": 0.01}
        single = [{"fidelityType": {"name": name}, "fidelity": value} for name, value in figures.items()]
        return {
            "oneQubitProperties": {qubit: {"oneQubitFidelity": single} for qubit in qubits},
            "twoQubitProperties": {
                f"{a}-{b}": {"twoQubitGateFidelity": [{"fidelity": self.coupler_fidelity.get((a, b), 0.99)}]}
                for a, b in self.couplers
            },
        }

    def check(self, source, shots):
        """The gates and the measured qubits of a program that this device would take."""
        if not self.shots[0] <= shots <= self.shots[1]:
            raise Invalid(f"shots must be between {self.shots[0]} and {self.shots[1]}")
        try:
            instructions = Circuit.from_ir(source).instructions
        except Exception as error:
            raise Invalid(f"the program is not valid: {error}") from None
        gates = [each for each in instructions if isinstance(each.operator, Gate)]
        measured = [int(each.target[0]) for each in instructions if isinstance(each.operator, Measure)]
        used = {int(qubit) for each in gates for qubit in each.target}
        verbatim = "#pragma braket verbatim" in source
        allowed = [name.lower() for name in (self.native if verbatim else self.operations)]
        for each in gates:
            if each.operator.name.lower() not in allowed or each.control:
                raise Invalid(f"{self.name} does not support the gate {each.operator.name}")
            if verbatim:
                self.check_verbatim(each.operator, tuple(sorted(map(int, each.target))))
        if not used.issuperset(measured):
            raise Invalid("a measured qubit is not in the circuit")
        if self.measures_all and used != set(measured):
            raise Invalid(f"{self.name} requires that all qubits be measured")
        if len(used) > self.qubits or not (verbatim or used == set(range(len(used)))):
            raise Invalid(f"qubits must be numbered from 0 without gaps, up to {self.qubits}")
        if "ionq" in self.path and len(gates) > 2000:
            raise Invalid("the circuit has more than 2000 gates")
        return gates, measured

    def check_verbatim(self, gate, qubits):
        if self.couplers and not any(set(qubits) <= set(pair) for pair in self.couplers):
            raise Invalid(f"{self.name} has no qubit or coupler {qubits}")
        if "rigetti" in self.path and gate.name == "Rx" and abs(gate.angle) not in (math.pi, math.pi / 2):
            raise Invalid(f"rx({gate.angle}) is not native")


def machines():
    iqm = {"native": ["cz", "prx"], "operations": [*RICH, "prx"]}
    ionq = {"native": ["GPI", "GPI2", "ZZ"], "operations": [*BASIC, "xx", "yy", "zz"]}
    aqt = {"native": ["prx", "xx", "rz"], "operations": [*BASIC, "xx", "prx"]}
    north, east, west = "eu-north-1", "us-east-1", "us-west-1"
    found = [
        Machine("Garnet", "qpu/iqm/Garnet", north, 20, (1, 20000), 0.00145, "1", **iqm),
        Machine("Emerald", "qpu/iqm/Emerald", north, 54, (1, 20000), 0.0016, "7", **iqm),
        Machine("IBEX Q1", "qpu/aqt/Ibex-Q1", north, 12, (1, 2000), 0.0235, "30", **aqt),
        Machine("Forte 1", "qpu/ionq/Forte-1", east, 36, (100, 5000), 0.08, ">4000", **ionq),
        Machine("Cepheus-1-108Q", "qpu/rigetti/Cepheus-1-108Q", west, 108, (10, 50000), 0.000425, "12"),
        Machine("Ankaa-3", "qpu/rigetti/Ankaa-3", west, 84, (10, 50000), 0.0009, status="RETIRED"),
        Machine("Aquila", "qpu/quera/Aquila", east, 256, (1, 1000), 0.01, operations=[]),
        Machine("SV1", "quantum-simulator/amazon/sv1", "", 34, (0, 50000), 0.075),
        Machine("dm1", "quantum-simulator/amazon/dm1", "", 17, (0, 50000), 0.075),
    ]
    named = {machine.path.rpartition("/")[2]: machine for machine in found}
    named["Garnet"].couplers, named["Emerald"].couplers = lattice(4, 5, first=1), lattice(6, 9, first=1)
    for name, rows, pair in (("Cepheus-1-108Q", 9, "cz"), ("Ankaa-3", 7, "iswap")):
        named[name].couplers, named[name].native = lattice(rows, 12, first=0), ["rx", "rz", pair]
    return named


def simulate(gates, measured, shots, seed):
    """Plain tensor products of the SDK's gate matrices, so that nothing is shared with the dry run."""
    qubits = sorted({int(qubit) for each in gates for qubit in each.target})
    state = np.zeros([2] * len(qubits), dtype=complex)
    state.flat[0] = 1
    for each in gates:
        axes, size = [qubits.index(qubit) for qubit in each.target], len(each.target)
        matrix = each.operator.to_matrix().reshape([2] * 2 * size)
        state = np.moveaxis(np.tensordot(matrix, state, (range(size, 2 * size), axes)), range(size), axes)
    weights = abs(state.ravel()) ** 2
    drawn = np.random.default_rng(seed).choice(weights.size, shots, p=weights / weights.sum())
    return np.array(np.unravel_index(drawn, state.shape)).T[:, [qubits.index(qubit) for qubit in measured]]


class BraketStandIn(StandIn):
    backend = "braket:Garnet"

    def __init__(self):
        super().__init__()
        self.machines = machines()
        """By the last part of the ARN. Tests may change them."""
        self.buckets = set()
        self.barred_regions = set()
        self.page_size = 100
        self.simulator_milliseconds = 12
        self._serving = threading.local()

    def environment(self):
        return {
            "AWS_ENDPOINT_URL": self.url,
            "AWS_ACCESS_KEY_ID": ACCESS_KEY,
            "AWS_SECRET_ACCESS_KEY": TOKEN,
            "AWS_SESSION_TOKEN": f"session-{TOKEN}",
            "AWS_DEFAULT_REGION": "us-west-2",
            "AWS_EC2_METADATA_DISABLED": "true",
        }

    def operation(self, request):
        scope = re.search(r"Credential=\w+/\d+/([\w-]+)/(\w+)/", request.headers.get("Authorization", ""))
        self._serving.region, self._serving.service = scope.groups() if scope else ("", "braket")
        if self._serving.service != "braket":
            return "fetch" if request.path.endswith("/results.json") else "other"
        if request.path.startswith("/quantum-task/"):
            return "cancel" if request.method == "PUT" else "poll"
        return {"/quantum-task": "submit", "/quantum-tasks": "find"}.get(request.path, "other")

    def error(self, status, message, code=None):
        code = code or ERRORS.get(status, "InternalServiceException")
        if self._serving.service == "braket":
            return Response(status, {"message": message}, {"x-amzn-ErrorType": code})
        error = f"<Error><Code>{code}</Code><Message>{escape(message)}</Message></Error>"
        body = error if self._serving.service == "s3" else f"<ErrorResponse>{error}</ErrorResponse>"
        return Response(status, body, {"Content-Type": "application/xml"})

    def answer(self, request):
        service, path = self._serving.service, unquote(request.path)
        if self.reject_credentials or not self._serving.region:
            message = f"The security token {request.headers.get('X-Amz-Security-Token')} is expired"
            if service == "s3":
                return self.error(400, message, "ExpiredToken")
            return self.error(403, message, "ExpiredTokenException")
        if self._serving.region in self.barred_regions:
            return self.error(403, "denied by a service control policy")
        if service == "sts":
            result = f"<GetCallerIdentityResult><Account>{ACCOUNT}</Account></GetCallerIdentityResult>"
            return Response(200, f"<GetCallerIdentityResponse>{result}</GetCallerIdentityResponse>")
        if service == "s3":
            return self.storage(request.method, *path[1:].partition("/")[::2])
        if path.startswith("/device/"):
            return self.device(path.removeprefix("/device/"), request.headers["User-Agent"])
        if path.startswith("/quantum-task/"):
            return self.task(path.removeprefix("/quantum-task/").removesuffix("/cancel"), request.method)
        routes = {
            "/devices": self.search_devices,
            "/quantum-task": self.create,
            "/quantum-tasks": self.search,
        }
        try:
            return routes[path](json.loads(request.body))
        except Invalid as error:
            return self.error(400, str(error))

    def here(self):
        """The devices of the region that the request was signed for. One region has no simulators."""
        regions = {self._serving.region} | (set() if self._serving.region == "eu-north-1" else {""})
        return {machine.arn: machine for machine in self.machines.values() if machine.region in regions}

    def summary(self, machine):
        return {
            "deviceArn": machine.arn,
            "deviceName": machine.name,
            "providerName": machine.path.split("/")[1],
            "deviceType": "QPU" if machine.is_qpu else "SIMULATOR",
            "deviceStatus": "OFFLINE" if machine.status == "ONLINE" and not self.online else machine.status,
        }

    def page(self, name, rows, body):
        start = int(body.get("nextToken", 0))
        end = start + min(self.page_size, body.get("maxResults", 100))
        return Response(200, {name: rows[start:end], **({"nextToken": str(end)} if end < len(rows) else {})})

    def search_devices(self, body):
        return self.page("devices", [self.summary(machine) for machine in self.here().values()], body)

    def device(self, arn, agent):
        if not (machine := self.here().get(arn)):
            return self.error(404, f"Braket device '{arn}' not found in {self._serving.region}")
        queues = [
            {"queue": "QUANTUM_TASKS_QUEUE", "queueSize": machine.queue, "queuePriority": "Normal"},
            {"queue": "QUANTUM_TASKS_QUEUE", "queueSize": "0", "queuePriority": "Priority"},
            {"queue": "JOBS_QUEUE", "queueSize": "99"},
        ]
        capabilities = machine.capabilities()
        if "BraketSchemas/" not in agent:  # As AWS documents of GetDevice, for the sake of old clients.
            capabilities["action"].pop("braket.ir.openqasm.program", None)
        reply = {"deviceCapabilities": json.dumps(capabilities), "deviceQueueInfo": queues}
        if machine.status_reason:
            reply["deviceStatusReason"] = {
                "reason": machine.status_reason,
                "updatedAt": "2026-05-03T00:00:00Z",
            }
        return Response(200, self.summary(machine) | reply)

    def create(self, body):
        if not (machine := self.here().get(body["deviceArn"])):
            raise Invalid(f"Braket device '{body['deviceArn']}' not found in {self._serving.region}")
        if (status := self.summary(machine)["deviceStatus"]) in ("OFFLINE", "RETIRED"):
            return self.error(410 if status == "RETIRED" else 424, f"Device {machine.name} is {status}")
        if body["outputS3Bucket"] not in self.buckets:
            raise Invalid(f"the bucket {body['outputS3Bucket']} does not exist")
        program = machine.check(json.loads(body["action"])["source"], body["shots"])
        name = uuid.uuid4()
        data = {
            "request": body,
            "machine": machine,
            "program": program,
            "region": self._serving.region,
            "created": datetime.now(UTC),
            "directory": f"{body['outputS3KeyPrefix']}/{name}",
        }
        arn = f"arn:aws:braket:{self._serving.region}:{ACCOUNT}:quantum-task/{name}"
        self.jobs.append(Job(arn, body["clientToken"], body["shots"], data=data))
        return Response(201, {"quantumTaskArn": arn})

    def record(self, job):
        request = job.data["request"]
        record = {
            "quantumTaskArn": job.id,
            "status": job.state.upper() if job.state in STATES else job.state,
            "failureReason": job.reason,
            "deviceArn": request["deviceArn"],
            "deviceParameters": request.get("deviceParameters", "{}"),
            "shots": job.shots,
            "outputS3Bucket": request["outputS3Bucket"],
            "outputS3Directory": job.data["directory"],
            "createdAt": job.data["created"].isoformat(),
            "tags": request.get("tags", {}),
        }
        if job.state == "completed":
            record.update(endedAt=record["createdAt"], numSuccessfulShots=job.shots)
        return record

    def task(self, arn, method):
        job = next((j for j in self.jobs if (j.id, j.data["region"]) == (arn, self._serving.region)), None)
        if job is None:
            return self.error(404, f"Quantum task {arn} was not found")
        if method == "GET":
            self.advance(job)
            return Response(200, self.record(job))
        if job.state != "queued":
            return self.error(409, f"Amazon Braket cannot cancel a quantum task in the {job.state} status")
        job.state = "cancelled"
        return Response(200, {"quantumTaskArn": arn, "cancellationStatus": "CANCELLED"})

    def search(self, body):
        jobs = [job for job in reversed(self.searchable()) if job.data["region"] == self._serving.region]
        for each in body["filters"]:
            if (each["name"], each["operator"]) == ("deviceArn", "EQUAL"):
                jobs = [job for job in jobs if job.data["machine"].arn in each["values"]]
            elif each["name"] == "createdAt" and each["operator"] in ("GTE", "BETWEEN"):
                start, *end = map(datetime.fromisoformat, each["values"])
                jobs = [
                    job for job in jobs if start <= job.data["created"] <= min([job.data["created"], *end])
                ]
            else:
                raise Invalid(f"tasks cannot be searched by {each['name']} {each['operator']}")
        return self.page("quantumTasks", [self.record(job) for job in jobs], body)

    def storage(self, method, bucket, key):
        if method == "PUT" and bucket in self.buckets:
            return self.error(409, "you already own it", "BucketAlreadyOwnedByYou")
        if method == "PUT":
            self.buckets.add(bucket)
            return Response()
        for job in self.jobs:
            place = job.data["request"]["outputS3Bucket"], f"{job.data['directory']}/results.json"
            if job.state == "completed" and place == (bucket, key):
                return Response(200, self.result(job))
        return self.error(404, "The specified key does not exist.", "NoSuchKey")

    def result(self, job):
        """The job's results.json, kept in `data["result"]`, where a test may change it."""
        if "result" not in job.data:
            machine, (gates, measured) = job.data["machine"], job.data["program"]
            qubits = sorted(measured, reverse=True)  # The service promises no order.
            rows = simulate(gates, qubits, job.shots, zlib.crc32(job.data["request"]["action"].encode()))
            result = {
                "braketSchemaHeader": {"name": "braket.task_result.gate_model_task_result", "version": "1"},
                "measuredQubits": qubits,
                "taskMetadata": {"id": job.id, "shots": job.shots, "deviceId": machine.arn},
                "additionalMetadata": {"action": json.loads(job.data["request"]["action"])},
            }
            if "ionq" in machine.path:
                outcomes, counts = np.unique(rows, axis=0, return_counts=True)
                words = ("".join(map(str, outcome)) for outcome in outcomes)
                result["measurementProbabilities"] = dict(
                    zip(words, (counts / job.shots).tolist(), strict=True)
                )
            else:
                result["measurements"] = rows.tolist()
            if not machine.is_qpu:
                duration = {"executionDuration": self.simulator_milliseconds}
                result["additionalMetadata"]["simulatorMetadata"] = duration
            job.data["result"] = result
        return job.data["result"]
