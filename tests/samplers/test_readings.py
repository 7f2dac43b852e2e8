import numpy as np
import pytest
from scipy.stats import chisquare

import braket_gse
from braket_gse.problem.spectrum import Spectrum, SpectrumSignal
from braket_gse.samplers.readings import level_reader, reading_probabilities, signal_reader
from tests.commands import HUBBARD_4

LEVELS = SpectrumSignal(Spectrum([-1.3, 0.4], [0.7, 0.3]), 0.37)


def closed_form(steps, bits):
    count = 2**bits
    offsets = -steps * LEVELS.angles[:, None] - 2 * np.pi * np.arange(count) / count
    return LEVELS.weights @ (np.sin(count * offsets / 2) / (count * np.sin(offsets / 2))) ** 2


def test_the_transformed_signal_is_the_closed_form_distribution():
    assert reading_probabilities(LEVELS, 3, 5) == pytest.approx(closed_form(3, 5), abs=1e-12)


@pytest.mark.parametrize("reader", [level_reader, signal_reader])
def test_readings_follow_the_closed_form(reader):
    read, source = reader(LEVELS), np.random.default_rng(0)
    counts = np.bincount([read(3, 3, source) for _ in range(5000)], minlength=8)
    assert chisquare(counts, 5000 * closed_form(3, 3)).pvalue > 1e-3


def test_phase_estimation_brackets_a_model():
    options = {"precision": 0.05, "overlap": 0.6, "method": "qpe", "seed": 1}
    result = braket_gse.estimate("hubbard:sites=4,u=4", **options)
    assert result.lower <= HUBBARD_4 <= result.upper and result.shots < 20
