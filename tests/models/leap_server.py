"""A strict stand-in for D-Wave's Solver API, on loopback.

It loads each upload with dimod and answers with real SampleSets. Whatever the protocol does not
allow is refused and noted in `breaches`. `mishaps` makes chosen calls go wrong.
"""

import base64
import hashlib
import json
import re
import threading
import uuid
import zlib
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import dimod
import numpy as np
import samplers

TOKEN = "DEV-0123456789abcdef"
LEAST_PART = 5 << 20
ENDED = ("COMPLETED", "FAILED", "CANCELLED")
KINDS = {
    "bqm": (dimod.BinaryQuadraticModel, samplers.sample_bqm),
    "dqm": (dimod.DiscreteQuadraticModel, samplers.sample_dqm),
    "cqm": (dimod.ConstrainedQuadraticModel, samplers.sample_cqm),
}


class Refusal(Exception):
    def __init__(self, code, message, headers=None):
        self.code, self.headers = code, headers or {}
        self.body = {"error_code": code, "error_msg": message}


class Hangup(Exception):
    """The connection closes with no answer."""


def require(condition, message, code=400):
    if not condition:
        raise Refusal(code, message)


def solver(name, kind, status="ONLINE", **properties):
    usual = {
        "category": "hybrid",
        "version": "1.12",
        "supported_problem_types": [kind],
        "parameters": {"time_limit": "Seconds."},
        "maximum_number_of_variables": 100_000,
        "maximum_number_of_biases": 200_000_000,
        "maximum_time_limit_hrs": 24.0,
    }
    about = {"status": status, "description": name, "avg_load": 0.0}
    return {"identity": {"name": name}, "properties": usual | properties, **about}


def figures(kind, model):
    """What the solver's `maximum_number_of_…` properties limit."""
    if kind == "bqm":
        return {"variables": model.num_variables, "biases": sum(model.shape)}
    if kind == "dqm":
        cases, pairs = model.num_cases(), model.num_case_interactions()
        return {"variables": model.num_variables(), "cases": cases, "biases": cases + pairs}
    sizes = len(model.variables), len(model.constraints), model.num_biases()
    return dict(zip(("variables", "constraints", "biases"), sizes, strict=True))


def least_time(kind, model, properties):
    size = figures(kind, model)
    if kind == "cqm":
        size["constraints"] *= size["variables"]
        grown = sum(properties[f"num_{name}_multiplier"] * count for name, count in size.items())
        return max(grown, properties["minimum_time_limit_s"])
    at = size["variables"]
    if kind == "dqm":
        at = model.num_variable_interactions() * size["cases"] / at
    return float(np.interp(at, *zip(*properties["minimum_time_limit"], strict=True)))


class Leap(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.root = f"http://127.0.0.1:{self.server_port}"
        self.endpoint = f"{self.root}/sapi/"
        factors = {f"num_{name}_multiplier": 1e-2 for name in ("variables", "biases")}
        factors["num_constraints_multiplier"] = 1e-3
        self.solvers = [
            solver("qpu", "ising", category="qpu", qubits=[0, 1], couplers=[[0, 1]], num_qubits=2),
            solver("old_bqm", "bqm", version="1.9", minimum_time_limit=[[1, 3.0]]),
            solver("hybrid_bqm", "bqm", minimum_time_limit=[[1, 3.0], [20, 3.0], [5020, 53.0]]),
            solver("next_bqm", "bqm", "OFFLINE", version="2.0", minimum_time_limit=[[1, 3.0]]),
            solver("hybrid_dqm", "dqm", minimum_time_limit=[[100, 5.0], [10_100, 55.0]]),
            solver("hybrid_cqm", "cqm", minimum_time_limit_s=5, **factors),
        ]
        self.changed = threading.Condition()
        self.uploads, self.problems = {}, {}
        # Every call's name, and the refusals that no test asked for.
        self.calls, self.breaches = [], []
        # By a call's name, or that and " answer": what to raise at its next turns.
        self.mishaps = {}
        # "solve", "fail", "hold", "cancel", "refuse", or "spoil" for an infeasible answer.
        self.fate = "solve"
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def close(self):
        self.shutdown()
        self.server_close()

    def handle_error(self, request, client_address):
        """A client that stops waiting is no fault."""

    def properties(self, name):
        return next(each for each in self.solvers if each["identity"]["name"] == name)["properties"]

    def wait_for(self, condition):
        with self.changed:
            assert self.changed.wait_for(condition, 60), self.calls

    def list_regions(self, call):
        require("X-Auth-Token" not in call.headers, "this service needs no token")
        return [{"code": "eu-central-1", "name": "Europe", "endpoint": self.endpoint}]

    def list_solvers(self, call):
        return self.solvers

    def begin_upload(self, call):
        require(call.json().keys() == {"size"}, "give the size alone")
        key = str(uuid.uuid4())
        self.uploads[key] = {"size": call.json()["size"], "parts": {}, "file": None}
        return {"id": key}

    def upload(self, key):
        require(key in self.uploads, "no such upload", 404)
        return self.uploads[key]

    def put_part(self, call, key, number):
        require(call.headers["Content-Type"] == "application/octet-stream", "wrong type")
        digest = base64.b64encode(hashlib.md5(call.body).digest()).decode()
        require(call.headers["Content-MD5"] == digest, "the part's MD5 sum is wrong")
        self.upload(key)["parts"][int(number)] = call.body
        return {}

    def upload_status(self, call, key):
        upload = self.upload(key)
        parts = [
            {"part_number": number, "checksum": hashlib.md5(part).hexdigest()}
            for number, part in upload["parts"].items()
        ]
        status = "UPLOAD_COMPLETED" if upload["file"] else "UPLOAD_IN_PROGRESS"
        return {"status": status, "parts": parts}

    def combine(self, call, key):
        upload = self.upload(key)
        require(sorted(upload["parts"]) == [*range(1, len(upload["parts"]) + 1)], "parts missing")
        parts = [part for _, part in sorted(upload["parts"].items())]
        require(all(len(part) >= LEAST_PART for part in parts[:-1]), "a part is too small")
        require(sum(map(len, parts)) == upload["size"], "the size is not as announced")
        sums = b"".join(hashlib.md5(part).digest() for part in parts)
        require(call.json() == {"checksum": hashlib.md5(sums).hexdigest()}, "wrong checksum")
        upload["file"] = b"".join(parts)
        return {}

    def submit(self, call):
        require(isinstance(call.json(), list), "expected a batch")
        return [self.accept(job) for job in call.json()]

    def accept(self, job):
        """A job's own fault is an item of a successful batch."""
        if self.fate == "refuse":
            return {"error_code": 403, "error_msg": f"No solver time is left for {TOKEN}"}
        try:
            model = self.load(job)
        except Refusal as refusal:
            self.breaches.append(refusal.body["error_msg"])
            return refusal.body
        status = {"id": str(uuid.uuid4()), "status": "PENDING", "submitted_on": now()}
        status |= {name: job.get(name) for name in ("type", "solver", "label")}
        problem = self.problems[status["id"]] = {"status": status, "job": job, "model": model}
        threading.Thread(target=self.work_on, args=(problem, self.fate), daemon=True).start()
        return dict(status)

    def load(self, job):
        require(job.keys() - {"label"} == {"solver", "type", "data", "params"}, "wrong fields")
        known = [each for each in self.solvers if each["identity"] == job["solver"]]
        require(known and known[0]["status"] == "ONLINE", "no such solver is online")
        kind, properties = job["type"], known[0]["properties"]
        require(kind in properties["supported_problem_types"], "the solver takes no such type")
        require(job["data"]["format"] == "ref", "submit by reference")
        require(job["params"].keys() == {"time_limit"}, "unknown parameters")
        try:
            model = KINDS[kind][0].from_file(self.uploads[job["data"]["data"]]["file"])
        except Exception as error:
            raise Refusal(400, f"the upload is no {kind}: {error!r}") from error
        for name, count in figures(kind, model).items():
            require(count <= properties.get(f"maximum_number_of_{name}", count), f"too many {name}")
        least, most = least_time(kind, model, properties), properties["maximum_time_limit_hrs"]
        require(least <= job["params"]["time_limit"] <= 3600 * most, "time_limit is out of range")
        return model

    def work_on(self, problem, fate):
        end = {"hold": "IN_PROGRESS", "fail": "FAILED", "cancel": "CANCELLED"}.get(fate)
        news = {"status": end or "COMPLETED"}
        if fate == "fail":
            news["error_message"] = "The solver ran out of memory"
        if not end:
            samples = KINDS[problem["job"]["type"]][1](problem["model"])
            if fate == "spoil":
                samples.record.sample[:] = 0
            packed = samples.vartype is dimod.BINARY
            problem["answer"] = {
                "format": "bq",
                "data": samples.to_serializable(pack_samples=packed),
            }
            news["solved_on"] = now()
        with self.changed:
            if problem["status"]["status"] not in ENDED:
                problem["status"] |= news
            self.changed.notify_all()

    def problem(self, key):
        require(key in self.problems, "no such problem", 404)
        return self.problems[key]

    def poll(self, call):
        if "label" in call.query:
            statuses = [problem["status"] for problem in self.problems.values()]
            return [status for status in statuses if status["label"] == call.query["label"]]
        statuses = [self.problem(key)["status"] for key in call.query["id"].split(",")]
        seconds = int(call.query.get("timeout", 0))
        require(0 <= seconds <= 30, "timeout is out of range")
        self.changed.wait_for(lambda: any(each["status"] in ENDED for each in statuses), seconds)
        return statuses

    def get_problem(self, call, key):
        problem = self.problem(key)
        return problem["status"] | ({"answer": problem["answer"]} if "answer" in problem else {})

    def cancel(self, call):
        def one(status):
            if status["status"] in ENDED:
                return {"error_code": 409, "error_msg": "Problem has been finished."}
            status["status"] = "CANCELLED"
            return status

        return [one(self.problem(key)["status"]) for key in call.json()]


def now():
    return datetime.now(UTC).isoformat()


# The method, the path, the answer's media type if it has a version, and what answers.
ROUTES = [
    ("GET", "/metadata/regions/", None, Leap.list_regions),
    ("GET", "/sapi/solvers/remote/", "solver-definition-list", Leap.list_solvers),
    ("POST", "/sapi/bqm/multipart", None, Leap.begin_upload),
    ("PUT", r"/sapi/bqm/multipart/([\w-]+)/part/(\d+)", None, Leap.put_part),
    ("GET", r"/sapi/bqm/multipart/([\w-]+)/status", None, Leap.upload_status),
    ("POST", r"/sapi/bqm/multipart/([\w-]+)/combine", None, Leap.combine),
    ("POST", "/sapi/problems/", "problems", Leap.submit),
    ("GET", "/sapi/problems/", "problems", Leap.poll),
    ("DELETE", "/sapi/problems/", "problems", Leap.cancel),
    ("GET", r"/sapi/problems/([\w-]+)/", "problem", Leap.get_problem),
]


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def log_message(self, *_):
        pass

    def json(self):
        is_deflated = self.headers["Content-Encoding"] == "deflate"
        return json.loads(zlib.decompress(self.body) if is_deflated else self.body)

    def serve(self):
        self.body = self.rfile.read(int(self.headers["Content-Length"] or 0))
        self.is_expected = False
        with self.server.changed:
            try:
                code, (media, answer), headers = 200, self.route(), {}
            except Hangup:
                self.close_connection = True
                return
            except (Refusal, AttributeError, LookupError, TypeError, ValueError) as error:
                refusal = error if isinstance(error, Refusal) else Refusal(400, repr(error))
                code, media, answer = refusal.code, "application/json", refusal.body
                headers = refusal.headers
                if not self.is_expected:
                    self.server.breaches.append(f"{self.command} {self.path}: {answer}")
            finally:
                self.server.changed.notify_all()
            body = json.dumps(answer).encode()
        self.send_response(code)
        for name, value in {"Content-Type": media, "Content-Length": len(body), **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    do_GET = do_POST = do_PUT = do_DELETE = serve

    def route(self):
        url = urlsplit(self.path)
        self.query = dict(parse_qsl(url.query))
        for method, pattern, media, action in ROUTES:
            if method == self.command and (found := re.fullmatch(pattern, url.path)):
                self.server.calls.append(action.__name__)
                if url.path.startswith("/sapi/") and self.headers["X-Auth-Token"] != TOKEN:
                    self.is_expected = True
                    raise Refusal(401, "Invalid token or access denied")
                if media:
                    media = f"application/vnd.dwave.sapi.{media}+json; version=3.0.0"
                    require(self.headers["Accept"] == media, f"accept {media}", 406)
                self.befall(action.__name__)
                answer = action(self.server, self, *found.groups())
                self.befall(f"{action.__name__} answer")
                return media or "application/json", answer
        raise Refusal(404, "no such route")

    def befall(self, moment):
        if mishaps := self.server.mishaps.get(moment):
            self.is_expected = True
            raise mishaps.pop(0)
