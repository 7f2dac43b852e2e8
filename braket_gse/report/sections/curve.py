"""A scan's energies and their differences, as plots and tables."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from braket_gse.analysis import scan as scans
from braket_gse.analysis.scan import Difference, ScanResult
from braket_gse.core.text import figure_text
from braket_gse.report.page import Panel, Section, Sheet, Table
from braket_gse.report.style import BLUE, ORANGE, legend_above, new_figure
from braket_gse.report.wording import problem_name, with_unit
from braket_gse.runs.result import Result

_COLUMNS = (
    *("energy", "lower", "upper", "unit", "confidence", "certified", "finished"),
    *("shots", "total_time", "cost_usd", "folder", "simulated", "overlap_source", "multiplicity"),
)
_MOST_NAMED_TICKS = 40


def energies(found: ScanResult) -> Section:
    figure = _plot(found, [r if r.estimated else None for r in found.results], "Energy")
    rows = [
        (label, value, *(_cell(result, name, found.folder) for name in _COLUMNS))
        for label, value, result in zip(found.labels, found.values, found.results, strict=True)
    ]
    return Section(
        [f"The confidence is {scans.confidence_text(found)}."],
        [Panel("scan", figure, "The ground-state energy, with each point's bracket.")],
        [_table("Energies", scans.energy_cells(found))],
        sheets=[Sheet("scan", ("label", "value", *_COLUMNS), rows)],
    )


def differences(found: ScanResult) -> Section | None:
    if not (cells := scans.difference_cells(found)):
        return None
    base = problem_name(found.labels[found.reference])
    rows = [(n, *one) for n, one in zip(found.labels, found.differences, strict=True) if one]
    panel = Panel("differences", _plot(found, found.differences, "Difference"), f"From {base}.")
    return Section(
        [f"Each energy minus that of {base}. A difference holds whenever both brackets do."],
        [panel] * (len(rows) > 1),
        [_table("Differences", cells)],
        sheets=[Sheet("differences", ("label", *Difference._fields), rows)],
    )


def _cell(result: Result, name: str, scan_folder: Path) -> object:
    if name == "folder" and result.folder is not None:
        return result.folder.relative_to(scan_folder).parts[0]
    return getattr(result, name)


def _table(caption: str, cells: scans.Cells) -> Table:
    return Table(caption, cells[0], [(problem_name(name), *rest) for name, *rest in cells[1:]])


def _plot(found: ScanResult, points: Sequence[Result | Difference | None], quantity: str) -> Any:
    numbered = None not in found.values
    places = [value or 0.0 for value in found.values] if numbered else range(len(points))
    shown = sorted(((x, p) for x, p in zip(places, points, strict=True) if p), key=lambda p: p[0])
    figure, axes = new_figure()
    if numbered:
        axes.plot([x for x, _ in shown], [p.energy for _, p in shown], color=BLUE, alpha=0.4)
        axes.set_xlabel(figure_text(found.axis or "the number in the file's name"))
    elif len(found.labels) <= _MOST_NAMED_TICKS:
        names = [figure_text(Path(label).name) for label in found.labels]
        axes.set_xticks(places, names, rotation=30, horizontalalignment="right")
    for certified, colour, name in (True, BLUE, "certified"), (False, ORANGE, "not certified"):
        if rows := [(x, p.energy, p.lower, p.upper) for x, p in shown if p.certified == certified]:
            x, energy, lower, upper = np.array(rows).T
            marks = {"fmt": "o", "markersize": 4, "capsize": 3, "color": colour, "label": name}
            axes.errorbar(x, energy, np.maximum([energy - lower, upper - energy], 0), **marks)
            legend_above(axes)
    axes.set_ylabel(figure_text(with_unit(quantity, found.unit)))
    axes.set_title("simulated" * found.simulated)
    return figure
