"""The step of zoom's proof that runs cannot show: no bet against the true level is favourable."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom

from braket_gse.estimators.zoom import METHOD
from braket_gse.estimators.zoom.candidates import Candidates, leans_on_gap
from braket_gse.estimators.zoom.damping import Damping
from braket_gse.estimators.zoom.kernel import Kernel
from braket_gse.estimators.zoom.rounds import Aim, DrawnRound, Round
from tests.estimators.harness import case, drive

GROUND = -0.3721


def edgy_case(precision, overlap, weight, gap):
    """The ground weight at one end of its Trotter slack, stray weight, and the rest at the gap."""
    below, above, stray = 0.2 * precision, 0.7 * precision, 0.02
    offsets = [above, above + precision, gap or 3 * precision]
    made = case(
        GROUND + np.array(offsets),
        [weight, stray, 1 - weight - stray],
        precision=precision,
        overlap=overlap,
        levels=(-1.0, 1.0),
        below=below,
        above=above,
        gap=gap,
        stray=stray * bool(gap),
    )
    return replace(made, ground=GROUND)


@pytest.mark.parametrize(
    ("precision", "overlap", "weight", "gap"),
    [(0.02, 0.5, 0.5, None), (0.02, 0.9, 0.9, None), (0.02, 0.5, 0.5, 0.2), (0.001, 0.5, 0.5, 0.3)],
    ids=["cuts", "peaks", "gap", "pins"],
)
def test_the_true_response_keeps_within_the_true_cells_limits(
    monkeypatch, precision, overlap, weight, gap
):
    made, limits_of, excesses = edgy_case(precision, overlap, weight, gap), Candidates._limits, []
    row = 3 if leans_on_gap(made.search) else 1

    def audited(candidates, design):
        limits = limits_of(candidates, design)
        least, most = limits[:, row, candidates._edges.searchsorted(GROUND) - 1]
        angles = made.search.step * (np.array(made.energies) - design.centre)
        response = design.kernel.response(angles) @ made.weights
        excesses.append(max(least - response, response - most))
        return limits

    monkeypatch.setattr(Candidates, "_limits", audited)
    drive(METHOD, made, 0)
    assert -0.1 < max(excesses) <= 0


@pytest.mark.parametrize("damping", [0.0, 0.3, 0.8, 1.0])
@pytest.mark.parametrize("response", [-1.0, 0.0, 0.9])
def test_a_damped_score_is_fair_whatever_the_true_damping(damping, response):
    """The exact mean over both binomials, with the bias pushing up and 0.8 expected."""
    block, bias = 20, 0.04
    search = case([0.0], [1.0], precision=0.1, overlap=1, levels=(-1, 1), damped=True, bias=bias)
    ups = np.indices((block + 1, block + 1)).reshape(2, -1)
    kernel = Kernel(1, 1, 5, 0.0)
    design = Round(Aim.CUT, 0, 0, 1, kernel, 0, ups.shape[1], block, Damping(0.8), 0, 0, 1)
    batch = DrawnRound(search.search, design, 0)
    signs = np.repeat([1, -1], block // 2)
    batch.add((np.where(np.arange(block) < ups[..., None], 1, -1) * signs).ravel())
    means = np.array([[damping * response + bias], [damping]])
    chances = binom.pmf(ups, block, (1 + means) / 2).prod(axis=0)
    scores = batch.scores()
    assert chances @ scores.up <= scores.scale * response
    assert min(scores.up.min(), scores.down.min()) >= -scores.floor
