from dataclasses import replace

import numpy as np
import pytest

from braket_gse.core.errors import InputError
from braket_gse.estimators.baselines import qeea
from braket_gse.estimators.cdf import acdf, heuristic, paper
from braket_gse.estimators.cdf.evidence import Evidence
from braket_gse.estimators.cdf.sampling import Samples
from braket_gse.estimators.cdf.tuning import tune
from braket_gse.estimators.spectrum import band
from braket_gse.estimators.spectrum import estimator as all_levels
from tests.estimators.bands import exact_acdf, exact_cdf, holds
from tests.estimators.harness import case, drive, hubbard_levels, measure


def read(method, made, seed, *, window=None, **more):
    return band.read_cdf(made.search, drive(method, made, seed, **more).record, window=window)


def test_survey_brackets_every_level_of_hubbard_4_with_a_twentieth_of_the_weight():
    made = case(*hubbard_levels(4), precision=0.1, overlap=0.05)
    heavy = [(e, w) for e, w in zip(made.energies, made.weights, strict=True) if w >= 0.05]
    assert [energy for energy, _ in heavy] == pytest.approx([-5.953, -2.089, -0.280], abs=1e-3)
    for seed in range(3):
        run = drive(all_levels.METHOD, made, seed)
        found = band.read_cdf(made.search, run.record)
        assert holds(found, made)
        assert run.bracket.lower <= made.ground <= run.bracket.upper
        for energy, weight in heavy:
            (level,) = [level for level in found.levels if level.lower <= energy <= level.upper]
            assert level.upper - level.lower <= 0.2
            assert level.weight == pytest.approx(weight, abs=0.015)
            assert level.most_weight - level.least_weight < 0.1


def test_survey_covers_close_levels_and_levels_at_the_ends_of_the_range():
    energies, weights = [-1.0, 0.0, 0.06, 0.13, 1.0], [0.15, 0.4, 0.15, 0.15, 0.15]
    made = case(energies, weights, precision=0.05, overlap=0.15, levels=(-1.0, 1.0))
    found = read(all_levels.METHOD, made, 0)
    assert holds(found, made)
    assert all(any(level.lower <= e <= level.upper for level in found.levels) for e in energies)


def test_survey_says_so_when_no_level_is_heavy_enough():
    made = case(np.linspace(-1, 1, 200), [0.005] * 200, precision=0.005, overlap=0.8)
    assert "No level" in drive(all_levels.METHOD, made, 0).estimator.findings().halted


@pytest.mark.parametrize("more", [{}, {"gain": 0.5}], ids=str)
def test_band_holds_at_the_stated_rate_wherever_a_run_stops(more):
    made = case(*hubbard_levels(4), precision=0.5, overlap=0.6, confidence=0.9, **more)
    stops = [np.inf, np.inf, 300, 30]
    runs = [read(acdf.METHOD, made, seed, most_shots=stops[seed % 4]) for seed in range(80)]
    assert sum(not holds(found, made) for found in runs) <= 8


def test_band_is_no_wider_than_a_few_times_the_error_that_it_covers():
    made = case(*hubbard_levels(4), precision=0.2, overlap=0.2)
    found = read(heuristic.METHOD, made, 0)
    error = np.abs(found.values - exact_acdf(found, made, found.energies)).max()
    assert error < np.mean(found.upper - found.lower) / 2 < 4 * error


def test_band_on_a_grid_is_the_pointwise_bound_made_a_little_wider():
    made = case([-0.5, 0.5], [0.5, 0.5], precision=0.05, overlap=0.5)
    samples = Samples(made.search, replace(tune(made.search), batch=1000))
    request = samples.request(1000)
    samples.add(request, measure(made, request, np.random.default_rng(0)))
    evidence = Evidence(samples, np.full(4, 0.25), 0.01)
    band, energies = evidence.band(-0.6, 0.1, 13, 0.01), np.linspace(-0.6, 0.6, 13)
    least = np.array([evidence.at_least(energy, 0.01) for energy in energies])
    assert np.all((band.lower <= least) & (least - band.lower < (band.values - band.lower) / 2))
    for energy, most in zip(energies, band.upper, strict=True):
        assert evidence.against_at_least(energy, most) >= -np.log(0.01)


@pytest.mark.parametrize("method", [acdf.METHOD, paper.METHOD, heuristic.METHOD])
def test_a_ground_state_run_shows_its_level_and_brackets_the_exact_cdf(method):
    made = case([-0.7, 0.1, 0.6], [0.7, 0.2, 0.1], precision=0.05, overlap=0.5)
    found = read(method, made, 1)
    assert holds(found, made)
    assert found.levels[0].lower <= -0.7 <= found.levels[0].upper
    smooth = exact_acdf(found, made, found.energies)
    assert np.all(exact_cdf(made, found.energies - found.blur) - found.ripple <= smooth)
    assert np.all(smooth <= exact_cdf(made, found.energies + found.blur) + found.ripple)


def test_a_fine_run_is_coarsened_as_a_whole_and_sharp_in_a_window(monkeypatch):
    monkeypatch.setattr(band, "MOST_POINTS", 1000)
    made = case([-0.7, 0.6], [0.7, 0.3], precision=0.001, overlap=0.4)
    whole, near = read(acdf.METHOD, made, 0), read(acdf.METHOD, made, 0, window=(-0.71, -0.69))
    assert len(whole.energies) <= 1002
    assert near.blur < 0.002 < whole.blur
    assert holds(whole, made)
    assert holds(near, made)


def test_runs_without_a_cdf_are_refused():
    made = case([-0.7], [1.0], precision=0.1, overlap=0.9)
    with pytest.raises(InputError, match="--method acdf"):
        read(qeea.METHOD, made, 0)
    with pytest.raises(InputError, match="too few shots"):
        band.read_cdf(made.search, [])
