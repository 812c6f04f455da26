"""dimod and HiGHS read what `rejig model` writes, and rejig reads their samples."""

import itertools
import json
import random

import dimod
import highspy
import samplers
from dimod.serialization.fileview import read_header
from leap_server import KINDS
from support import TINY, Case, random_shop


class Export(Case):
    def export(self, source, kind):
        report = self.rejig(f"model {source} --kind {kind} --output model.bin")
        with open(self.folder / "model.bin", "rb") as file:
            return KINDS[kind][0].from_file(file), report

    def read_back(self, source, kind, samples, flags=""):
        self.write("samples.json", json.dumps(samples))
        return self.rejig(f"model {source} --kind {kind} --sample samples.json {flags}")

    def sources(self):
        self.write("six.fjsp", random_shop(4, 4, 3))
        return [*TINY, "six.fjsp", "six.fjsp --step 4", "plant.jsonl", "plant.jsonl --step 50m"]

    def test_the_bqm_has_the_same_size_and_energies_in_dimod(self):
        rng = random.Random(1)
        for source in self.sources():
            bqm, report = self.export(source, "bqm")
            self.assertEqual(
                report["after_pruning"],
                {"variables": bqm.num_variables, "interactions": bqm.num_interactions},
            )
            samples = [
                {variable: int(rng.random() < density) for variable in bqm.variables}
                for density in (0, 0.02, 0.05, 0.1, 0.3, 0.5, 1) * 3
            ]
            packed = dimod.SampleSet.from_samples_bqm(samples, bqm).to_serializable()
            own = self.read_back(source, "bqm", packed, "--energies")
            self.assertEqual([each["energy"] for each in own], list(bqm.energies(samples)), source)

    def test_the_dqm_has_the_same_size_and_energies_in_dimod(self):
        rng = random.Random(2)
        for source in self.sources():
            dqm, report = self.export(source, "dqm")
            sizes = [dqm.num_variables(), dqm.num_cases(), dqm.num_case_interactions()]
            kept = report["after_pruning"]
            self.assertEqual([kept["variables"], kept["cases"], kept["interactions"]], sizes)
            with open(self.folder / "model.bin", "rb") as own, dqm.to_file() as theirs:
                self.assertEqual(read_header(own, b"DIMODDQM"), read_header(theirs, b"DIMODDQM"))
            samples = [
                {variable: rng.randrange(dqm.num_cases(variable)) for variable in dqm.variables}
                for _ in range(20)
            ]
            own = self.read_back(source, "dqm", samples, "--energies")
            self.assertEqual([each["energy"] for each in own], list(dqm.energies(samples)), source)

    def test_the_cqm_and_its_lp_have_the_same_energies_and_violations_in_dimod(self):
        rng = random.Random(3)
        for source in self.sources():
            cqm, report = self.export(source, "cqm")
            sizes = [len(cqm.variables), len(cqm.constraints), cqm.num_biases()]
            kept = report["after_pruning"]
            self.assertEqual([kept["variables"], kept["constraints"], kept["terms"]], sizes)
            self.rejig(f"model {source} --kind cqm --output model.lp")
            bounds = {v: (int(cqm.lower_bound(v)), int(cqm.upper_bound(v))) for v in cqm.variables}
            samples = [{v: rng.randint(*bounds[v]) for v in bounds} for _ in range(10)]
            own = self.read_back(source, "cqm", samples, "--energies")
            for model in (cqm, dimod.lp.load(str(self.folder / "model.lp"))):
                theirs = [
                    {
                        "energy": model.objective.energy(sample),
                        "violations": len(model.violations(sample, skip_satisfied=True)),
                    }
                    for sample in samples
                ]
                self.assertEqual(own, theirs, source)

    def test_the_bqm_is_the_papers_polynomial(self):
        """Built here from the labels alone."""
        work = {(0, 1): 3, (0, 2): 5, (1, 2): 2, (2, 2): 4, (3, 1): 1}
        heads, arcs = [0, 3, 0, 4], {(0, 1), (2, 3)}
        bqm, _ = self.export("choice.fjsp --t-max 9", "bqm")
        penalty, expected = bqm.offset / 4, dimod.BQM("BINARY")
        cases = {label: tuple(map(int, label.split("_")[1:])) for label in bqm.variables}
        self.assertEqual(len(cases), 5 + 3 + 5 + 5 + 5)
        for op in range(4):
            own = [(label, 1) for label, case in cases.items() if case[0] == op]
            expected.add_linear_equality_constraint(own, penalty, -1)
        for label, (o, m, t) in cases.items():
            expected.add_linear(label, t + work[o, m] - heads[o])
        for (a, (o, m, t)), (b, (p, n, u)) in itertools.combinations(cases.items(), 2):
            too_soon = (o, p) in arcs and u < t + work[o, m]
            overlap = o != p and m == n and u < t + work[o, m] and t < u + work[p, n]
            if too_soon or overlap:
                expected.add_quadratic(a, b, penalty * (too_soon + overlap))
        self.assertEqual(bqm, expected)

    def test_exact_solvers_reach_the_optimum(self):
        for name, (_, optimum) in TINY.items():
            bqm, _ = self.export(name, "bqm")
            dqm, _ = self.export(f"{name} --t-max {optimum + 2}", "dqm")
            cqm, _ = self.export(name, "cqm")
            feasible = dimod.ExactCQMSolver().sample_cqm(cqm).filter(lambda row: row.is_feasible)
            self.assertEqual(feasible.first.energy, optimum)
            for source, kind, samples in [
                (name, "bqm", dimod.ExactSolver().sample(bqm)),
                (f"{name} --t-max {optimum + 2}", "dqm", dimod.ExactDQMSolver().sample_dqm(dqm)),
                (name, "cqm", feasible),
            ]:
                lowest = samples.truncate(1).to_serializable()
                self.assertEqual(self.read_back(source, kind, lowest)["makespan"], optimum, source)

    def test_a_milp_solver_reaches_the_optimum(self):
        self.write("twelve.fjsp", random_shop(4, 3, 3))
        searched = self.rejig("solve twelve.fjsp --work-limit 20000")["makespan"]
        optima = {name: optimum for name, (_, optimum) in TINY.items()} | {"twelve.fjsp": searched}
        for name, optimum in optima.items():
            self.rejig(f"model {name} --kind cqm --output model.lp")
            highs = samplers.solve_lp(self.folder / "model.lp")
            self.assertEqual(highs.getModelStatus(), highspy.HighsModelStatus.kOptimal)
            self.assertAlmostEqual(highs.getObjectiveValue(), optimum, places=4)
            highs.writeSolution(str(self.folder / "model.sol"), 0)
            found = self.rejig(f"model {name} --kind cqm --sample model.sol")
            self.assertEqual(found["makespan"], optimum)

    def test_a_shops_sample_is_retimed_under_the_full_rules(self):
        """The CQM knows no calendar, so it has the third cut end before the shift's end."""
        cqm, _ = self.export("plant.jsonl", "cqm")
        self.assertNotIn(b"acme", (self.folder / "model.bin").read_bytes())
        plan = self.read_back("plant.jsonl", "cqm", samplers.sample_cqm(cqm).to_serializable())
        ends = [each["end"] for each in plan["operations"] if each["machine"] == "acme-saw"]
        self.assertEqual([end[8:16] for end in ends], ["22T07:30", "22T09:00", "23T06:30"])
        self.assertEqual(len(plan["operations"]), 6)
        self.assertNotIn("acme-spare", [each["machine"] for each in plan["operations"]])
