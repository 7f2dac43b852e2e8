from dataclasses import replace

import numpy as np
import pytest

import braket_gse
from braket_gse import Spectrum
from braket_gse.analysis.spectrum import close_up, measure
from braket_gse.estimators.spectrum import band
from braket_gse.options.settings import Settings
from braket_gse.runs.launch import prepare_run, run_to_end
from braket_gse.runs.record import Record
from tests.analysis import hubbard
from tests.commands import HUBBARD_2, HUBBARD_4
from tests.report.pages import SMALL

QUICK = {"min_weight": 0.3, "precision": 0.1, "seed": 1}


def test_the_dense_reference_has_the_known_ground_level():
    energies, weights = hubbard.exact_levels(0.05)
    assert len(energies) == 3
    assert (energies[0], weights[0]) == pytest.approx((HUBBARD_4, 0.716027), abs=1e-6)


@pytest.mark.parametrize("method", ["spectrum", "acdf"])
def test_band_and_levels_hold_at_the_stated_rate(method):
    settings = Settings(method=method, overlap=0.3, precision=0.1, confidence=0.9)
    experiment, _ = prepare_run(hubbard.MODEL, settings, None)
    levels, smoothed, failures = hubbard.formula_levels(experiment.evolution.formula), None, 0
    for seed in range(40):
        record = Record(replace(experiment, search=replace(experiment.search, seed=seed)))
        whole = measure(record, run_to_end(record))
        smoothed = hubbard.smoothed_cdf(record, *levels) if smoothed is None else smoothed
        zoomed = close_up(record, whole, (-6.3, -5.6)).to_dict()
        found = whole.to_dict()
        wrong = hubbard.false_claims(found, *levels, smoothed) + hubbard.false_claims(
            zoomed, *levels
        )
        failures += bool(wrong)
    assert failures <= 4
    assert hubbard.false_claims(found, levels[0] + 0.5, levels[1]), "the check cannot fail"


def test_both_ends_of_a_levels_bracket_include_the_proven_trotter_error(tmp_path):
    found = braket_gse.spectrum(SMALL, min_weight=0.1, precision=0.1, seed=1, out=tmp_path)
    record, error = Record.open(tmp_path), found.trotter.error
    exact_steps = replace(record.experiment.search, below=0.0)
    bare = band.read_cdf(exact_steps, [batch[:2] for batch in record.batches]).levels
    assert error > 1e-5
    for level, inner, energy in zip(found.levels, bare, (HUBBARD_2, -HUBBARD_2), strict=True):
        assert level.lower <= inner.lower - error < energy < inner.upper + error <= level.upper


@pytest.mark.parametrize("doubt", [{"dt": 0.4, "precision": 0.01}, {"noise": "damping=0.0001"}])
def test_an_unproven_step_or_noise_is_never_certified(doubt):
    found = braket_gse.spectrum(SMALL, **QUICK | doubt)
    assert not found.certified and "not certified" in " ".join(found.assumptions)


def test_a_band_on_shots_that_a_refinement_read_again_is_not_certified(tmp_path):
    first = braket_gse.estimate(SMALL, precision=0.1, overlap=0.6, seed=1, out=tmp_path / "first")
    second = braket_gse.refine(first.folder, overlap=0.5, out=tmp_path / "second")
    assert "read again" in second.assumptions[-1]
    assert braket_gse.spectrum(first).certified and not braket_gse.spectrum(second).certified


def test_levels_keep_their_precision_where_the_whole_range_is_read_coarsely(monkeypatch):
    monkeypatch.setattr(band, "MOST_POINTS", 2000)
    energies = [-1.0, -0.997, 0.6]
    found = braket_gse.spectrum(
        Spectrum(energies, [0.35, 0.35, 0.3]), **QUICK | {"precision": 1e-3}
    )
    assert found.blur > 0.01
    assert np.array([level.energy for level in found.levels]) == pytest.approx(energies, abs=1e-3)
    assert all(level.upper - level.lower <= 2e-3 for level in found.levels)
