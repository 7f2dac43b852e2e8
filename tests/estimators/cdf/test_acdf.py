import math
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from braket_gse.core.errors import InputError
from braket_gse.core.shots import Tariff
from braket_gse.estimators.cdf import acdf, tuning
from tests.estimators.harness import (
    QUICK_ACDF,
    case,
    covers,
    drive,
    hard_cases,
    hubbard_levels,
    measure,
)

ACDF = acdf.METHOD


def expected_shots(search):
    forecast = ACDF.forecast(search)
    return forecast.circuits @ forecast.shots


@pytest.mark.parametrize("more", [{}, {"gain": 0.5}, {"slack": 0.008}], ids=str)
def test_misses_stay_within_the_stated_rate_on_hard_spectra(more):
    assert covers(QUICK_ACDF, hard_cases(**more).values(), 150 if more else 300)


def test_large_requests_end_alike_and_the_last_bracket_lies_inside_all_earlier_ones():
    for seed, made in enumerate(hard_cases(slack=0.008).values()):
        usual, quick = (drive(method, made, seed) for method in (ACDF, QUICK_ACDF))
        assert usual.bracket == quick.bracket
        (lower, upper), rounding = quick.bracket, 1e-15
        assert all(a - rounding <= lower and upper <= b + rounding for a, b in usual.brackets)
    assert usual.estimator.findings() == quick.estimator.findings()


def test_the_coverage_check_fails_when_the_threshold_is_weakened(monkeypatch):
    monkeypatch.setattr(acdf, "threshold", lambda tree: tuning.threshold(tree) / 3)
    assert not covers(QUICK_ACDF, hard_cases().values(), 300)


def test_threshold_shares_the_risk_among_all_nodes_that_can_err():
    search = case([-1.0], [1.0], precision=0.01, overlap=0.5, confidence=0.95).search
    rule = ACDF.start(search).ask().note["rule"]
    assert (2 * rule["depth"] - 1) * math.exp(-rule["threshold"]) == pytest.approx(0.05)


def test_upper_end_holds_when_the_overlap_promise_is_false():
    made = case([-0.5, 0.1, 0.8], [0.1, 0.3, 0.6], precision=0.02, overlap=0.9)
    runs = [drive(QUICK_ACDF, made, seed) for seed in range(40)]
    assert all(bracket.upper >= -0.5 for run in runs for bracket in run.brackets)
    assert all(run.bracket.lower > -0.5 for run in runs)


def test_hubbard_8_costs_no_more_than_its_budget():
    energies, weights = hubbard_levels(8)
    assert (energies[0], weights[0]) == pytest.approx((-12.2358069991, 0.488630), abs=1e-6)
    made = case(energies, weights, precision=0.01, overlap=0.4)
    runs = [drive(ACDF, made, seed) for seed in range(30)]
    assert np.mean([run.shots for run in runs]) <= 10_000
    assert np.mean([run.total_time for run in runs]) * 0.01 <= 900
    assert max(run.max_time for run in runs) * 0.01 <= 3.5


@pytest.mark.parametrize(
    ("overlap", "precision", "confidence", "gain"),
    [
        (0.05, 0.01, 0.99, 1),
        (0.3, 0.5, 0.9, 1),
        (0.5, 1e-4, 0.5, 1),
        (0.5, 0.01, 0.99, 0.5),
        (1.0, 0.01, 0.999999, 1),
    ],
)
def test_forecast_is_close_to_the_mean_run(overlap, precision, confidence, gain):
    options = {"precision": precision, "overlap": overlap, "confidence": confidence, "gain": gain}
    cases = [
        case([ground, 0.9], [overlap, 1 - overlap], levels=(-1.0, 1.0), **options)
        for ground in np.linspace(-0.9, 0.1, 8)
    ]
    runs = [drive(ACDF, made, seed) for seed, made in enumerate(cases)]
    search = cases[0].search
    forecast = ACDF.forecast(search)
    time = (forecast.circuits * forecast.shots) @ forecast.steps * search.step
    assert 1 / 1.4 < np.mean([run.shots for run in runs]) / expected_shots(search) < 1.4
    assert 1 / 1.4 < np.mean([run.total_time for run in runs]) / time < 1.4
    assert 1 / 1.4 < np.mean([len(run.record) for run in runs]) / forecast.requests < 1.4


def test_degree_of_millions_fits_in_a_few_hundred_megabytes():
    made = case([-1.0, 0.2], [0.6, 0.4], precision=1e-6, overlap=0.6)
    tracemalloc.start()
    run = drive(ACDF, made, 0)
    findings = run.estimator.findings()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert run.record[0][0].note["sampling"]["filter"]["degree"] > 2_000_000
    assert abs(findings.energy + 1) <= 1e-6
    assert peak < 300e6


def test_bias_up_to_the_stated_size_cannot_move_the_bracket():
    def pushed(sign):
        def device(made, request, rng):
            # The worst bias lines up with G's own weights at a cut beside the ground level.
            angles = request.steps * made.search.step * (made.ground - sign * 0.3)
            lean = sign * np.sign(np.sin(angles + request.phases)).astype(int)
            return np.where(rng.random(len(request)) < 0.015, lean, measure(made, request, rng))

        return device

    made = case([-0.3, 0.8], [0.5, 0.5], precision=0.02, overlap=0.5, bias=0.03)
    clean = ACDF.start(replace(made.search, bias=0.0)).ask().note["rule"]
    assert ACDF.start(made.search).ask().note["rule"]["lo"] > clean["lo"] + 0.03
    for seed in range(10):
        lower, upper = drive(ACDF, made, seed, device=pushed((-1) ** seed)).bracket
        assert lower <= -0.3 <= upper


@pytest.mark.parametrize("outcome", [1, -1, 0])
def test_a_run_ends_on_a_device_that_is_stuck(outcome):
    made = case([0.0], [1.0], precision=0.05, overlap=1.0, levels=(-1.0, 1.0))
    run = drive(ACDF, made, 0, device=lambda _, request, rng: np.full(len(request), outcome))
    assert run.estimator.findings().contradiction


def test_a_run_that_runs_out_of_patience_says_so(monkeypatch):
    monkeypatch.setattr(acdf, "threshold", lambda tree: 1e9)
    monkeypatch.setattr(acdf, "PATIENCE", 2)
    made = case([0.0], [1.0], precision=0.05, overlap=1.0, levels=(-1.0, 1.0))
    run = drive(ACDF, made, 0)
    assert run.bracket == (-1, 1)
    assert "No decision" in run.estimator.findings().halted


def test_task_fees_make_requests_few_and_least_shot_counts_make_circuits_few():
    search = case([-0.6, 0.7], [0.9, 0.1], precision=0.01, overlap=0.9).search

    def distinct(tariff):
        forecast = ACDF.forecast(replace(search, tariff=tariff))
        return forecast.circuits @ -np.expm1(-forecast.shots)

    sets = Tariff(task_fee=0.3, shot_fee=0.000425, circuits_per_task=100)
    assert ACDF.forecast(replace(search, tariff=sets)).requests < 5
    assert distinct(Tariff(0.3, 0.08, least_shots=100)) < 0.8 * distinct(Tariff(shot_fee=0.08))
    assert expected_shots(replace(search, tariff=Tariff(shot_fee=0.08))) < expected_shots(search)


def test_too_much_bias_is_refused():
    search = case([-1.0], [1.0], precision=0.01, overlap=0.5, bias=0.2).search
    with pytest.raises(InputError, match=r"bias of 0\.2"):
        ACDF.forecast(search)


def test_acdf_stops_at_the_shot_that_decides_and_wastes_little_of_a_batch():
    made, wasted = case([-0.8, 0.4], [0.9, 0.1], precision=0.01, overlap=0.5, confidence=0.9), []
    for seed in range(10):
        whole = drive(ACDF, made, seed)
        estimator = ACDF.start(replace(made.search, seed=seed))
        for told in whole.record[:-1]:
            estimator.tell(*told)
        left = list(whole.record[-1][1])
        while (request := estimator.ask()) is not None:
            estimator.tell(request.first(1), np.array([left.pop(0)]))
        wasted.append(len(left) / whole.shots)
    assert 0 < np.mean(wasted) < 0.02
