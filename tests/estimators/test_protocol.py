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
from braket_gse.estimators.table import METHODS, find_method
from tests.estimators.harness import case, drive


def methods_with(trait):
    methods = [method for method in map(find_method, METHODS) if trait(method)]
    assert methods
    return pytest.mark.parametrize("method", methods, ids=lambda method: method.name)


every_method = methods_with(lambda method: True)
ground_methods = methods_with(lambda method: not method.surveys)


def easy(**more):
    options = {"precision": 0.1, "overlap": 0.9, "confidence": 0.9} | more
    return case([-0.8, 0.4], [0.9, 0.1], **options)


@every_method
@pytest.mark.parametrize("tariff", [Tariff(), Tariff(0.3, 0.001, circuits_per_task=100)])
def test_the_state_does_not_depend_on_how_outcomes_are_split(method, tariff):
    made = easy(tariff=tariff)
    whole = drive(method, made, 5)
    steps, phases = (
        np.concatenate([getattr(request, part) for request, _ in whole.record])
        for part in ("steps", "phases")
    )
    outcomes = np.concatenate([told for _, told in whole.record])
    starts = np.cumsum([0, *(len(request) for request, _ in whole.record)])
    notes = {start: request.note for start, (request, _) in zip(starts, whole.record, strict=False)}
    assert notes[0]
    rng, told = np.random.default_rng(0), 0
    estimator = method.start(replace(made.search, seed=5))
    while (request := estimator.ask()) is not None:
        assert np.array_equal(estimator.ask().steps, request.steps)
        assert request.note == notes.get(told, {})
        count = int(rng.integers(1, 1 + min(len(request), 1 + told)))
        assert np.array_equal(request.steps[:count], steps[told : told + count])
        assert np.array_equal(request.phases[:count], phases[told : told + count])
        estimator.tell(request.first(count), outcomes[told : told + count])
        told += count
    assert estimator.bracket == whole.bracket
    assert estimator.findings() == whole.estimator.findings()


@every_method
def test_a_replay_takes_its_design_from_the_note(method):
    made = easy()
    whole = drive(method, made, 2)
    # A tariff and a confidence change what a fresh run would design, as another release might.
    # A method that designs round by round would rightly go on under a higher confidence.
    other = replace(made.search, seed=2, tariff=Tariff(0.3, 0.08, 100))
    designs_once = not any(request.note for request, _ in whole.record[1:])
    if designs_once and not method.surveys:
        other = replace(other, confidence=0.99)
    replayed = method.start(other)
    for request, outcomes in whole.record:
        replayed.tell(replace(request, note=json.loads(json.dumps(request.note))), outcomes)
    assert replayed.ask() is None
    assert replayed.bracket == whole.bracket


@every_method
def test_a_note_of_another_version_is_refused(method):
    estimator = method.start(easy().search)
    request = estimator.ask()
    (key,) = {"version", method.name} & request.note.keys()
    with pytest.raises(InputError, match="version 99"):
        estimator.tell(replace(request, note=request.note | {key: 99}), np.ones(1, int))


@ground_methods
@pytest.mark.parametrize("levels", [(2.0, 2.0), (1.9, 2.05)])
def test_no_shot_is_asked_where_the_range_is_narrow_enough(method, levels):
    search = case([2.0], [1.0], precision=0.1, overlap=0.5, levels=levels).search
    estimator = method.start(search)
    assert estimator.ask() is None
    assert estimator.bracket == levels
    assert levels[0] <= estimator.findings().energy <= levels[1]
    assert method.forecast(search).shots.sum() == 0


@ground_methods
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
    method, centre, scale, place, coarseness, slack, stride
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
    run = drive(method, made, 0)
    lower, upper = run.bracket
    assert (upper - lower) / 2 <= precision
    assert lower <= made.ground <= upper
    assert lower <= run.estimator.findings().energy <= upper
    longest = method.forecast(made.search).max_steps * made.search.step
    assert run.max_time <= longest * (1 + 1e-12)


@ground_methods
def test_a_refinement_stays_inside_the_first_bracket(method):
    run = drive(method, easy(precision=0.03, ground=(-0.85, -0.65)), 0)
    assert -0.85 <= run.bracket.lower <= -0.8 <= run.bracket.upper <= -0.65


@methods_with(lambda method: not method.sequential)
def test_a_fixed_size_run_takes_the_shots_that_were_forecast(method):
    forecast = method.forecast(easy().search)
    run = drive(method, easy(), 0)
    time = (forecast.circuits * forecast.shots) @ forecast.steps * easy().search.step
    assert forecast.circuits @ forecast.shots == pytest.approx(run.shots)
    assert time == pytest.approx(run.total_time, rel=0.15)


@every_method
def test_a_time_cap_is_kept_or_the_refusal_names_a_precision_that_keeps_it(method):
    cap = 400.0 if method.reads_bits else 20.0
    with pytest.raises(InputError, match=r"(--method zoom with|promise) a --gap") as refusal:
        method.forecast(easy(precision=0.001, max_time=cap).search)
    reachable = float(re.search(r"reaches \D+([\d.]+)", str(refusal.value))[1])
    assert 0 < drive(method, easy(precision=reachable, max_time=cap), 0).max_time <= cap
    with pytest.raises(InputError):
        method.forecast(easy(precision=0.8 * reachable, max_time=cap).search)


@methods_with(lambda method: method.samples_cdf)
def test_a_degree_of_billions_is_forecast_but_not_started(method):
    search = easy(precision=1e-9).search
    assert len(method.forecast(search).steps) < 400
    with pytest.raises(InputError, match=r"too large for memory\. Use --method zoom"):
        method.start(search)


@every_method
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"overlap": 1e-300}, "overlap of 1e-300"),
        ({"precision": 1e-15}, "1e-15 (is lost to rounding|takes too many steps)"),
        ({"below": 0.1, "above": 0.1}, "Trotter error"),
        ({"step": 3.0}, "--dt"),
        ({"step": 1e-18}, "too many steps"),
    ],
)
def test_an_impossible_search_is_refused_with_its_cause(method, change, cause):
    for entry in method.forecast, method.start:
        with pytest.raises(InputError, match=cause):
            entry(easy(**change).search)


@methods_with(lambda method: method.reads_bits)
def test_phase_estimation_refuses_a_circuit_whose_steps_would_wrap_round(method):
    search = easy(step=1e-14, confidence=0.99999).search
    with pytest.raises(InputError, match="too many steps"):
        method.start(search)


@methods_with(lambda method: not method.handles_damping)
def test_a_damped_signal_is_refused_by_a_method_that_cannot_allow_for_it(method):
    for entry in method.forecast, method.start:
        with pytest.raises(InputError, match="--method zoom"):
            entry(easy(damped=True).search)


@methods_with(lambda method: method.samples_cdf or method.reads_bits)
def test_a_precision_near_the_last_digit_is_refused_as_lost_to_rounding(method):
    for entry in method.forecast, method.start:
        with pytest.raises(InputError, match="rounding"):
            entry(easy(precision=1e-15).search)
