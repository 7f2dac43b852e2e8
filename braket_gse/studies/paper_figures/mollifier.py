"""The mollifier at δ = 0.2, and the smooth step that it makes."""

from __future__ import annotations

import math

import numpy as np
from numpy.polynomial import Chebyshev

from braket_gse.core.arrays import Floats
from braket_gse.estimators.cdf.filters import Filter
from braket_gse.estimators.cdf.series import odd_series
from braket_gse.report.page import Sheet
from braket_gse.report.style import GRID, new_figure
from braket_gse.studies.paper_figures.drawing import Drawing

DELTA = 0.2
DEGREES = (20, 40)
_CELLS = 1200


def draw(quick: bool) -> Drawing:
    figure, (left, right) = new_figure(1, 2)
    x, spacing = np.linspace(-math.pi, math.pi, _CELLS + 1, retstep=True)
    flat = (np.abs(x) >= DELTA) & (np.abs(x) <= math.pi - DELTA)
    columns, findings = {"x": x}, []
    for degree in DEGREES:
        peak = _mollifier(x, degree)
        terms = Filter("chebyshev", degree, degree * DELTA).coefficients()
        step = 0.5 + odd_series(terms, -math.pi, float(spacing), len(x)).imag
        left.plot(x, peak, label=f"d = {degree}")
        right.plot(x, step)
        columns |= {f"mollifier_{degree}": peak, f"step_{degree}": step}
        findings.append(
            f"d = {degree}: the mollifier peaks at {peak.max():.2f} and stays within "
            f"{np.abs(peak[np.abs(x) >= DELTA]).max():.2g} of 0 beyond δ, where the step is "
            f"within {np.abs(step - (x > 0))[flat].max():.2g} of 0 or 1."
        )
    for axes, title in ((left, "Mollifier M(x)"), (right, "Smooth step F(x)")):
        axes.axvspan(-DELTA, DELTA, color=GRID, zorder=0, label="|x| < δ")
        axes.set(title=f"{title}, δ = {DELTA}", xlabel="x", xlim=(-math.pi, math.pi))
    left.legend()
    rows = np.column_stack(list(columns.values())).tolist()
    return Drawing(figure, [Sheet("filter", list(columns), rows)], findings)


def _mollifier(x: Floats, degree: int) -> Floats:
    """`x` is an even grid over one period, on which the mean of a short series is exact."""
    values = Chebyshev.basis(degree)(1 + 2 * (np.cos(x) - math.cos(DELTA)) / (1 + math.cos(DELTA)))
    return np.asarray(values / (2 * math.pi * values[:-1].mean()))
