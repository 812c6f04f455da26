"""`rejig solve` and `rejig plan` against the loopback server."""

import os
import signal
from unittest import mock

from dwave.cloud.config import load_config
from leap_server import KINDS, TOKEN, Hangup, Refusal, least_time
from support import Case, random_shop

SOLVE = "solve choice.fjsp --solver leap-dqm"


class Leap(Case):
    def only_problem(self):
        [problem] = self.leap.problems.values()
        return problem

    def test_each_kind_is_solved_in_the_least_time_by_the_newest_solver(self):
        self.write("shop.fjsp", random_shop(3, 3, 3))
        for kind in KINDS:
            self.leap.problems.clear()
            answer = self.rejig(f"solve shop.fjsp --solver leap-{kind}")
            self.assertEqual(len(answer["operations"]), 9)
            job, model = self.only_problem()["job"], self.only_problem()["model"]
            self.assertEqual(job["solver"], {"name": f"hybrid_{kind}"})
            least = least_time(kind, model, self.leap.properties(f"hybrid_{kind}"))
            self.assertAlmostEqual(job["params"]["time_limit"], least + 0.05, delta=0.0501)
            self.assertGreater(least, 3 if kind == "bqm" else 5)

    def test_a_shop_is_planned_and_no_name_leaves(self):
        for kind in KINDS:
            plan = self.rejig(f"plan plant.jsonl --solver leap-{kind} --leap-time-limit 1m")
            self.assertEqual(len(plan["operations"]), 6)
        for problem in self.leap.problems.values():
            self.assertEqual(problem["job"]["params"], {"time_limit": 60})
            self.assertRegex(problem["job"]["label"], "^rejig-[bcd]qm-[0-9a-f]{16}$")
            self.assertTrue(all(isinstance(label, int) for label in problem["model"].variables))
        files = [upload["file"] for upload in self.leap.uploads.values()]
        self.assertEqual([b"acme" in file for file in files], [False] * 3)

    def test_a_large_model_goes_in_parts(self):
        self.write("shop.fjsp", random_shop(8, 8, 4))
        self.leap.fate = "cancel"
        self.fails("solve shop.fjsp --solver leap-bqm", "was cancelled on Leap")
        self.assertGreater(self.leap.calls.count("put_part"), 1)

    def test_no_other_solver_calls_leap(self):
        self.rejig("solve choice.fjsp")
        self.write("rejig.toml", '[planning]\nsolver = "leap-dqm"')
        self.rejig("plan plant.jsonl --solver dqm --work-limit 100")
        self.rejig("simulate plant.jsonl --runs 1 --work-limit 100")
        self.assertEqual(self.leap.calls, [])

    def test_the_account_is_found_where_dwaves_client_finds_it(self):
        endpoint = self.env.pop("DWAVE_API_ENDPOINT")
        del self.env["DWAVE_API_TOKEN"]
        self.fails(SOLVE, "no token for Leap; set DWAVE_API_TOKEN", status=2)
        self.write("dwave/dwave.conf", f"[defaults]\nendpoint = {endpoint}\ntoken = system\n")
        self.write(".config/dwave/dwave.conf", f"[a]\ntoken = {TOKEN}\n[b]\nsolver = old_bqm\n")
        for profile, solver in [("", "hybrid_bqm"), ("b", "old_bqm")]:
            self.env["DWAVE_PROFILE"] = profile
            self.leap.problems.clear()
            self.write("dwave.conf", f"[b]\nToken: {TOKEN}\n")
            files = ["dwave/dwave.conf", ".config/dwave/dwave.conf", "dwave.conf"]
            with mock.patch.dict(os.environ, self.env, clear=True):
                theirs = load_config([self.folder / file for file in files])
            self.assertEqual((theirs["token"], theirs["endpoint"]), (TOKEN, endpoint))
            self.rejig("solve choice.fjsp --solver leap-bqm")
            self.assertEqual(self.only_problem()["job"]["solver"]["name"], solver)

    def test_a_region_is_looked_up_and_never_replaced(self):
        del self.env["DWAVE_API_ENDPOINT"]
        self.env["DWAVE_API_REGION"] = "eu-west-9"
        self.fails(SOLVE, 'no region "eu-west-9"; it has eu-central-1')
        self.env["DWAVE_API_REGION"] = "eu-central-1"
        self.assertEqual(self.rejig(SOLVE)["makespan"], 6)

    def test_a_bad_token_is_tried_once(self):
        self.env["DWAVE_API_TOKEN"] = "expired"
        self.fails(SOLVE, "Leap refuses the token")
        self.assertEqual(self.leap.calls, ["list_solvers"])

    def test_what_would_be_refused_or_late_is_not_even_uploaded(self):
        self.fails(f"{SOLVE} --time-limit 5s", "hybrid_dqm needs 5 s and time to answer")
        self.fails(f"{SOLVE} --leap-time-limit 4s", "takes from 5 s to 86400 s for this model")
        self.fails(f"{SOLVE} --leap-time-limit 25h", "takes from 5 s to 86400 s for this model")
        self.leap.properties("hybrid_dqm")["maximum_number_of_variables"] = 4
        self.fails(SOLVE, "the DQM is too large: .* 5 variables where 4 fit, so nothing was sent")
        self.leap.properties("hybrid_cqm")["maximum_number_of_constraints"] = 3
        self.fails("solve choice.fjsp --solver leap-cqm", r"\d+ constraints where 3 fit")
        self.leap.solvers.pop()
        self.fails("solve choice.fjsp --solver leap-cqm", "no hybrid CQM solver online")
        self.assertEqual(set(self.leap.calls), {"list_solvers"})

    def test_time_is_coarsened_to_the_solvers_limit(self):
        self.write("long.jsp", "2 2\n0 2003 1 1009\n0 1013 1 2011\n")
        self.leap.properties("hybrid_dqm")["maximum_number_of_cases"] = 90
        self.assertEqual(self.rejig("solve long.jsp --solver leap-dqm")["makespan"] // 1000, 4)
        self.assertIn(self.only_problem()["model"].num_cases(), range(60, 91))

    def test_rate_limits_and_passing_faults_are_waited_out(self):
        for call in ("list_solvers", "put_part", "submit", "poll"):
            self.leap.mishaps[call] = [Refusal(429, "Slow down", {"Retry-After": 0})]
        self.leap.mishaps |= {"combine": [Refusal(503, "Busy")], "get_problem": [Hangup()]}
        self.assertEqual(self.rejig(SOLVE)["makespan"], 6)
        self.assertFalse(any(self.leap.mishaps.values()))
        self.only_problem()

    def test_a_rate_limit_beyond_the_time_limit_is_not_waited_for(self):
        self.leap.mishaps["submit"] = [Refusal(429, "Slow down", {"Retry-After": 3600})]
        self.fails(f"{SOLVE} --time-limit 10m", "Leap is limiting this account's calls")
        self.assertEqual(self.leap.calls.count("submit"), 1)

    def test_a_submit_whose_answer_is_lost_is_found_and_not_repeated(self):
        for mishap in (Hangup(), Refusal(502, "Bad gateway")):
            self.leap.mishaps["submit answer"] = [mishap]
            self.assertEqual(self.rejig(SOLVE)["makespan"], 6)
        self.leap.mishaps["submit"] = [Hangup()]
        self.fails(SOLVE, "not sent again, .* would list it as rejig-dqm-")
        self.assertEqual((self.leap.calls.count("submit"), len(self.leap.problems)), (3, 2))

    def test_a_refused_failed_or_infeasible_problem_is_an_error(self):
        for fate, message in [
            ("refuse", r"Leap refuses the problem: No solver time is left for \(token\)"),
            ("fail", "failed: The solver ran out of memory"),
            ("spoil", 'all 2 samples are infeasible: the nearest breaks "no overlap" 1 time'),
        ]:
            self.leap.fate = fate
            self.fails(SOLVE, message)
        self.fails("plan plant.jsonl --solver leap-bqm", 'breaks "one start" 6 times')
        self.assertEqual(self.leap.calls.count("submit"), 4)

    def test_a_time_out_cancels_the_problem(self):
        self.leap.fate = "hold"
        self.leap.properties("hybrid_dqm")["minimum_time_limit"] = [[1, 0.1]]
        self.fails(f"{SOLVE} --time-limit 4s", "the time ran out, so problem .* was cancelled")
        self.assertEqual(self.only_problem()["status"]["status"], "CANCELLED")

    def test_ctrl_c_cancels_the_problem(self):
        self.leap.fate = "hold"
        process = self.start(SOLVE)
        self.leap.wait_for(lambda: self.leap.problems)
        process.send_signal(signal.SIGINT)
        self.assertRegex(self.finish(process, 1)[1], "called off, so problem .* was cancelled")
        self.assertEqual(self.only_problem()["status"]["status"], "CANCELLED")
