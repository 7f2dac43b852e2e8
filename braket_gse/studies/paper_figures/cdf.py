"""The sampled CDF of the eight-site Hubbard chain, whole and around its ground level."""

from __future__ import annotations

from typing import Any

import numpy as np

from braket_gse.core.arrays import Floats
from braket_gse.estimators.cdf.heuristic import crossing
from braket_gse.estimators.cdf.series import odd_series
from braket_gse.report.page import Sheet
from braket_gse.report.style import BLUE, INK, MUTED, ORANGE, new_figure
from braket_gse.studies.paper_figures.drawing import Drawing
from braket_gse.studies.paper_figures.ideal import REACH, System, hubbard, paper_samples, search_for

DELTA = 2e-4
DEGREE = 20_000
DRAWS = 3000
OVERLAP = 0.48
_WHOLE_POINTS = 4001
_ZOOM_POINTS = 801
_ZOOM = 20
"""Half the width of the zoomed view, in δ."""


def draw(quick: bool) -> Drawing:
    system = hubbard(8, 4)
    samples = paper_samples(system.signal(), search_for(DELTA, OVERLAP), DEGREE, DRAWS)
    terms = samples.coefficients * samples.signal()
    figure, (whole, zoomed) = new_figure(1, 2)

    def panel(axes: Any, x: Floats, places: Floats, width: float) -> Floats:
        sampled = 0.5 + odd_series(terms, x[0], (x[-1] - x[0]) / (len(x) - 1), len(x)).imag
        exact = _exact(system, x)
        axes.plot(places, sampled, color=BLUE, linewidth=width, label="sampled")
        axes.plot(places, exact, color=ORANGE, drawstyle="steps-post", label="exact")
        axes.set_xlim(places[0], places[-1])
        return np.column_stack((x, sampled, exact))

    x = np.linspace(-REACH, REACH, _WHOLE_POINTS)
    offsets = np.linspace(-_ZOOM, _ZOOM, _ZOOM_POINTS)
    wide = panel(whole, x, x, 0.3)
    close = panel(zoomed, system.ground + DELTA * offsets, offsets, 1.2)
    for axes, ground in ((whole, system.ground), (zoomed, 0.0)):
        axes.axvline(ground, color=INK, linestyle="--", linewidth=0.9, label="τλ₀")
    zoomed.axhline(OVERLAP / 2, color=MUTED, linestyle=":", label="η/2")
    whole.set(title=f"Hubbard-8, d = {DEGREE:,}, {DRAWS:,} samples", xlabel="x", ylabel="CDF")
    zoomed.set(title="Around the ground level", xlabel=f"(x − τλ₀)/δ, with δ = {DELTA:g}")
    zoomed.legend(loc="upper left")
    header = ("x", "sampled", "exact")
    sheets = [Sheet("cdf", header, wide.tolist()), Sheet("cdf-zoom", header, close.tolist())]
    finding = (
        f"The CDF jumps by {system.weights[0]:.3f} at the ground level. The sampled one is off by "
        f"{np.sqrt(np.mean((wide[:, 1] - wide[:, 2]) ** 2)):.3f} (root mean square), and first "
        f"reaches η/2 at {(crossing(samples) - system.ground) / DELTA:+.2f} δ from that level."
    )
    return Drawing(figure, sheets, [finding])


def _exact(system: System, x: Floats) -> Floats:
    totals = np.append(0.0, np.cumsum(system.weights))
    return np.asarray(totals[np.searchsorted(system.levels, x, side="right")])
