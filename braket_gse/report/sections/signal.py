"""The measured signal, the damped levels that fit it, and the residuals."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from braket_gse.core.arrays import Complexes, Floats
from braket_gse.core.shots import Kind
from braket_gse.core.text import figure_text
from braket_gse.estimators.fit.profile import LevelFit
from braket_gse.estimators.fit.readings import Readings, Tally, readings, tally
from braket_gse.report.page import Panel, Section, Sheet
from braket_gse.report.style import BLUE, GRID, MUTED, ORANGE, legend_above, log_ticks, new_figure
from braket_gse.report.wording import with_unit
from braket_gse.runs.record import Record
from braket_gse.runs.result import Result, printed_bracket
from braket_gse.runs.summary import recorded_fit

_MOST_TIMES, _MOST_TURNS, _MANY_SHOTS = 70, 10, 2000
_WIDEST_ERROR = 0.35


class _Points(NamedTuple):
    times: Floats
    values: Complexes
    errors: Complexes
    """Of the real and of the imaginary part."""


def section(record: Record, result: Result) -> Section | None:
    method, search = record.experiment.method, record.experiment.search
    found = recorded_fit(record) if method.fits or method.reports_fit else None
    if found is None:
        return None
    fit, sums = found.single, tally((b[:2] for b in record.batches), Kind.SIGNAL, search.step)
    pooled = len(sums.times) > _MOST_TIMES
    bins_an_octave = 4 if sums.shots.sum() > _MANY_SHOTS else 1
    widths = 2 ** np.floor(np.log2(sums.times)) / bins_an_octave if pooled else None
    turning = pooled or bool(abs(fit.energy) * sums.times[-1] > 2 * np.pi * _MOST_TURNS)
    centre = fit.energy * turning
    seen, fitted = (readings(one, centre, widths) for one in (sums, _expected(sums, fit)))
    residuals = (seen.means - fitted.means) / np.sqrt(seen.variances)
    clock = figure_text(with_unit("Evolution time", result.unit and f"1/{result.unit}"))

    signal, axes = new_figure()
    line = _points(fitted)[:2] if pooled else _curve(fit, centre, sums.times[-1])
    _draw_signal(axes, _points(seen), *line)
    axes.set(xlabel=clock, ylabel="Signal" + " × exp(iEt)" * turning)
    misfits, lower_axes = new_figure()
    lower_axes.axhspan(-2, 2, color=GRID, linewidth=0)
    lower_axes.axhline(0, color=MUTED, linewidth=0.8)
    lower_axes.plot(seen.times, residuals, "o", color=BLUE, markersize=3.5)
    lower_axes.set(xlabel=clock, ylabel="Residual / shot noise")
    for one in (axes, lower_axes) if pooled else ():
        one.set_xscale("log")
        log_ticks(one.xaxis)

    energy, lower, upper = printed_bracket(found.energy, *found.bracket)
    text = (
        "The Hadamard tests measure the signal Σ p·exp(−iEt), a sum over the start state's levels. "
        f"A fit of damped levels gives {energy} in [{lower}, {upper}], which is not certified."
    )
    text += " The plot takes out the fitted level's own phase." * turning
    text += " Neighbouring times are pooled." * pooled
    text += " Shots with a doubled step are not plotted." * bool(search.doubled_order)
    columns = seen.times, seen.phases, seen.means, np.sqrt(seen.variances), fitted.means
    header = "time", "phase", "mean", "error", "fit"
    panels = [
        Panel("signal", signal, "Measured (points, one standard error) and fitted (lines)."),
        Panel("residuals", misfits, "With shot noise alone, 19 in 20 lie in the band."),
    ]
    return Section([text], panels, sheets=[Sheet("signal", header, np.transpose(columns).tolist())])


def _expected(sums: Tally, fit: LevelFit) -> Tally:
    """The sums that the same shots would give, were their means the fit's."""
    values = fit.curve.at(sums.times)
    signal = (sums.shots * values + sums.twice * values.conj()) / 2 + fit.offset * sums.once
    return sums._replace(signal=signal)


def _points(rows: Readings) -> _Points:
    """The times at which two directions were measured, which give both parts."""
    first = np.flatnonzero(np.diff(rows.times) == 0)
    pairs = np.column_stack([first, first + 1])
    turns, variances = np.exp(1j * rows.phases[pairs]), rows.variances[pairs]
    real, imaginary = (np.sqrt((variances * p**2).sum(axis=1)) for p in (turns.real, turns.imag))
    points = rows.times[first], (rows.means[pairs] * turns).sum(axis=1), real + 1j * imaginary
    errors = np.maximum(real, imaginary)
    clear = errors <= np.quantile(np.append(errors, 1), 0.8).clip(_WIDEST_ERROR, 1)
    return _Points(*(column[clear] for column in points))


def _curve(fit: LevelFit, centre: float, longest: float) -> tuple[Floats, Complexes]:
    times = np.linspace(0, longest, 800)
    return times, fit.curve.at(times) * np.exp(1j * centre * times)


def _draw_signal(axes: Any, seen: _Points, times: Floats, fitted: Complexes) -> None:
    for part, colour, name in (np.real, BLUE, "real part"), (np.imag, ORANGE, "imaginary part"):
        axes.plot(times, part(fitted), color=colour, linewidth=1, alpha=0.7)
        marks = {"fmt": "o", "markersize": 3, "linewidth": 1, "color": colour, "label": name}
        axes.errorbar(seen.times, part(seen.values), part(seen.errors), **marks)
    legend_above(axes)
