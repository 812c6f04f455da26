"""D-Wave's own client works with the loopback server, and meets its refusals."""

import os
import warnings
from unittest import mock

import dimod
from dwave.cloud import Client, exceptions
from dwave.cloud.api import Problems
from dwave.cloud.api.exceptions import ResourceAuthenticationError
from leap_server import TOKEN
from support import Case


class Server(Case):
    def client(self, token=TOKEN):
        self.enterContext(mock.patch.dict(os.environ, self.env, clear=True))
        # The client leaves its temporary files to the garbage collector.
        warnings.simplefilter("ignore", ResourceWarning)
        options = {"endpoint": self.leap.endpoint, "token": token, "cache_enabled": False}
        del os.environ["DWAVE_API_PROXY"]
        client = Client.from_config(config_file=False, **options)
        self.addCleanup(client.close)
        return client

    def solver(self, name):
        return self.client().get_solver(name__regex=name)

    def test_each_kind_is_solved(self):
        bqm = dimod.BQM({"a": -1, "b": -2}, {("a", "b"): 5}, 0, "BINARY")
        answer = self.solver("hybrid_bqm").sample_bqm(bqm, time_limit=3, label="trial").sampleset
        self.assertEqual(answer.first.sample, {"a": 0, "b": 1})

        dqm = dimod.DQM()
        dqm.set_linear(dqm.add_variable(3, "a"), [2, 1, 0])
        answer = self.solver("hybrid_dqm").sample_dqm(dqm, time_limit=5).sampleset
        self.assertEqual(answer.first.sample, {"a": 2})

        cqm, x = dimod.CQM(), dimod.Integer("x", upper_bound=9)
        cqm.set_objective(x)
        cqm.add_constraint(x >= 4, "least")
        answer = self.solver("hybrid_cqm").sample_cqm(cqm, time_limit=5).sampleset
        self.assertEqual(answer.filter(lambda row: row.is_feasible).first.sample, {"x": 4})

    def test_an_upload_in_parts_arrives_whole(self):
        file = os.urandom(11 << 20)
        upload = self.leap.uploads[self.client().upload_problem_encoded(file).result()]
        self.assertEqual((len(upload["parts"]), upload["file"] == file), (3, True))

    def test_refusals_and_failures_are_understood(self):
        with self.assertRaises(ResourceAuthenticationError):
            self.client("wrong").get_solvers()

        solver, bqm = self.solver("hybrid_bqm"), dimod.BQM({0: 1, 1: 1}, {}, 0, "BINARY")
        with self.assertRaisesRegex(exceptions.SolverFailureError, "time_limit"):
            solver.sample_bqm(bqm, time_limit=2.9).result()
        self.leap.fate = "fail"
        with self.assertRaisesRegex(exceptions.SolverFailureError, "out of memory"):
            solver.sample_bqm(bqm, time_limit=3).result()
        self.leap.properties("hybrid_bqm")["maximum_number_of_variables"] = 1
        with self.assertRaisesRegex(exceptions.SolverFailureError, "too many variables"):
            solver.sample_bqm(bqm, time_limit=3).result()
        self.assertEqual(len(self.leap.breaches), 2)
        self.leap.breaches.clear()

    def test_a_problem_is_found_by_its_label_and_cancelled(self):
        self.leap.fate = "hold"
        solver, bqm = self.solver("hybrid_bqm"), dimod.BQM({0: 1}, {}, 0, "BINARY")
        future = solver.sample_bqm(bqm, time_limit=3, label="mine")
        future.wait_id()
        with Problems.from_config(solver.client.config) as problems:
            [listed] = problems.list_problems(label="mine")
            self.assertEqual(problems.cancel_problems([listed.id])[0].status, "CANCELLED")
        with self.assertRaises(exceptions.CanceledFutureError):
            future.result()
