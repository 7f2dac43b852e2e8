from dataclasses import replace

import numpy as np
import pytest

from braket_gse.estimators.cdf import acdf, heuristic, paper
from braket_gse.estimators.cdf.evidence import Evidence
from braket_gse.estimators.cdf.sampling import Samples
from braket_gse.estimators.cdf.tuning import tune
from braket_gse.estimators.cdf.windows import fejer_peak
from tests.estimators.harness import QUICK_ACDF, case, drive, hard_cases, hubbard_levels, measure

FLAT = np.linspace(-1, 1, 60), [1 / 60] * 60


def alarms(made, runs, method=QUICK_ACDF):
    found = (drive(method, made, seed).estimator.findings() for seed in range(runs))
    return [findings.contradiction for findings in found if findings.contradiction]


def weight_in(made, window):
    energies = np.array(made.energies)
    return np.array(made.weights) @ ((window[0] <= energies) & (energies <= window[1]))


@pytest.mark.parametrize(
    ("spectrum", "promise", "least"),
    [
        (([-1, -0.3, 0.5], [0.49, 0.3, 0.21]), 0.9, 20),
        (([-1, -0.4, 0.6], [0.1, 0.6, 0.3]), 0.8, 12),
        (([-1, -0.4], [0.3, 0.7]), 0.8, 12),
        (FLAT, 0.3, 20),
    ],
)
def test_a_false_promise_is_noticed(spectrum, promise, least):
    raised = alarms(case(*spectrum, precision=0.01, overlap=promise), 20)
    assert len(raised) >= least
    assert all("contradict the promised overlap" in sentence for sentence in raised)


def test_weight_below_the_bracket_is_noticed_and_located_though_the_bracket_has_enough():
    made = case([-1, -0.4], [0.1, 0.9], precision=0.05, overlap=0.8, confidence=0.5)
    (sentence,) = alarms(made, 1, paper.METHOD)
    assert float(sentence.split("around ")[1].split(". ")[0]) == pytest.approx(-1, abs=0.1)


def test_heuristic_notices_a_false_promise_too():
    assert len(alarms(case(*FLAT, precision=0.01, overlap=0.4), 5, heuristic.METHOD)) == 5


@pytest.mark.parametrize("more", [{}, {"slack": 0.008}, {"gain": 0.5}], ids=str)
def test_a_true_promise_raises_no_alarm_and_the_weight_bound_holds(more):
    cases = list(hard_cases(overlap=0.7, confidence=0.99, **more).values())
    for seed in range(60):
        made = cases[seed % len(cases)]
        if seed % 3 == 2:
            run = drive(acdf.METHOD, made, seed, most_shots=100 + 9 * seed)
        else:
            run = drive(QUICK_ACDF, made, seed)
        findings, (lower, upper) = run.estimator.findings(), run.bracket
        assert findings.contradiction is None
        assert findings.weight <= weight_in(made, findings.weight_window)
        assert findings.weight_window[0] <= lower <= findings.energy
        assert findings.energy <= upper <= findings.weight_window[1]


def test_weight_bound_holds_when_the_promise_is_false():
    for spectrum in FLAT, ([-1, -0.3, 0.5], [0.2, 0.5, 0.3]):
        made = case(*spectrum, precision=0.02, overlap=0.6)
        for seed in range(20):
            findings = drive(QUICK_ACDF, made, seed).estimator.findings()
            assert findings.weight <= weight_in(made, findings.weight_window)


def test_a_cautious_promise_learns_most_of_the_true_weight_and_a_sharp_energy():
    made = case(*hubbard_levels(8), precision=0.01, overlap=0.1)
    for seed in range(3):
        findings = drive(QUICK_ACDF, made, seed).estimator.findings()
        assert 0.3 < findings.weight < 0.48863
        assert findings.weight_window[1] - findings.weight_window[0] < 0.03
        assert abs(findings.energy - made.ground) < 0.001


def test_a_heavy_level_just_outside_the_bracket_does_not_drag_the_energy():
    made = case([0.0, 0.03], [0.2, 0.8], precision=0.02, overlap=0.2, levels=(-1.0, 1.0))
    for seed in range(10):
        assert abs(drive(QUICK_ACDF, made, seed).estimator.findings().energy) < 0.015


def test_bounds_on_a_windows_mean_fail_within_their_risk_when_watched_throughout():
    made = case([0.0, 0.5], [0.6, 0.4], precision=0.1, overlap=0.6, levels=(-1.0, 1.0))
    sampling = replace(tune(made.search), planned=400, batch=40)
    terms = fejer_peak(8).terms
    rng, failures = np.random.default_rng(0), np.zeros(2)
    for seed in range(200):
        samples, failed = Samples(replace(made.search, seed=seed), sampling), np.zeros(2, bool)
        angles = np.outer(samples.tau * np.array(made.energies), [1, 3, 5, 7])
        mean = made.weights @ np.cos(angles) @ terms
        while len(samples) < 800:
            request = samples.request(800)
            samples.add(request, measure(made, request, rng))
            evidence = Evidence(samples, terms, 0.2)
            failed[0] |= evidence.at_least(0.0, 0.2) > mean
            failed[1] |= evidence.against_at_least(0.0, mean) > -np.log(0.2)
        failures += failed
    assert np.all((failures > 0.04 * 200) & (failures <= 0.2 * 200))
