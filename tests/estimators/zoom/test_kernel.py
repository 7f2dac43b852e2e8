import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from braket_gse.estimators.base import Search
from braket_gse.estimators.zoom.candidates import Margins
from braket_gse.estimators.zoom.kernel import Kernel, band, bell, hat

depths = st.one_of(st.integers(1, 30), st.integers(31, 400))
tilts = st.floats(0, 3.2)
kernels = st.one_of(
    st.builds(bell, st.integers(2, 6), depths),
    st.builds(band, st.floats(0, 1), depths, tilts),
    st.builds(hat, depths, tilts),
    st.builds(Kernel, st.just(2), st.integers(1, 30), st.integers(1, 900), tilts),
)
quick = settings(max_examples=60, deadline=None, derandomize=True)


def distribution(kernel):
    chances = np.ones(1)
    for _ in range(kernel.order):
        chances = np.convolve(chances, np.ones(kernel.width))
    steps = kernel.offset + np.arange(len(chances))
    chances[steps == 0] = 0
    return steps, chances / chances.sum()


def summed_response(kernel, y):
    steps, chances = distribution(kernel)
    return np.cos(np.outer(y, steps) + kernel.tilt) @ chances


@quick
@given(kernels, st.integers(0, 2**32))
def test_bounds_enclose_the_response_between_their_nodes(kernel, seed):
    rng = np.random.default_rng(seed)
    scales = np.repeat([3 / kernel.most_steps, 30 / kernel.most_steps, 3.0], 10)
    starts = np.sort(np.clip(scales * rng.normal(size=30), -6, 6))
    ends = starts + 10 ** rng.uniform(-3, 1.5, 30) / kernel.most_steps
    least, most = kernel.between(starts, ends)
    far_least, far_most = kernel.onwards(starts, ends.max())
    for fraction in np.linspace(0, 1, 25):
        values = summed_response(kernel, starts + fraction * (ends - starts))
        assert np.all((least <= values) & (values <= most))
        values = summed_response(kernel, starts + fraction**3 * (ends.max() - starts))
        assert np.all((far_least <= values) & (values <= far_most))


def test_bounds_are_tight_on_the_main_lobe():
    kernel, y = hat(1000, 0.0), np.linspace(-0.004, 0.004, 41)
    least, most = kernel.between(y, y)
    assert np.max(most - least) < 0.002


@quick
@given(kernels)
def test_draws_follow_the_distribution_that_the_bounds_assume(kernel):
    steps, chances = distribution(kernel)
    drawn = kernel.draw(np.random.default_rng(1), 20_000)
    found = np.bincount(drawn - kernel.offset, minlength=len(steps)) / len(drawn)
    assert np.abs(np.cumsum(found - chances)).max() < 0.015
    assert 1 <= np.abs(drawn).min() <= np.abs(drawn).max() <= kernel.most_steps


@quick
@given(kernels, st.floats(0.05, 1), st.sampled_from([None, 0.02, 0.5]), st.integers(0, 2**32))
def test_margins_hold_for_every_spectrum_that_keeps_the_promises(kernel, overlap, gap, seed):
    rng = np.random.default_rng(seed)
    below, above, stray = rng.uniform(0, [0.004, 0.004, 0.1])
    search = Search((-1, 1), (-1, 1), 1.5, 0.01, overlap, 0.99, below, above, gap, stray)
    start = rng.normal() * min(2 / kernel.most_steps, 0.1)
    margins = Margins(search, kernel, np.array([start]), np.array([start + 0.003]), 1.0)
    for _ in range(20):
        ground = start + rng.choice([0, 0.003, rng.uniform(0, 0.003)])
        weight = rng.choice([overlap, rng.uniform(overlap, 1)])
        strays = min(stray, 1 - weight)
        first_far = ground + (gap or -below)
        levels = np.array(
            [
                ground + rng.choice([-below, above]),
                ground + rng.uniform(0, 0.02),
                first_far + (1 - first_far) * rng.random() ** 4,
            ]
        )
        responses = summed_response(kernel, 1.5 * levels)
        mean = responses @ [weight, strays, 1 - weight - strays]
        assert margins.promised[0, 0] <= mean <= margins.promised[1, 0]
        assert margins.unpromised[0, 0] <= responses.min()
        assert responses.max() <= margins.unpromised[1, 0]
