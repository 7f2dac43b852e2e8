"""Phase estimation against the CDF at a fixed maximal time, as the overlap falls."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from braket_gse.core.arrays import Floats
from braket_gse.report.page import Sheet
from braket_gse.report.style import BLUE, GREEN, MUTED, ORANGE, PURPLE, log_ticks, new_figure
from braket_gse.studies.paper_figures import ideal
from braket_gse.studies.paper_figures.drawing import Drawing
from braket_gse.studies.paper_figures.ideal import Score, System, Trial, hubbard, score, search_for

STEPS = 300
TOLERANCE = 0.04
"""In units of τH, as all errors here."""
OVERLAPS = (0.4, 0.2, 0.1, 0.05, 0.025)
DRAWS = 1800
"""At the first overlap. They grow as 1/overlap²."""
RUNS = 100
QPE_RUNS = 2000
_QUICK_RUNS = 3
_QUICK_QPE_RUNS = 200
_LINES: dict[str, dict[str, Any]] = {
    "qpe-fixed": {"label": f"QPE, {STEPS} steps", "color": PURPLE, "linestyle": "-."},
    "qpe-growing": {"label": "QPE, steps ∝ 1/p₀", "color": GREEN, "linestyle": "--"},
    "heuristic": {"label": f"heuristic, d = {STEPS}", "color": ORANGE},
    "acdf": {"label": f"acdf, at most {STEPS} steps", "color": BLUE},
}
_PANELS = {
    "mean_error": "Mean error of τλ₀",
    "failure_rate": f"Share of runs with an error above {TOLERANCE}",
    "max_time": "Maximal evolution time, in steps τ",
    "total_time": "Total evolution time, in steps τ",
}


def draw(quick: bool) -> Drawing:
    systems = [hubbard(4, 10).with_overlap(overlap) for overlap in OVERLAPS]
    scores = {
        method: [score(_trials(method, system, quick), system, TOLERANCE) for system in systems]
        for method in _LINES
    }
    rows = [
        (method, overlap, *found)
        for method, curve in scores.items()
        for overlap, found in zip(OVERLAPS, curve, strict=True)
    ]
    findings = [
        f"{_LINES[method]['label']}: {curve[0].failure_rate:.0%} of runs fail at overlap "
        f"{OVERLAPS[0]}, and {curve[-1].failure_rate:.0%} at {OVERLAPS[-1]}."
        for method, curve in scores.items()
    ]
    sheet = Sheet("overlap", ("method", "overlap", *Score._fields), rows)
    return Drawing(_plot(scores), [sheet], findings)


def _trials(method: str, system: System, quick: bool) -> Iterator[Trial]:
    overlap, signal = float(system.weights[0]), system.signal()
    growth = OVERLAPS[0] / overlap
    if method.startswith("qpe"):
        steps = round(STEPS * growth) if method == "qpe-growing" else STEPS
        sources = map(np.random.default_rng, range(_QUICK_QPE_RUNS if quick else QPE_RUNS))
        return (_qpe_trial(system, overlap, steps, source) for source in sources)
    runs = _QUICK_RUNS if quick else RUNS
    searches = (search_for(TOLERANCE / 2, overlap, seed) for seed in range(runs))
    if method == "acdf":
        return (ideal.acdf_trial(signal, replace(search, max_time=STEPS)) for search in searches)
    return (ideal.heuristic_trial(signal, s, STEPS, round(DRAWS * growth**2)) for s in searches)


def reading_chances(system: System, readings: Floats) -> Floats:
    """Of a register whose values stand for these evenly spaced levels, one period of them."""
    turns = (system.levels[:, None] - readings) / (2 * math.pi)
    turns -= np.round(turns)
    return np.asarray(system.weights @ (np.sinc(len(readings) * turns) / np.sinc(turns)) ** 2)


def _qpe_trial(system: System, overlap: float, steps: int, source: np.random.Generator) -> Trial:
    """The least of enough readings to meet the ground level."""
    # The ground level is at −π/4, which an unshifted grid of readings would often hit exactly.
    readings = 2 * math.pi * ((np.arange(steps + 1) + source.random()) / (steps + 1) - 0.5)
    shots = math.ceil(math.log(1 - ideal.CONFIDENCE) / math.log1p(-overlap))
    drawn = source.choice(readings, shots, p=reading_chances(system, readings))
    return Trial(float(drawn.min()), shots, shots * steps, steps)


def _plot(scores: dict[str, list[Score]]) -> Any:
    figure, grid = new_figure(2, 2)
    for (name, title), axes in zip(_PANELS.items(), grid.flat, strict=True):
        for method, curve in scores.items():
            values = [getattr(found, name) for found in curve]
            axes.plot(OVERLAPS, values, marker="o", markersize=4.5, **_LINES[method])
        axes.set(title=title, xlabel="Overlap p₀", xscale="log")
        axes.set_xticks(OVERLAPS, [f"{overlap:g}" for overlap in OVERLAPS])
        axes.set_xticks([], minor=True)
        if name == "mean_error":
            axes.axhline(TOLERANCE, color=MUTED, linestyle=":")
        if name != "failure_rate":
            axes.set_yscale("log")
            log_ticks(axes.yaxis)
    depths = [round(STEPS * OVERLAPS[0] / overlap) for overlap in OVERLAPS]
    grid[1, 0].set_yticks(depths, [f"{steps:,}" for steps in depths])
    handles, _ = grid[0, 0].get_legend_handles_labels()
    figure.legend(handles=handles, loc="outside upper center", ncols=4, handlelength=2.6)
    return figure
