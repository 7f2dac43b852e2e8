import json
import re
from dataclasses import replace

import numpy as np
import pytest

from braket_gse.core.errors import InputError
from braket_gse.core.shots import Kind, Request
from braket_gse.estimators.zoom import METHOD
from braket_gse.estimators.zoom.planner import Planner
from tests.estimators.harness import case, count_misses, covers, drive, hard_cases, measure
from tests.estimators.zoom.devices import (
    IONQ,
    coarse,
    dollars,
    gap_cases,
    hydrogen,
    noisy,
    purchases,
)

TWO_LEVELS = case([-1.0, 0.3], [0.95, 0.05], precision=0.001, overlap=0.95)
GAPPED = case([-1.0, -0.1, 0.7], [0.5, 0.3, 0.2], precision=0.002, overlap=0.4, gap=0.8)
NOISY = hydrogen(tariff=IONQ, damped=True, bias=0.04)


def changed(made, **changes):
    return replace(made, search=replace(made.search, **changes))


def holds(run, made):
    return all(lower <= made.ground <= upper for lower, upper in run.brackets)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"overlap": 0.8},
        {"overlap": 0.8, "gain": 0.5},
        {"overlap": 0.7, "slack": 0.008},
        {"overlap": 0.9, "max_time": 15.0},
        {"overlap": 0.8, "tariff": IONQ},
    ],
    ids=str,
)
def test_brackets_cover_the_hard_spectra(options):
    assert covers(METHOD, hard_cases(**options).values(), 20)


def test_brackets_cover_the_hard_spectra_on_the_coarsest_step():
    assert covers(METHOD, map(coarse, hard_cases(overlap=0.3).values()), 20)


@pytest.mark.parametrize("precision", [0.01, 0.0015])
def test_brackets_cover_spectra_exactly_at_the_promised_gap(precision):
    assert covers(METHOD, gap_cases(precision=precision, overlap=0.5, gap=0.4).values(), 21)


@pytest.mark.parametrize("promises", [{"overlap": 0.9}, {"overlap": 0.5}, {"gap": 0.6}], ids=str)
def test_upper_end_holds_when_the_overlap_promise_is_false(promises):
    options = {"precision": 0.002, "overlap": 0.6, **promises}
    made = case([-0.9, -0.2, 0.5], [0.3, 0.35, 0.35], **options)
    for seed in range(4):
        assert all(upper >= -0.9 for _, upper in drive(METHOD, made, seed).brackets)


def test_upper_end_holds_when_the_gap_promise_is_false_and_overlap_is_high():
    made = case([-0.5, -0.47, -0.44], [0.4, 0.3, 0.3], precision=0.005, overlap=0.8, gap=1.0)
    assert all(drive(METHOD, made, seed).bracket.upper >= -0.5 for seed in range(5))


@pytest.mark.parametrize("weight", [0.49, 0.2])
def test_a_false_overlap_is_noticed_and_the_lower_end_withdrawn(weight):
    rest = [(1 - weight) / 4] * 4
    made = case([-0.9, -0.4, 0.1, 0.5, 0.9], [weight, *rest], precision=0.01, overlap=0.9)
    runs = [drive(METHOD, made, seed) for seed in range(10)]
    noticed = [run for run in runs if run.estimator.findings().contradiction]
    assert len(noticed) >= 9
    assert all(run.bracket.lower == made.search.ground[0] for run in noticed)
    assert all(run.estimator.findings().halted for run in noticed)


def test_findings_of_a_true_promise_bound_the_weight_from_below():
    made = case([-1.0, 0.3], [0.8, 0.2], precision=0.002, overlap=0.8)
    weights = []
    for seed in range(10):
        run = drive(METHOD, made, seed)
        found = run.estimator.findings()
        assert (found.contradiction, found.halted) == (None, None)
        assert run.bracket.lower <= found.energy <= run.bracket.upper
        assert found.weight_window[0] < -1 < found.weight_window[1] < 0.3
        weights.append(found.weight)
    assert 0.45 < np.mean(weights) <= max(weights) <= 0.8


@pytest.mark.parametrize("made", [TWO_LEVELS, GAPPED, NOISY], ids=["peak", "gap", "noisy"])
def test_a_replay_in_any_pieces_needs_no_planning_and_ends_the_same(made, monkeypatch):
    run = drive(METHOD, made, 3)
    replayed, rng = METHOD.start(replace(made.search, seed=3)), np.random.default_rng(0)
    with monkeypatch.context() as patch:
        patch.delattr(Planner, "next_round")
        for request, outcomes in run.record:
            request = replace(request, note=json.loads(json.dumps(request.note)))
            while len(request):
                count = rng.integers(1, len(request) + 1)
                replayed.tell(request.first(count), outcomes[:count])
                request, outcomes = request.after(count), outcomes[count:]
    assert replayed.bracket == run.bracket
    assert replayed.findings() == run.estimator.findings()
    assert replayed.ask() is None


def test_a_run_that_stops_inside_a_request_goes_on_with_the_rest():
    resumed = METHOD.start(NOISY.search)
    for request, outcomes in drive(METHOD, NOISY, 0).record:
        resumed.tell(request.first(7), outcomes[:7])
        rest = resumed.ask()
        assert (rest.kind, rest.note) == (request.kind, {})
        assert np.array_equal(rest.phases, request.phases[7:])
        resumed.tell(rest, outcomes[7:])


def test_a_design_of_another_version_is_refused():
    request = Request(np.array([1]), np.array([0.0]), note={"zoom": 99})
    with pytest.raises(InputError, match="version 99"):
        METHOD.start(TWO_LEVELS.search).tell(request, np.array([1]))


@pytest.mark.parametrize("outcome", [1, -1, 0])
@pytest.mark.parametrize("made", [TWO_LEVELS, GAPPED, NOISY], ids=["peak", "gap", "noisy"])
def test_a_run_ends_on_a_device_that_is_stuck(made, outcome):
    run = drive(METHOD, made, 0, device=lambda _, r, __: np.full(len(r), outcome), most_shots=5e6)
    assert run.estimator.ask() is None
    assert run.bracket.lower <= run.estimator.findings().energy <= run.bracket.upper


def test_a_second_look_starts_from_the_first_bracket():
    made = changed(TWO_LEVELS, ground=(-1.004, -0.99))
    assert count_misses(METHOD, [made], 5) == 0
    assert drive(METHOD, made, 0).shots < drive(METHOD, TWO_LEVELS, 0).shots


def test_a_depth_cap_is_kept_at_a_modest_total_time():
    runs = [drive(METHOD, changed(TWO_LEVELS, max_time=250.0), seed) for seed in range(12)]
    assert max(run.max_time for run in runs) <= 250
    assert np.mean([run.total_time for run in runs]) * 0.001 <= 300


def test_high_overlap_takes_little_total_time():
    assert np.mean([drive(METHOD, TWO_LEVELS, s).total_time for s in range(10)]) * 0.001 <= 60


def test_an_unreachable_precision_is_refused_and_the_named_one_is_reached():
    made = case([-1.0, 0.3], [0.3, 0.7], precision=0.001, overlap=0.3, max_time=40.0)
    with pytest.raises(InputError, match="--max-time 40 is too short") as refusal:
        METHOD.forecast(made.search)
    named = float(re.search(r"reaches --precision ([\d.e-]+)", str(refusal.value))[1])
    made = changed(made, precision=named)
    assert METHOD.forecast(made.search).max_steps * made.search.step <= 40
    assert count_misses(METHOD, [made], 1) == 0


def test_trotter_error_that_fills_the_precision_is_refused():
    with pytest.raises(InputError, match="smaller --dt"):
        METHOD.forecast(replace(TWO_LEVELS.search, below=0.001, above=0.001))


def test_every_shot_that_has_to_be_bought_is_read():
    runs = [drive(METHOD, hydrogen(tariff=IONQ), seed) for seed in range(10)]
    assert min(min(purchases(run)) for run in runs) >= IONQ.least_shots
    assert np.mean([dollars(run, IONQ) for run in runs]) < 200


@pytest.mark.parametrize(
    "made",
    [
        TWO_LEVELS,
        GAPPED,
        NOISY,
        hydrogen(tariff=IONQ),
        changed(GAPPED, gap=None),
        changed(TWO_LEVELS, max_time=250.0),
        coarse(case([-1.0, 0.3], [0.4, 0.6], precision=0.02, overlap=0.4, tariff=IONQ)),
    ],
    ids=["peak", "gap", "noisy", "paid", "cuts", "capped", "paid cuts"],
)
def test_forecast_is_within_a_factor_two(made):
    device = noisy(lambda time: 0.9) if made.search.damped else measure
    runs = [drive(METHOD, made, seed, device=device) for seed in range(5)]
    forecast, step = METHOD.forecast(made.search), made.search.step
    shots = forecast.circuits * forecast.shots
    assert 0.5 < shots.sum() / np.mean([run.shots for run in runs]) < 2
    assert 0.5 < shots @ forecast.steps * step / np.mean([run.total_time for run in runs]) < 2
    assert max(run.max_time for run in runs) <= forecast.max_steps * step


@pytest.mark.parametrize(
    "damping",
    [lambda time: 0.85, lambda time: 0.85 + 0.05 * np.sin(time)],
    ids=["constant", "erratic"],
)
def test_brackets_hold_under_damping_bias_and_a_readout_offset(damping):
    for seed in range(10):
        run = drive(METHOD, NOISY, seed, device=noisy(damping, offset=0.05))
        assert holds(run, NOISY)
        assert run.bracket.upper - run.bracket.lower <= 2 * NOISY.search.precision


def test_damped_circuits_come_in_opposite_pairs_with_their_calibration():
    record = drive(METHOD, NOISY, 0, device=noisy(lambda time: 0.9)).record
    for (signal, _), (calibration, _) in zip(record[::2], record[1::2], strict=True):
        assert (signal.kind, calibration.kind) == (Kind.SIGNAL, Kind.CALIBRATION)
        assert np.array_equal(signal.steps, calibration.steps)
        for request in signal, calibration:
            assert abs(np.exp(1j * request.phases).sum()) < 1e-6


def test_a_fading_signal_ends_the_run_with_a_wider_bracket_that_holds():
    for seed in range(2):
        run = drive(METHOD, NOISY, seed, device=noisy(lambda time: 0.9 * np.exp(-time / 100)))
        assert holds(run, NOISY)
        assert 2 * NOISY.search.precision < run.bracket.upper - run.bracket.lower < 0.2
        assert "noise leaves too little signal" in run.estimator.findings().halted


def test_expected_fading_is_refused_before_any_shot():
    with pytest.raises(InputError, match=r"noise .* allows --precision 0\.0[1-9]"):
        METHOD.forecast(replace(NOISY.search, fade_rate=NOISY.search.step / 100))


def test_more_steps_than_can_be_counted_are_refused():
    with pytest.raises(InputError, match="too many steps"):
        METHOD.forecast(replace(TWO_LEVELS.search, step=1e-18))
