import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal.windows import chebwin

from braket_gse.core.shots import Request
from braket_gse.estimators.base import Costs
from braket_gse.estimators.zoom import METHOD, shallow
from braket_gse.estimators.zoom.ladder import ladder_for
from braket_gse.estimators.zoom.rung import RungTest, chebyshev_window
from tests.estimators.harness import count_misses, covers, drive
from tests.estimators.zoom.devices import IONQ, dollars, noisy
from tests.estimators.zoom.shallow_cases import PROMISES, formula_case, ideal_case


def ideal(overlap, gap, *, seed=0, **changes):
    made = ideal_case(np.random.default_rng(seed), overlap, gap, confidence=0.9)
    return replace(made, search=replace(made.search, **changes))


@pytest.mark.filterwarnings("ignore:This window is not suitable")
@given(st.integers(1, 60), st.floats(0.5, 12))
def test_the_window_is_scipys_and_keeps_under_its_side_lobe(side, length):
    lobe = min(length / side, 2.9)
    weights, leak = chebyshev_window(side, lobe)
    angles = np.linspace(lobe, 2 * np.pi - lobe, 2001)
    assert np.abs(np.exp(1j * np.outer(angles, range(-side, side + 1))) @ weights).max() <= leak
    theirs = chebwin(2 * side + 1, -20 * np.log10(leak))
    assert weights == pytest.approx(theirs / theirs.sum(), abs=1e-3 * weights.max())


@pytest.mark.parametrize(("overlap", "gap"), PROMISES)
def test_the_bracket_holds_with_the_promises_and_the_drift_at_their_limits(overlap, gap):
    assert covers(METHOD, [ideal(overlap, gap, seed=seed) for seed in range(3)], 15)


def test_the_bracket_holds_through_real_product_formulas():
    rng = np.random.default_rng(1)
    cases = [formula_case(rng, 0.8, gap, confidence=0.9, qubits=2) for gap in (True, False)]
    assert covers(METHOD, cases, 30)


def test_the_coverage_check_fails_without_the_trotter_bias(monkeypatch):
    made = formula_case(np.random.default_rng(4), 1.0, False, confidence=0.99, qubits=1, order=2)
    # The Trotter bias takes most of this precision.
    tight = {"precision": made.search.drift / 0.93, "max_time": None, "shallow": Costs()}
    made = replace(made, search=replace(made.search, **tight))
    assert covers(METHOD, [made], 20)
    monkeypatch.setattr(
        shallow, "RungTest", lambda search, *more: RungTest(replace(search, drift=0.0), *more)
    )
    assert count_misses(METHOD, [made], 20) >= 5


def depth(overlap, gap, precision, shots):
    search = ideal(overlap, gap, precision=precision, drift=0.0, max_time=None).search
    return ladder_for(search).least_steps(shots) * search.step


def test_with_a_gap_the_depth_follows_the_gap_and_hardly_the_precision():
    assert depth(0.7, 0.1, 1e-3, 1e6) == pytest.approx(4 * depth(0.7, 0.4, 4e-3, 1e6), rel=0.1)
    assert depth(0.7, 0.4, 1e-4, 1e10) < 2 * depth(0.7, 0.4, 1e-2, 1e6) < 2 * 7 / 0.4


@pytest.mark.parametrize("overlap", [0.7, 0.9, 0.97])
def test_without_a_gap_the_depth_is_a_little_over_the_least_that_one_time_allows(overlap):
    least = np.arcsin((1 - overlap) / overlap) / 1e-3
    assert least < depth(overlap, None, 1e-3, 1e6) < 1.2 * least


@pytest.mark.parametrize(("overlap", "gap"), [(0.45, 0.5), (0.9, None)])
def test_a_replay_in_other_pieces_follows_the_recorded_design(overlap, gap):
    made = ideal(overlap, gap)
    whole = drive(METHOD, made, 3)
    again = METHOD.start(replace(made.search, seed=3, shallow=Costs(shot_step=1.0)))
    for request, outcomes in whole.record:
        stored = Request(request.steps, request.phases, note=json.loads(json.dumps(request.note)))
        again.tell(stored.first(1), outcomes[:1])
        assert again.ask().steps.tolist() == request.steps[1:].tolist()
        again.tell(stored.after(1), outcomes[1:])
    assert again.bracket == whole.bracket and again.ask() is None


@pytest.mark.parametrize("gap", [None, 0.3])
def test_a_false_overlap_withdraws_both_ends(gap):
    made = ideal(0.95, gap)
    made = replace(made, energies=(-0.9, -0.3, 0.2, 0.8), weights=(0.25,) * 4)
    run = drive(METHOD, made, 0)
    assert "Both ends are withdrawn" in run.estimator.findings().contradiction
    assert run.bracket == made.search.ground


def test_a_paid_run_costs_its_forecast_and_narrows_as_it_spends():
    costs = Costs(shot=IONQ.shot_fee, dollar=1.0)
    made = ideal(0.9, None, tariff=IONQ, shallow=costs, max_time=None, precision=0.002, drift=0.0)
    made = replace(made, ground=made.energies[0])
    run, forecast = drive(METHOD, made, 0), METHOD.forecast(made.search)
    assert run.shots == forecast.circuits @ forecast.shots
    assert dollars(run, IONQ) < 120
    widths = [2.0, *(upper - lower for lower, upper in run.brackets)]
    assert all(1.2 < ratio < 4.5 for ratio in np.divide(widths[:-1], widths[1:]))


def test_an_unknown_damping_a_bias_and_an_offset_need_no_calibration_shots():
    changes = {"damped": True, "bias": 0.04, "fade_rate": 0.01, "precision": 0.05}
    made = ideal(0.85, None, max_time=None, **changes)
    device = noisy(lambda time: 0.8 * np.exp(-time / 20), offset=0.05)
    runs = [drive(METHOD, made, seed, device=device) for seed in range(20)]
    assert sum(not run.bracket.lower <= made.ground <= run.bracket.upper for run in runs) <= 2
    assert np.median([run.bracket.upper - run.bracket.lower for run in runs]) <= 0.1
    assert {request.kind for run in runs for request, _ in run.record} == {0}
