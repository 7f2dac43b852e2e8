"""What every method owes the run loop."""

import json
import math
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from braket_gse.core.errors import InputError
from braket_gse.core.shots import Tariff
from braket_gse.estimators.baselines import qeea, qpe
from braket_gse.estimators.cdf import acdf, heuristic, paper
from braket_gse.estimators.spectrum import survey
from tests.estimators.harness import case, drive

METHODS = {
    "acdf": acdf.METHOD,
    "paper": paper.METHOD,
    "heuristic": heuristic.METHOD,
    "qeea": qeea.METHOD,
    "qpe": qpe.METHOD,
    "survey": survey.METHOD,
}
every_method = pytest.mark.parametrize("name", METHODS)
GROUND_METHODS = [name for name in METHODS if name != "survey"]


def easy(**more):
    options = {"precision": 0.1, "overlap": 0.9, "confidence": 0.9} | more
    return case([-0.8, 0.4], [0.9, 0.1], **options)


@every_method
@pytest.mark.parametrize("tariff", [Tariff(), Tariff(0.3, 0.001, circuits_per_task=100)])
def test_the_state_does_not_depend_on_how_outcomes_are_split(name, tariff):
    made = easy(tariff=tariff)
    whole = drive(METHODS[name], made, 5)
    steps, phases = (
        np.concatenate([getattr(request, part) for request, _ in whole.record])
        for part in ("steps", "phases")
    )
    outcomes = np.concatenate([told for _, told in whole.record])
    rng, told = np.random.default_rng(0), 0
    estimator = METHODS[name].start(replace(made.search, seed=5))
    while (request := estimator.ask()) is not None:
        assert np.array_equal(estimator.ask().steps, request.steps)
        assert bool(request.note) == (told == 0)
        count = int(rng.integers(1, 1 + min(len(request), 1 + told)))
        assert np.array_equal(request.steps[:count], steps[told : told + count])
        assert np.array_equal(request.phases[:count], phases[told : told + count])
        estimator.tell(request.first(count), outcomes[told : told + count])
        told += count
    assert estimator.bracket == whole.bracket
    assert estimator.findings() == whole.estimator.findings()


@every_method
def test_a_replay_takes_its_design_from_the_note(name):
    made = easy()
    whole = drive(METHODS[name], made, 2)
    # A tariff and a confidence change what a fresh run would design, as another release might.
    other = replace(made.search, seed=2, confidence=0.99, tariff=Tariff(0.3, 0.08, 100))
    replayed = METHODS[name].start(other if name != "survey" else replace(made.search, seed=2))
    for request, outcomes in whole.record:
        replayed.tell(replace(request, note=json.loads(json.dumps(request.note))), outcomes)
    assert replayed.ask() is None
    assert replayed.bracket == whole.bracket


@every_method
def test_a_note_of_another_version_is_refused(name):
    estimator = METHODS[name].start(easy().search)
    request = estimator.ask()
    with pytest.raises(InputError, match="version 99"):
        estimator.tell(replace(request, note=request.note | {"version": 99}), np.ones(1, int))


def test_acdf_stops_at_the_shot_that_decides_and_wastes_little_of_a_batch():
    made, wasted = easy(precision=0.01, overlap=0.5), []
    for seed in range(10):
        whole = drive(acdf.METHOD, made, seed)
        estimator = acdf.METHOD.start(replace(made.search, seed=seed))
        for told in whole.record[:-1]:
            estimator.tell(*told)
        left = list(whole.record[-1][1])
        while (request := estimator.ask()) is not None:
            estimator.tell(request.first(1), np.array([left.pop(0)]))
        wasted.append(len(left) / whole.shots)
    assert 0 < np.mean(wasted) < 0.02


@pytest.mark.parametrize("name", GROUND_METHODS)
@pytest.mark.parametrize("levels", [(2.0, 2.0), (1.9, 2.05)])
def test_no_shot_is_asked_where_the_range_is_narrow_enough(name, levels):
    search = case([2.0], [1.0], precision=0.1, overlap=0.5, levels=levels).search
    estimator = METHODS[name].start(search)
    assert estimator.ask() is None
    assert estimator.bracket == levels
    assert levels[0] <= estimator.findings().energy <= levels[1]
    assert METHODS[name].forecast(search).shots.sum() == 0


@pytest.mark.parametrize("name", GROUND_METHODS)
@settings(max_examples=12)
@given(
    centre=st.sampled_from([0.0, -7.3, -1500.0]),
    scale=st.sampled_from([1e-3, 1.0, 50.0]),
    place=st.floats(-1, 0.5),
    coarseness=st.floats(0.05, 0.999),
    slack=st.tuples(st.floats(0, 0.5), st.floats(0, 0.9)),
    stride=st.sampled_from([1, 3, 1024]),
)
def test_final_bracket_is_narrow_enough_and_holds_for_any_geometry(
    name, centre, scale, place, coarseness, slack, stride
):
    precision = coarseness * scale
    made = case(
        [centre + place * scale, centre + scale],
        [0.95, 0.05],
        precision=precision,
        overlap=0.95,
        confidence=0.99,
        levels=(centre - scale, centre + scale),
        below=slack[0] * precision,
        above=slack[1] * precision,
        step=math.pi / (stride * (2 * scale + 4 * precision)),
    )
    run = drive(METHODS[name], made, 0)
    lower, upper = run.bracket
    assert (upper - lower) / 2 <= precision
    assert lower <= made.ground <= upper
    assert lower <= run.estimator.findings().energy <= upper
    longest = METHODS[name].forecast(made.search).max_steps * made.search.step
    assert run.max_time <= longest * (1 + 1e-12)


@pytest.mark.parametrize("name", GROUND_METHODS)
def test_a_second_look_stays_inside_the_first_bracket(name):
    run = drive(METHODS[name], easy(precision=0.03, ground=(-0.85, -0.65)), 0)
    assert -0.85 <= run.bracket.lower <= -0.8 <= run.bracket.upper <= -0.65


@pytest.mark.parametrize("name", ["paper", "heuristic", "qeea", "qpe", "survey"])
def test_a_fixed_size_run_takes_the_shots_that_were_forecast(name):
    forecast = METHODS[name].forecast(easy().search)
    run = drive(METHODS[name], easy(), 0)
    time = (forecast.circuits * forecast.shots) @ forecast.steps * easy().search.step
    assert forecast.circuits @ forecast.shots == pytest.approx(run.shots)
    assert time == pytest.approx(run.total_time, rel=0.15)


@every_method
def test_a_time_cap_is_kept_or_the_refusal_names_a_precision_that_keeps_it(name):
    cap = 400.0 if name == "qpe" else 20.0
    with pytest.raises(InputError, match="--method zoom") as refusal:
        METHODS[name].forecast(easy(precision=0.001, max_time=cap).search)
    reachable = float(re.search(r"precision of ([\d.]+)", str(refusal.value))[1])
    assert 0 < drive(METHODS[name], easy(precision=reachable, max_time=cap), 0).max_time <= cap
    with pytest.raises(InputError):
        METHODS[name].forecast(easy(precision=0.8 * reachable, max_time=cap).search)


@pytest.mark.parametrize("name", ["acdf", "paper", "heuristic", "qeea", "survey"])
def test_a_degree_of_billions_is_forecast_but_not_started(name):
    search = easy(precision=1e-9).search
    assert len(METHODS[name].forecast(search).steps) < 400
    with pytest.raises(InputError, match=r"too large for memory\. Use --method zoom"):
        METHODS[name].start(search)


@every_method
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"overlap": 1e-300}, "overlap of 1e-300"),
        ({"precision": 1e-15}, "rounding"),
        ({"below": 0.1, "above": 0.1}, "Trotter error"),
        ({"step": 3.0}, "--dt"),
        ({"step": 1e-18}, "too many steps"),
        ({"damped": True}, "--method zoom"),
    ],
)
def test_an_impossible_search_is_refused_with_its_cause(name, change, cause):
    for entry in METHODS[name].forecast, METHODS[name].start:
        with pytest.raises(InputError, match=cause):
            entry(easy(**change).search)


def test_phase_estimation_refuses_a_circuit_whose_steps_would_wrap_round():
    search = easy(step=1e-14, confidence=0.99999).search
    with pytest.raises(InputError, match="too many steps"):
        qpe.METHOD.start(search)
