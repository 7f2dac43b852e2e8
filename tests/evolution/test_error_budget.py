import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm, schur

from braket_gse.evolution.error_budget import (
    Goal,
    cheapest_share,
    free_step_share,
    restate,
    share_at,
)


def perturbed_levels(rng, energies, start, dt, size):
    """The levels of a unitary near exp(−i·dt·H), coupled hardest where it hurts."""
    coupling = rng.normal(size=(len(energies),) * 2) * (rng.random(len(energies)) < 0.7)
    coupling[0] *= 5
    coupling += coupling.T
    coupling *= size / max(np.linalg.norm(coupling, 2), 1e-12)
    step = expm(-1j * dt * (np.diag(energies) + coupling))
    error = np.linalg.norm(step - np.diag(np.exp(-1j * dt * energies)), 2)
    triangle, vectors = schur(step, output="complex")
    return error, -np.angle(np.diag(triangle)) / dt, np.abs(vectors.conj().T @ start) ** 2


@settings(max_examples=400)
@given(st.integers(0, 2**32), st.floats(0.1, 1), st.floats(1, 8), st.booleans())
def test_restated_promises_hold_for_any_unitary_within_the_error(seed, overlap, ratio, with_gap):
    rng = np.random.default_rng(seed)
    size, gap = 0.002, 0.2
    # Level 1 has no weight under a gap promise, so it may lie anywhere, even right beside level 0.
    energies = np.array([0, rng.uniform(0, 10 * size), gap, rng.uniform(gap, 1)])
    rest = rng.normal(size=3) * [not with_gap, 1, 0.2]
    start = np.array([overlap**0.5, *(rest / np.linalg.norm(rest) * (1 - overlap) ** 0.5)])
    dt = rng.uniform(0.1, 2.5)
    error, levels, weights = perturbed_levels(rng, energies, start, dt, size)

    goal = Goal((0.0, 1.0), 0.02, overlap, gap if with_gap else None)
    share = restate(goal, dt, error, ratio * size)

    assert levels.min() >= -share.below - 1e-12
    assert weights[levels <= share.above].sum() >= share.overlap - 1e-12
    if share.gap is not None:
        assert weights[(levels > share.above) & (levels < share.gap)].sum() <= share.stray + 1e-12


def test_a_gap_promise_does_not_keep_all_weight_within_the_level_shift():
    # A weightless level at 2e, coupled with strength e, takes sin²(π/8) of the ground state to
    # (1 + √2)e. So the lower end must reach further than e even when a gap is promised.
    shift = 1e-3
    share = restate(Goal((0.0, 1.0), 0.02, 1.0, 0.5), 1.0, shift, 2 * shift)
    assert 0 < share.overlap <= math.cos(math.pi / 8) ** 2


@pytest.mark.parametrize("order", [1, 2, 4])
@pytest.mark.parametrize("precision", [1e-6, 1e-2, 3.0])
@pytest.mark.parametrize("overlap", [0.01, 0.5, 1.0])
def test_the_chosen_share_leaves_room_for_statistics(order, precision, overlap):
    goal = Goal((-10.0, 10.0), precision, overlap, None)

    def bound(dt):
        return 17 * dt ** (order + 1)

    for share in cheapest_share(bound, goal, 1.0), free_step_share(bound, goal):
        assert share.below >= bound(share.dt) / share.dt
        assert share.below + share.above <= 1.7 * precision * (1 + 1e-12)
        assert overlap / 4 <= share.overlap <= overlap
        assert share.dt * (20 + 2 * share.below + 4 * precision) <= math.pi


def test_commuting_layers_cost_nothing():
    share = cheapest_share(lambda dt: 0.0, Goal((-1.0, 1.0), 0.01, 0.7, None), 1.0)
    assert (share.below, share.above, share.overlap) == (0, 0, 0.7)
    assert share.dt == pytest.approx(math.pi / 2.05, rel=1e-3)


def test_a_step_whose_error_exceeds_the_precision_has_no_share():
    assert share_at(0.1, lambda dt: 17 * dt**3, Goal((-10.0, 10.0), 0.01, 0.5, None), 1.0) is None


@pytest.mark.parametrize("seed", range(12))
def test_weight_that_leaks_to_a_lower_spin_is_within_the_bias(seed):
    rng = np.random.default_rng(seed)
    dt, overlap, gap = 0.5, 0.6, 1.0
    # The wanted spin has the levels 0, 1 and 2. Another has levels just below, and far below.
    levels = np.array([0, gap, 2, -rng.uniform(0.01, 0.04), -0.05, -3])
    mixing = np.zeros((6, 6))
    mixing[:3, 3:] = rng.normal(size=(3, 3)) * [[1], [0.3], [0.3]] * [1, 0.2, 0.2]
    mixing += mixing.T
    mixing *= 0.002 / np.linalg.norm(mixing, 2)
    exact = expm(-1j * dt * np.diag(levels))
    step = expm(-1j * dt * mixing) @ exact
    goal = Goal((-3, 2), 0.05, overlap, gap, spin_leak=True)
    share = restate(goal, dt, np.linalg.norm(step - exact, 2), 0.03)

    triangle, modes = schur(step, output="complex")
    energies = -np.angle(np.diag(triangle)) / dt
    weights = np.abs(np.sqrt([overlap, 0.3, 0.1, 0, 0, 0]) @ modes) ** 2
    leaked = energies < -share.below
    assert 0 < 2 * weights[leaked].sum() <= share.bias
    assert weights[~leaked & (energies <= share.above)].sum() >= share.overlap > 0.5
    assert weights[(energies > share.above) & (energies < share.gap)].sum() <= share.stray
