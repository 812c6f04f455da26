"""Stand-ins for the hybrid solvers. They see only dimod's models, and nothing of scheduling."""

import tempfile
from pathlib import Path

import dimod
import highspy
import numpy as np


def quiet_highs():
    highs = highspy.Highs()
    for option, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 0}.items():
        highs.setOptionValue(option, value)
    return highs


def without_clashes(linear, quadratic, groups=()):
    """The lowest binary point at which no interaction counts, and each group has one 1."""
    highs, size = quiet_highs(), len(linear)
    highs.addVars(size, np.zeros(size), np.ones(size))
    highs.changeColsCost(size, np.arange(size), linear)
    highs.changeColsIntegrality(size, np.arange(size), np.ones(size, dtype=np.uint8))
    for pair in zip(*quadratic[:2], strict=True):
        highs.addRow(0, 1, 2, pair, [1, 1])
    for group in groups:
        highs.addRow(1, 1, len(group), group, np.ones(len(group)))
    highs.run()
    return np.round(highs.getSolution().col_value).astype(np.int8)


def sample_bqm(bqm):
    """Like each sampler here, it gives a poor sample and then a good one."""
    variables = list(bqm.variables)
    linear, quadratic, _ = bqm.to_numpy_vectors(variables)
    best = without_clashes(linear, quadratic)
    return dimod.SampleSet.from_samples_bqm(([0 * best, best], variables), bqm)


def sample_dqm(dqm):
    vectors = dqm.to_numpy_vectors(return_offset=True)
    groups = np.split(np.arange(dqm.num_cases()), vectors.case_starts[1:])
    ones = without_clashes(vectors.linear_biases, vectors.quadratic, groups)
    best = np.array([np.argmax(ones[group]) for group in groups])
    samples = np.array([0 * best, best]), list(dqm.variables)
    return dimod.SampleSet.from_samples(samples, "DISCRETE", dqm.energies(samples))


def solve_lp(path):
    highs = quiet_highs()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    return highs


def sample_cqm(cqm):
    names = {variable: f"v{number}" for number, variable in enumerate(cqm.variables)}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.lp")
        path.write_text(dimod.lp.dumps(cqm.relabel_variables(names, inplace=False)))
        highs = solve_lp(path)
    values = dict(zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True))
    best = {variable: float(round(values[name])) for variable, name in names.items()}
    least = {variable: cqm.lower_bound(variable) for variable in cqm.variables}
    return dimod.SampleSet.from_samples_cqm([least, best], cqm)
