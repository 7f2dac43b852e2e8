"""A scan's one table and one plot."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from braket_gse.core.text import figure_text, write_csv
from braket_gse.runs.result import Result
from braket_gse.studies.scans.folder import Scan

_COLUMNS = (
    *("energy", "lower", "upper", "unit", "confidence", "certified", "finished"),
    *("shots", "total_time", "cost_usd"),
)
_MOST_NAMED_TICKS = 40


@dataclass(frozen=True)
class ScanResult:
    """One label, value and Result for each point. A value is None where the point has none."""

    axis: str
    labels: list[str]
    values: list[float | None]
    results: list[Result]
    folder: Path = field(compare=False)

    @property
    def joint_confidence(self) -> float:
        """At least the chance that all certified brackets hold at once."""
        return max(0.0, round(1 - sum(1 - result.confidence for result in self.results), 12))

    @property
    def finished(self) -> bool:
        return all(result.finished for result in self.results)

    @property
    def simulated(self) -> bool:
        return any(result.simulated for result in self.results)

    @property
    def cost_usd(self) -> float:
        return sum(result.cost_usd for result in self.results)

    def to_dict(self) -> dict[str, Any]:
        points = zip(self.labels, self.values, self.results, strict=True)
        return {
            "axis": self.axis,
            "finished": self.finished,
            "simulated": self.simulated,
            "joint_confidence": self.joint_confidence,
            "cost_usd": self.cost_usd,
            "points": [{"label": n, "value": v} | result.to_dict() for n, v, result in points],
        }


def tabulate(scan: Scan) -> ScanResult:
    """Also writes scan.csv, scan.svg and scan.png into the scan's folder."""
    found = ScanResult(
        scan.axis,
        [entry.label for entry in scan.entries],
        [entry.value for entry in scan.entries],
        [scan.result(entry) for entry in scan.entries],
        scan.folder,
    )
    rows = [
        [
            e.label,
            e.value,
            *(getattr(r, name) for name in _COLUMNS),
            e.folder,
            r.simulated,
            r.overlap_source,
            r.multiplicity,
        ]
        for e, r in zip(scan.entries, found.results, strict=True)
    ]
    header = ["label", "value", *_COLUMNS, "folder", "simulated", "overlap_source", "multiplicity"]
    write_csv(scan.folder / "scan.csv", header, rows)
    _plot(found)
    return found


def _plot(found: ScanResult) -> None:
    from braket_gse.report.style import BLUE, ORANGE, new_figure, plot_style, save_figure

    numbered = None not in found.values
    places = [value or 0.0 for value in found.values] if numbered else range(len(found.values))
    # A point with no shots has the whole spectrum as its bracket, which would hide the curve.
    shown = [(x, r) for x, r in zip(places, found.results, strict=True) if r.shots or r.finished]
    shown.sort(key=lambda point: point[0])
    with plot_style():
        figure, axes = new_figure()
        if numbered:
            axes.plot([x for x, _ in shown], [r.energy for _, r in shown], color=BLUE, alpha=0.4)
            axes.set_xlabel(figure_text(found.axis or "the number in the file's name"))
        elif len(found.labels) <= _MOST_NAMED_TICKS:
            names = [figure_text(Path(label).name) for label in found.labels]
            axes.set_xticks(places, names, rotation=30, horizontalalignment="right")
        for certified, colour, name in (True, BLUE, "certified"), (False, ORANGE, "not certified"):
            points = [(x, r.energy, r.lower, r.upper) for x, r in shown if r.certified == certified]
            if points:
                x, energy, lower, upper = np.array(points).T
                marks = {"fmt": "o", "markersize": 4, "capsize": 3, "color": colour}
                reaches, label = [energy - lower, upper - energy], f"energy and bracket, {name}"
                axes.errorbar(x, energy, reaches, label=label, **marks)
                axes.legend()
        units = {result.unit for result in found.results}
        unit = f" ({figure_text(units.pop())})" if len(units) == 1 and "" not in units else ""
        axes.set_ylabel(f"ground-state energy{unit}")
        axes.set_title("simulated" * found.simulated)
        save_figure(figure, found.folder / "scan")
