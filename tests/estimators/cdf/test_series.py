import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal.windows import kaiser
from scipy.special import eval_chebyt

from braket_gse.estimators.cdf import series
from braket_gse.estimators.cdf.filters import Filter, ripple
from braket_gse.estimators.cdf.windows import FejerMix, fejer_peak, kaiser_peak


def wave(function, terms, angles):
    return function(np.outer(angles, np.arange(1, 2 * len(terms), 2))) @ terms


@pytest.mark.parametrize(("terms", "count"), [(1, 1), (5, 300), (300, 5), (70_000, 9)])
def test_chirp_transform_equals_the_direct_sum(terms, count):
    values = np.random.default_rng(terms).normal(size=(terms, 2)) @ [1, 1j] / terms
    direct = wave(lambda a: np.exp(1j * a), values, -0.7 + 0.013 / terms * np.arange(count))
    assert series.odd_series(values, -0.7, 0.013 / terms, count) == pytest.approx(direct, abs=1e-11)


def test_first_crossing_is_found_across_blocks(monkeypatch):
    monkeypatch.setattr(series, "SCAN_BLOCK", 7)
    cosine = np.ones(1, dtype=complex)
    for level in np.linspace(-0.9, 0.9, 40):
        place = series.first_crossing(cosine, -np.pi, 0.01, 315, level)
        assert 0.01 * place - np.pi == pytest.approx(-np.arccos(level), abs=1e-4)
    assert series.first_crossing(cosine, -np.pi, 0.01, 315, 1.1) is None


@given(st.integers(1, 10**9))
def test_bins_count_every_odd_harmonic_once(count):
    middles, sizes = series.harmonic_bins(2 * count)
    assert sizes.sum() == count
    assert middles @ sizes == pytest.approx(count**2)
    assert len(sizes) < 300


def test_kaiser_step_has_scipys_window():
    expected = 2 / np.pi * kaiser(41, 7.5)[21::2] / np.arange(1, 20, 2)
    assert Filter("kaiser", 20, 7.5).coefficients() == pytest.approx(expected)


@pytest.mark.parametrize("degree", [20, 40])
def test_papers_filter_is_the_step_convolved_with_the_chebyshev_mollifier(degree):
    points = np.linspace(-np.pi, np.pi, 40_000, endpoint=False) + np.pi / 40_000
    mollifier = eval_chebyt(degree, 1 + 2 * (np.cos(points) - np.cos(0.2)) / (1 + np.cos(0.2)))
    angles = np.pi / 20_000 * np.array([-9000, -300, 100, 700, 15_000])
    expected = [mollifier[np.sin(y - points) > 0].sum() / mollifier.sum() for y in angles]
    terms = Filter("chebyshev", degree, 0.2 * degree).coefficients()
    assert 0.5 + wave(np.sin, terms, angles) == pytest.approx(expected, abs=1e-6)


def test_mollifier_keeps_its_digits_at_high_degree():
    step = Filter("chebyshev", 200_000, 4.0)
    assert step.coefficients() == pytest.approx(step.envelope(np.arange(1.0, 200_000, 2)), rel=1e-4)


@given(
    window=st.sampled_from(["kaiser", "chebyshev"]),
    half=st.integers(2, 300),
    shape=st.floats(0.5, 6),
    overlap=st.floats(0.02, 1),
)
def test_ripple_bounds_the_filter_everywhere_and_closely(window, half, shape, overlap):
    terms = Filter(window, 2 * half, shape).coefficients()
    width = shape / (2 * half)
    angles = np.append(np.linspace(0, np.pi, 60 * half), width)
    values = 0.5 + wave(np.sin, terms, angles)
    short = 1 - values[(width <= angles) & (angles <= np.pi - width)].min()
    proven = ripple(terms, width, overlap)
    assert short <= proven.short <= max(short, 0) + overlap / 90 + 1e-4
    assert values.max() - 1 <= proven.over <= max(values.max() - 1, 0) + overlap / 90 + 1e-4


@given(st.lists(st.integers(1, 100), min_size=1, max_size=4), st.floats(0, np.pi))
def test_fejer_mixture_stays_within_its_closed_form_bounds(halves, angle):
    mix = FejerMix(2.0 * np.array(halves), np.full(len(halves), 1 / len(halves)))
    assert mix.terms().sum() == pytest.approx(1)
    inside, outside = np.linspace(0, angle, 2000), np.linspace(angle, np.pi, 2000)
    assert wave(np.cos, mix.terms(), inside).min() >= mix.least_within(angle) - 1e-12
    assert wave(np.cos, mix.terms(), outside).max() <= mix.most_beyond([angle])[0] + 1e-12


@given(st.integers(2, 400), st.floats(1, 8))
def test_peaks_leak_no_more_than_they_state(half, shape):
    reach = np.hypot(shape, 2.6) / (2 * half)
    for peak in fejer_peak(2 * half), kaiser_peak(2 * half, shape, reach):
        values = wave(np.cos, peak.terms, np.linspace(peak.reach, np.pi, 30 * half))
        assert values.max() <= peak.leak
        assert peak.terms.min() > 0
        assert peak.terms.sum() == pytest.approx(1)
