"""The shots that a run is expected to take, from the designs that it would use."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from braket_gse.errors import InputError
from braket_gse.estimators.base import Forecast, Search
from braket_gse.estimators.zoom import design, stages
from braket_gse.estimators.zoom.damping import Damping, DampingFit
from braket_gse.estimators.zoom.design import Design
from braket_gse.estimators.zoom.kernel import Kernel, band
from braket_gse.estimators.zoom.rounds import Aim

_CUT_DRAWS = 0.75
_CONFIRM_DRAWS = 1.3
_PIN_DRAWS = 0.6
_BINS = 16


def forecast(search: Search) -> Forecast:
    design.check_room(search)
    search, width = (
        design.shared(search),
        search.ground[1] - search.ground[0],
    )
    damping = DampingFit(search.gain).best if search.damped else Damping(search.gain)
    plan = list(_stages(search, width, damping))
    if (plan[-1][1].goal if plan else width) > 2 * search.precision:
        raise InputError(_out_of_reach(search, width, damping))
    uses = [use for start, stage in plan for use in _uses(search, start, stage, damping)]
    if uses and stages.weighs(search) and plan[-1][1].aim != Aim.PIN:
        spent = sum(kernel.mean_steps * draws for kernel, draws in uses)
        if weighing := stages.weighing(search, spent, 2 * search.precision):
            uses.append(weighing)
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
        stage = stages.choose(search, width, damping)
        if stage is None:
            return
        yield width, stage
        width = stage.goal


def _uses(
    search: Search, width: float, stage: Design, damping: Damping
) -> Iterator[tuple[Kernel, float]]:
    if stage.aim == Aim.CUT:
        yield stage.kernel, _CUT_DRAWS * stage.draws
        return
    if stage.aim == Aim.PIN:
        yield stages.gap_weighing(search)
    yield stage.kernel, stage.draws * (_CONFIRM_DRAWS if stage.aim == Aim.CONFIRM else _PIN_DRAWS)
    for halving in range(1, stages.halvings(search, width, stage.goal) + 1):
        kernel = band(0.5, max(stage.kernel.most_steps >> halving, 1), np.pi / 2)
        yield kernel, stages.halving_draws(search, design.sampling(search, kernel, damping))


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
