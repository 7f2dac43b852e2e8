"""Evolution time and error against the precision, for chains of four and eight sites."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from braket_gse.core.arrays import Floats
from braket_gse.estimators.baselines import qeea
from braket_gse.estimators.cdf.heuristic import REACH
from braket_gse.planning import totals
from braket_gse.report.page import Sheet
from braket_gse.report.style import BLUE, GREEN, MUTED, ORANGE, log_ticks, new_figure
from braket_gse.studies.paper_figures import ideal
from braket_gse.studies.paper_figures.drawing import Drawing
from braket_gse.studies.paper_figures.ideal import Score, hubbard, score, search_for

DRAWS = 1800
OVERLAPS = {4: 0.7, 8: 0.48}
"""By sites, the promise η: just under the start's true overlap."""
DELTAS = np.geomspace(1e-2, 1e-5, 7)
RUNS = 50
_QUICK_RUNS = 2
_COLOURS = {"heuristic": ORANGE, "acdf": BLUE, "qeea": GREEN}
_LINES: dict[int, dict[str, Any]] = {
    4: {"marker": "o", "linestyle": "-", "markersize": 4.5},
    8: {"marker": "s", "linestyle": "--", "markersize": 4.5, "markerfacecolor": "white"},
}
_PANELS = {
    "total_time": "Total evolution time",
    "max_time": "Maximal evolution time",
    "mean_error": "Mean error",
    "failure_rate": "Share of runs with an error above ε",
}

Curve = dict[str, Floats]


def draw(quick: bool) -> Drawing:
    deltas, runs = (DELTAS[::2], _QUICK_RUNS) if quick else (DELTAS, RUNS)
    curves = {
        (method, sites): _curve(method, sites, deltas, runs)
        for method in _COLOURS
        for sites in OVERLAPS
    }
    names = ("delta", "epsilon", *Score._fields)
    rows = [
        [*key, *(float(curve[name][k]) if name in curve else None for name in names)]
        for key, curve in curves.items()
        for k in range(len(deltas))
    ]
    slopes = [(*key, _slope(c, "total_time"), _slope(c, "max_time")) for key, c in curves.items()]
    sheets = [
        Sheet("scaling", ("method", "sites", *names), rows),
        Sheet("scaling-slopes", ("method", "sites", "total_time", "max_time"), slopes),
    ]
    findings = [
        f"{method}, {sites} sites: slope against ε {total:.3f} for the total time, and "
        f"{longest:.3f} for the maximal time."
        for method, sites, total, longest in slopes
    ]
    return Drawing(_plot(curves), sheets, findings)


def _curve(method: str, sites: int, deltas: Floats, runs: int) -> Curve:
    system, overlap = hubbard(sites, 4), OVERLAPS[sites]
    curve = {"delta": deltas, "epsilon": deltas / system.tau}
    if method == "qeea":
        # Its shots are fixed beforehand, so their cost needs no run.
        plans = [qeea.forecast(search_for(delta, overlap)) for delta in deltas]
        return curve | {
            "shots": np.array([plan.total_shots for plan in plans]),
            "total_time": system.tau * np.array([totals.total_steps(plan) for plan in plans]),
            "max_time": system.tau * np.array([plan.max_steps for plan in plans]),
        }
    signal, scores = system.signal(), []
    for delta in deltas.tolist():
        degree = 2 * round(REACH / delta / 2)
        searches = (search_for(delta, overlap, seed) for seed in range(runs))
        if method == "acdf":
            trials = [ideal.acdf_trial(signal, search) for search in searches]
        else:
            trials = [ideal.heuristic_trial(signal, search, degree, DRAWS) for search in searches]
        scores.append(score(trials, system, delta, tau=system.tau))
    return curve | dict(zip(Score._fields, np.array(scores).T, strict=True))


def _slope(curve: Curve, name: str) -> float:
    return float(np.polyfit(np.log(curve["epsilon"]), np.log(curve[name]), 1)[0])


def _plot(curves: dict[tuple[str, int], Curve]) -> Any:
    figure, grid = new_figure(2, 2)
    panels = dict(zip(_PANELS, grid.flat, strict=True))
    for name, axes in panels.items():
        for (method, sites), curve in curves.items():
            if name in curve:
                axes.plot(curve["epsilon"], curve[name], color=_COLOURS[method], **_LINES[sites])
        axes.set(title=_PANELS[name], xlabel="ε = δ/τ", xscale="log")
    every = np.concatenate([curve["epsilon"] for curve in curves.values()])
    ends = np.array([every.min(), every.max()])
    guides = {"total_time": 30 / ends, "max_time": 1 / ends, "mean_error": ends}
    for name, guide in guides.items():
        label = "ε" if name == "mean_error" else "slope −1"
        panels[name].plot(ends, guide, ":", color=MUTED, label=label)
        panels[name].set_yscale("log")
        panels[name].legend(loc=f"lower {'right' if label == 'ε' else 'left'}", frameon=False)
        log_ticks(panels[name].yaxis)
    panels["failure_rate"].set_ylim(-0.04, 1.04)
    for axes in panels.values():
        log_ticks(axes.xaxis)
    handles = [Line2D([], [], color=colour, label=method) for method, colour in _COLOURS.items()]
    handles += [Line2D([], [], color=MUTED, label=f"{n} sites", **_LINES[n]) for n in _LINES]
    figure.legend(handles=handles, loc="outside upper center", ncols=5, handlelength=2.6)
    return figure
