import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom

from braket_gse.core.errors import InputError
from braket_gse.estimators.baselines import qeea, qpe
from braket_gse.estimators.cdf import heuristic, paper
from tests.estimators.harness import (
    case,
    count_misses,
    covers,
    drive,
    hard_cases,
    hubbard_levels,
    qpe_distribution,
)


@pytest.fixture(scope="module")
def hubbard():
    return case(*hubbard_levels(8), precision=0.01, overlap=0.4)


def test_papers_constants_need_about_three_million_shots_on_hubbard_8(hubbard):
    run = drive(paper.METHOD, hubbard, 0)
    assert run.shots == pytest.approx(2.86e6, rel=0.05)
    assert len(run.record) < 20
    assert run.bracket.lower <= hubbard.ground <= run.bracket.upper
    findings = run.estimator.findings()
    assert findings.contradiction is None
    assert 0.4 < findings.weight < 0.48863


@pytest.mark.parametrize("more", [{"slack": 0.03}, {"gain": 0.5}], ids=str)
def test_paper_brackets_every_hard_spectrum(more):
    cases = hard_cases(precision=0.1, overlap=0.8, confidence=0.5, **more)
    assert count_misses(paper.METHOD, cases.values(), 10) == 0


@pytest.mark.parametrize("risk", [0.2, 1e-3, 1e-9])
def test_vote_count_is_the_least_that_the_binomial_tail_allows(risk):
    votes = paper.vote_count(risk)
    assert binom.sf(votes // 2, votes, 0.25) <= risk < binom.sf(votes // 2 - 1, votes - 2, 0.25)


def test_heuristic_is_usually_right_and_never_called_proven(hubbard):
    assert not heuristic.METHOD.proven
    assert count_misses(heuristic.METHOD, [hubbard], 20) <= 1


@pytest.mark.parametrize("more", [{}, {"slack": 0.02}, {"gain": 0.5}], ids=str)
def test_qeea_misses_stay_within_the_stated_rate(more):
    assert covers(qeea.METHOD, hard_cases(precision=0.05, **more).values(), 100)


def test_qeea_says_so_when_no_bin_holds_the_promised_weight():
    made = case(np.linspace(-1, 1, 20), [0.05] * 20, precision=0.01, overlap=0.6)
    assert "contradict" in drive(qeea.METHOD, made, 0).estimator.findings().contradiction


@given(st.floats(-3, 3), st.integers(2, 9), st.floats(0.01, np.pi))
def test_qpe_tail_bounds_the_textbook_distribution(energy, bits, angle):
    made = case([energy], [1.0], precision=1, overlap=1, step=1.0)
    offsets = (2 * np.pi * np.arange(2**bits) / 2**bits + energy + np.pi) % (2 * np.pi) - np.pi
    chances = qpe_distribution(made, 1, bits)
    for side in offsets, -offsets:
        assert chances[side >= angle].sum() <= qpe.tail(angle, bits) + 1e-12


@pytest.mark.parametrize("slack", [0.0, 0.04])
def test_qpe_misses_stay_within_the_stated_rate(slack):
    assert covers(qpe.METHOD, hard_cases(precision=0.1, slack=slack).values(), 200)


def test_qpe_moves_only_its_upper_end_before_the_last_reading():
    made = case([-0.5, 0.5], [0.3, 0.7], precision=0.05, overlap=0.3)
    request, outcomes = drive(qpe.METHOD, made, 0).record[0]
    estimator = qpe.METHOD.start(made.search)
    estimator.tell(request.first(len(request) - 1), outcomes[:-1])
    assert estimator.bracket.lower == made.search.ground[0]
    assert -0.5 <= estimator.bracket.upper < 0


def test_qpe_refuses_the_control_free_circuit():
    with pytest.raises(InputError, match="--control-free"):
        qpe.METHOD.forecast(case([1.0], [1.0], precision=0.1, overlap=1, gain=0.5).search)


def test_qeea_forecasts_a_degree_of_billions_but_does_not_start_it():
    search = case([-0.8, 0.4], [0.9, 0.1], precision=1e-9, overlap=0.9, confidence=0.9).search
    assert len(qeea.METHOD.forecast(search).steps) < 400
    with pytest.raises(InputError, match=r"too large for memory\. Use --method zoom"):
        qeea.METHOD.start(search)
