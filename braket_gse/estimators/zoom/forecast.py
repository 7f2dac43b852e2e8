"""The shots that a run is expected to take, from the designs that it would use."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from braket_gse.errors import InputError
from braket_gse.estimators.base import Forecast, Search
from braket_gse.estimators.zoom import design, planner
from braket_gse.estimators.zoom.damping import Damping, DampingFit
from braket_gse.estimators.zoom.design import Design
from braket_gse.estimators.zoom.kernel import Kernel, band

_CUT_DRAWS = 0.75
_CONFIRM_DRAWS = 1.3
_BINS = 16


def forecast(search: Search) -> Forecast:
    design.check_room(search)
    search, width = (
        replace(search, seed=0, ground=search.levels),
        search.ground[1] - search.ground[0],
    )
    damping = DampingFit(search.gain).best if search.damped else Damping(search.gain)
    stages = list(_stages(search, width, damping))
    if (stages[-1][1].goal if stages else width) > 2 * search.precision:
        raise InputError(_out_of_reach(search, width, damping))
    uses = [use for start, stage in stages for use in _uses(search, start, stage, damping)]
    if uses and planner.weighs(search):
        spent = sum(kernel.mean_steps * draws for kernel, draws in uses)
        if kernel := planner.weighing_kernel(search, spent, 2 * search.precision):
            uses.append((kernel, planner.weighing_draws(search)))
    rows = np.array([row for use in uses for row in _rows(search, *use, damping)]).reshape(-1, 3)
    return Forecast(
        steps=rows[:, 0].astype(np.int64),
        circuits=rows[:, 1],
        shots=rows[:, 2],
        drawn=False,
        max_steps=design.most_steps(search) if uses else 0,
    )


def _stages(search: Search, width: float, damping: Damping) -> Iterator[tuple[float, Design]]:
    while width > 2 * search.precision:
        stage = planner.choose_stage(search, width, damping, leap=True)
        if stage is None:
            return
        yield width, stage
        width = stage.goal


def _uses(
    search: Search, width: float, stage: Design, damping: Damping
) -> Iterator[tuple[Kernel, float]]:
    if not stage.confirms:
        yield stage.kernel, _CUT_DRAWS * stage.draws
        return
    yield stage.kernel, _CONFIRM_DRAWS * stage.draws
    halvings = max(round(math.log2(width / (stage.goal - design.blur(search)))), 0) + 1
    for halving in range(halvings):
        kernel = band(0.5, max(stage.kernel.most_steps >> halving, 1), np.pi / 2)
        yield kernel, planner.locating(search, stage, width, damping) / halvings


def _rows(
    search: Search, kernel: Kernel, draws: float, damping: Damping
) -> Iterator[tuple[float, float, float]]:
    """Steps, distinct circuits, and shots on each. Draws of one circuit are counted once."""
    steps = np.sort(np.abs(kernel.draw(np.random.default_rng(0), 32 * _BINS)))
    block = design.sampling(search, kernel, damping).block
    copies, shots = (4, block / 2) if search.damped else (1, block)
    choices = kernel.most_steps * (8 if block == 1 else math.inf)
    distinct = min(draws, choices)
    for part in steps.reshape(_BINS, -1):
        yield round(part.mean()), copies * distinct / _BINS, shots * draws / distinct


def _reached(search: Search, width: float, damping: Damping) -> float:
    return min((stage.goal for _, stage in _stages(search, width, damping)), default=width) / 2


def _out_of_reach(search: Search, width: float, damping: Damping) -> str:
    named = _reached(search, width, damping)
    while True:
        # The ladder of designs moves with the precision, so try the very figure that is named.
        named = float(f"{1.1 * named:.2g}")
        if _reached(replace(search, precision=named), width, damping) <= named:
            break
    if search.max_time is not None and (
        _reached(replace(search, max_time=None), width, damping) <= search.precision
    ):
        return (
            f"--max-time {search.max_time:g} is too short for --precision {search.precision:g}. "
            f"It reaches --precision {named:g}: ask for that, raise --max-time, or promise a --gap."
        )
    return (
        f"A bias of {search.bias:.2g} on each outcome hides too much of an overlap of "
        f"{search.overlap:.3g} for --precision {search.precision:g}. It allows --precision "
        f"{named:g}: ask for that, or use a better start state or a quieter device."
    )
