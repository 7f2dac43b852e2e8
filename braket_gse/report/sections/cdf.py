"""The CDF with its band, and the levels."""

from __future__ import annotations

from dataclasses import astuple, fields
from typing import Any

import numpy as np

from braket_gse.estimators.cdf import Cdf
from braket_gse.estimators.levels import Level
from braket_gse.measured import MeasuredSpectrum, measure, missing_cdf, recorded_cdf
from braket_gse.record import Record
from braket_gse.report.page import Panel, Section, Sheet, Table
from braket_gse.report.style import BLUE, GREEN, ORANGE, energy_axis, new_figure
from braket_gse.report.text import figure_text
from braket_gse.report.wording import level_cells, with_unit
from braket_gse.result import Result, percent, verdict

_DRAWN_POINTS = 500


def section(record: Record, result: Result) -> Section:
    if reason := missing_cdf(record):
        return Section([reason])
    spectrum = measure(record, result)
    whole, axes = new_figure()
    _draw_cdf(axes, spectrum, spectrum)
    axes.legend(loc="lower right")
    stems, axes = new_figure()
    _draw_levels(axes, spectrum)
    close, zoomed = _close_up(record, result, spectrum)
    panels = [Panel("cdf", whole, "The CDF over the whole range. Each step is a level."), close]
    text = [
        "The cumulative distribution function (CDF) is the start state's weight below each "
        f"energy, here smoothed over ±{spectrum.blur:.2g}. The band is for all energies at once. "
        "It and the levels rest on no promised overlap, and together they are "
        f"{verdict(spectrum.certified, spectrum.confidence)}.",
        " ".join(s for s in spectrum.assumptions if s not in result.assumptions),
    ]
    tables = []
    if spectrum.levels:
        panels.append(Panel("levels", stems, "The levels resolved, with their weights' bounds."))
        header = (with_unit("Energy", spectrum.unit), "Bracket", "Weight", "Bounds")
        tables.append(Table("Levels", header, [level_cells(each) for each in spectrum.levels]))
    else:
        text.append("These shots resolve no level.")
    return Section(text, panels, tables, sheets=[*sheets(spectrum), _sheet("cdf-ground", zoomed)])


def sheets(spectrum: MeasuredSpectrum) -> list[Sheet]:
    header = [field.name for field in fields(Level)]
    return [_sheet("cdf", spectrum), Sheet("levels", header, map(astuple, spectrum.levels))]


def overview(spectrum: MeasuredSpectrum) -> Any:
    figure, (above, below) = new_figure(2, size=(7, 2.7))
    _draw_cdf(above, spectrum, spectrum)
    _draw_levels(below, spectrum)
    label = spectrum.label if len(spectrum.label) <= 60 else f"…{spectrum.label[-59:]}"
    above.set(title=figure_text(label), xlabel="")
    above.legend(loc="lower right")
    return figure


def _sheet(name: str, cdf: Cdf | MeasuredSpectrum) -> Sheet:
    rows = np.column_stack([cdf.energies, cdf.values, cdf.lower, cdf.upper]).tolist()
    return Sheet(name, ("energy", "cdf", "lower", "upper"), rows)


def _close_up(record: Record, result: Result, spectrum: MeasuredSpectrum) -> tuple[Panel, Cdf]:
    """Around the bracket, or around the lowest level while that is known more closely."""
    lower, upper, name = result.lower, result.upper, "bracket"
    if spectrum.levels and not result.finished:
        lowest = spectrum.levels[0]
        if lowest.upper - lowest.lower < upper - lower:
            lower, upper, name = lowest.lower, lowest.upper, "lowest level"
    margin = 2 * max(upper - lower, 2 * result.precision)
    cdf = recorded_cdf(record, (lower - margin, upper + margin))
    figure, axes = new_figure()
    _draw_cdf(axes, cdf, spectrum)
    axes.axvspan(lower, upper, color=ORANGE, alpha=0.2, linewidth=0, label=name, zorder=0.8)
    caption = f"Close to the {name}."
    if spectrum.min_weight is None:
        axes.axhline(result.overlap, color=GREEN, linestyle="--", linewidth=1.2, label="promise")
        caption += " The ground level's step should reach the promised overlap."
    axes.legend(handles=axes.get_legend_handles_labels()[0][2:], loc="upper left")
    return Panel("cdf-ground", figure, caption), cdf


def _draw_cdf(axes: Any, cdf: Cdf | MeasuredSpectrum, spectrum: MeasuredSpectrum) -> None:
    # Where points are merged, the band takes their extremes, so it never looks narrower.
    count = len(cdf.energies)
    starts = np.arange(0, count, -(-count // _DRAWN_POINTS))
    sizes = np.diff(starts, append=count)
    energies, values = (np.add.reduceat(a, starts) / sizes for a in (cdf.energies, cdf.values))
    lower, upper = np.minimum.reduceat(cdf.lower, starts), np.maximum.reduceat(cdf.upper, starts)
    axes.plot(energies, values, color=BLUE, label="estimate")
    band = f"{percent(spectrum.confidence)} band"
    axes.fill_between(energies, lower, upper, color=BLUE, alpha=0.25, linewidth=0, label=band)
    axes.set_ylim(
        max(-0.3, min(-0.05, lower.min() - 0.02)), min(1.3, max(1.05, upper.max() + 0.02))
    )
    axes.set(ylabel="CDF", yticks=[0, 0.25, 0.5, 0.75, 1])
    energy_axis(axes, spectrum.unit, (cdf.energies[0], cdf.energies[-1]))


def _draw_levels(axes: Any, spectrum: MeasuredSpectrum) -> None:
    table = np.array([astuple(level) for level in spectrum.levels]).reshape(-1, 6)
    energy, lower, upper, weight, least, most = table.T
    axes.vlines(energy, 0, weight, color=BLUE, linewidth=1.2)
    reach, spread = [energy - lower, upper - energy], [weight - least, most - weight]
    axes.errorbar(energy, weight, spread, fmt="none", color=ORANGE, capsize=3.5, linewidth=1.4)
    axes.errorbar(energy, weight, xerr=reach, fmt="o", color=BLUE, markersize=4, linewidth=1.2)
    axes.set(ylabel="Weight", ylim=(0, 1.08 * most.max() if len(most) else 1))
    energy_axis(axes, spectrum.unit, (spectrum.energies[0], spectrum.energies[-1]))
