from dataclasses import replace

import numpy as np
import pytest

from braket_gse.core.shots import Kind, Request
from braket_gse.options.settings import Settings
from braket_gse.planning.backends import open_sampler
from braket_gse.planning.designer import Designer
from braket_gse.planning.preflight import read_problem
from tests.commands import H2
from tests.dense import dense_step


@pytest.mark.parametrize(
    ("device", "control_free"), [("fast", 0), ("fast", 1), ("local", 0), ("local-dm", 0)]
)
def test_each_simulator_serves_shots_of_a_doubled_step(device, control_free):
    options = {"device": device, "dt": 1.2, "order": 2, "precision": 0.1, "overlap": 0.9}
    settings = Settings.from_keywords(options | {"control_free": bool(control_free), "seed": 0})
    usual = Designer(read_problem(H2, settings), None).design(settings)
    experiment = replace(usual, search=replace(usual.search, doubled_order=2))
    formula, sampler = experiment.evolution.formula, open_sampler(experiment, None, None)
    single, doubled = (
        experiment.search.gain
        * np.linalg.matrix_power(dense_step(replace(formula, dt=dt)), steps)[0b11, 0b11].real
        for dt, steps in ((1.2, 14), (2.4, 7))
    )
    request, outcomes = Request(np.full(100_000, 14), np.zeros(100_000), Kind.DOUBLE_STEP), []
    while len(outcomes) < len(request):
        outcomes += sampler.sample(request.after(len(outcomes))).tolist()
    assert abs(single - doubled) > 0.02
    assert np.mean(outcomes) == pytest.approx(doubled, abs=0.008)
