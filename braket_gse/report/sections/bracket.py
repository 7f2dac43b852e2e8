"""The bracket against shots and against dollars."""

from __future__ import annotations

from dataclasses import astuple
from itertools import pairwise
from typing import Any

import numpy as np

from braket_gse.core.arrays import Floats
from braket_gse.core.text import figure_text
from braket_gse.report.page import Panel, Section, Sheet
from braket_gse.report.style import BLUE, GREEN, legend_above, log_ticks, new_figure
from braket_gse.report.wording import with_unit
from braket_gse.runs.loop import Progress, replay
from braket_gse.runs.record import Batch, Record
from braket_gse.runs.result import Result, price_text

_REPLAY_PIECES = 200


def section(record: Record, result: Result) -> Section | None:
    if not record.batches:
        return None
    points = history(record)
    lower, upper, shots, cost = np.array([astuple(point) for point in points]).T
    text = [_kind_of_narrowing(result, changes=len(set(zip(lower, upper, strict=True))) - 1)]
    panels = _panels("shots", shots, lower, upper, result)
    if cost[-1]:
        panels += _panels("dollars", cost, lower, upper, result)
        text.append(
            f"The tasks come to {price_text(result.cost_usd, result.simulated)}. "
            "The dollars at each point are all that "
            "had been bought by then, which can be more shots than had been read."
        )
    sheet = Sheet("bracket", ("lower", "upper", "shots", "cost_usd"), map(astuple, points))
    return Section([" ".join(text)], panels, sheets=[sheet])


def history(record: Record) -> list[Progress]:
    """A replay in small pieces, which shows more of the way than the recorded batches do."""
    experiment, pieces = record.experiment, Record(record.experiment)
    piece = -(-sum(len(batch.outcomes) for batch in record.batches) // _REPLAY_PIECES)
    for request, outcomes, bill in record.batches:
        for first, last in pairwise([*range(0, len(outcomes), piece), len(outcomes)]):
            part = request.after(first).first(last - first)
            pieces.batches.append(Batch(part, outcomes[first:last], bill))
    return list(replay(pieces, experiment.estimator()))


def _kind_of_narrowing(result: Result, *, changes: int) -> str:
    if not changes:
        return "The shots so far have not narrowed the bracket."
    if changes == 1:
        return f"The {result.method} method narrowed the bracket in one decision."
    if result.certified:
        return "The stated confidence covers the bracket at every point, wherever the run stops."
    return "The bracket as the shots came in, from a replay of the record."


def _panels(name: str, spent: Floats, lower: Floats, upper: Floats, result: Result) -> list[Panel]:
    """Both axes are logarithmic, since most of the narrowing takes a small part of the shots."""
    first = spent[spent > 0][0] / 2
    spent = np.append(np.maximum(spent, first), spent[-1] * 1.5)
    lower, upper = np.append(lower, lower[-1]), np.append(upper, upper[-1])
    changes = np.flatnonzero(np.diff(upper - lower, prepend=np.inf))
    marks = {"marker": "o", "markersize": 3, "markevery": changes[:: 1 + len(changes) // 40]}
    steps = {"where": "post", "color": BLUE, "linewidth": 1.3} | marks

    ends, axes = _against(name, spent, with_unit("Ends − final energy", result.unit))
    below, above = lower - result.energy, upper - result.energy
    axes.fill_between(spent, below, above, step="post", color=BLUE, alpha=0.15, linewidth=0)
    axes.step(spent, np.column_stack([below, above]), **steps)
    linear = 10 ** np.ceil(np.log10(max(upper[-1] - lower[-1], result.precision / 1000) / 2))
    axes.set_yscale("symlog", linthresh=linear)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.get_major_locator().set_params(numticks=9)

    widths, axes = _against(name, spent, with_unit("Half-width", result.unit))
    half = np.maximum((upper - lower) / 2, result.precision / 1000)
    axes.step(spent, half, **steps)
    axes.axhline(
        result.precision, color=GREEN, linestyle="--", linewidth=1.2, label="precision asked"
    )
    least, most = min(half.min(), result.precision), max(half.max(), result.precision)
    axes.set(yscale="log", ylim=(least / 2, most * 2))
    log_ticks(axes.yaxis)
    legend_above(axes)
    for figure in ends, widths:
        figure.axes[0].set_xlabel(figure.axes[0].get_xlabel() + ", simulated" * result.simulated)
    return [
        Panel(f"bracket-{name}", ends, f"The bracket's ends against {name}."),
        Panel(f"width-{name}", widths, f"Its half-width against {name}."),
    ]


def _against(name: str, spent: Floats, quantity: str) -> Any:
    figure, axes = new_figure()
    label = "Cost (US dollars)" if name == "dollars" else "Shots read"
    axes.set(xscale="log", xlim=spent[[0, -1]], xlabel=label, ylabel=figure_text(quantity))
    log_ticks(axes.xaxis)
    return figure, axes
