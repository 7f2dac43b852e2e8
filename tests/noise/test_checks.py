import numpy as np
import pytest

from braket_gse.core.shots import Kind, Request
from braket_gse.noise.checks import Doubts, check_damping


def doubts(signals, dampings, *, steps=None, seed=0, constant_depth=False):
    random, signs = np.random.default_rng(seed), np.tile(np.repeat([1, -1], 100), len(signals))
    depths = np.repeat(np.arange(len(signals)) if steps is None else steps, 200)
    batches = []
    for kind, means in ((Kind.SIGNAL, signals), (Kind.CALIBRATION, dampings)):
        ones = random.random(len(signs)) < (1 + signs * np.repeat(means, 200)) / 2
        batches.append((Request(depths, np.arccos(signs), kind), 2 * ones - 1))
    return check_damping(batches, 0.02, constant_depth=constant_depth)


def test_runs_at_the_edge_of_the_model_raise_no_doubt():
    dampings = np.repeat([0.95, 0.5, 0.0], 30)
    assert all(doubts(dampings + 0.02, dampings, seed=seed) == Doubts() for seed in range(100))


@pytest.mark.parametrize(
    ("signal", "damping", "seen"), [(-0.95, 0.2, "exceeds its"), (0.0, -0.6, "mean below")]
)
def test_what_no_damping_can_give_refutes_the_model(signal, damping, seen):
    assert seen in doubts([0.5, signal], [0.9, damping]).refutations[0]


def test_a_calibration_that_recovers_with_depth_or_changes_at_one_depth_is_reported():
    assert doubts([0, 0], [0.95, 0.3]) == Doubts()
    assert "drifts" in doubts([0, 0], [0.3, 0.95]).warnings[0]
    assert "drifts" in doubts([0, 0], [0.95, 0.3], steps=[7, 7]).warnings[0]
    assert "drifts" in doubts([0, 0], [0.95, 0.3], constant_depth=True).warnings[0]
