"""The shots that a run is expected to take, from the designs that it would use."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from braket_gse.core.errors import InputError
from braket_gse.estimators.base import Forecast, Search
from braket_gse.estimators.zoom import design, stages
from braket_gse.estimators.zoom.damping import Damping
from braket_gse.estimators.zoom.design import Design
from braket_gse.estimators.zoom.kernel import Kernel, band
from braket_gse.estimators.zoom.rounds import Aim

# The draws that stages took in seeded runs, over those that their designs expect.
_SHARE_OF_DESIGN = {Aim.CUT: 0.55, Aim.CONFIRM: 1.3, Aim.PIN: 0.5}
_SHARE_OF_BLOCKS = 0.75
_BINS = 16


class _Use(NamedTuple):
    kernel: Kernel
    draws: float
    rounds: float


class _Unreachable(InputError):
    """Finding what is reachable takes many designs, so it waits until the text is wanted."""

    def __str__(self) -> str:
        return _out_of_reach(*self.args)


def forecast(search: Search) -> Forecast:
    """The expected shots. Raises InputError, naming what is reachable, if the search is not."""
    design.check_room(search)
    search, width = design.shared(search), search.ground[1] - search.ground[0]
    damping = Damping.assumed(search)
    plan = list(_stages(search, width, damping))
    if (plan[-1][1].goal if plan else width) > 2 * search.precision:
        raise _Unreachable(search, width, damping)
    uses = [use for start, stage in plan for use in _uses(search, start, stage, damping)]
    if uses and stages.weighs(search) and plan[-1][1].aim != Aim.PIN:
        spent = sum(use.kernel.mean_steps * use.draws for use in uses)
        if weighing := stages.weighing(search, spent, 2 * search.precision):
            uses.append(_Use(*weighing, stages.ROUNDS_PER_STAGE))
    rows = np.array([row for use in uses for row in _rows(search, use, damping)]).reshape(-1, 3)
    return Forecast(
        steps=rows[:, 0].astype(np.int64),
        circuits=rows[:, 1],
        shots=rows[:, 2],
        drawn=False,
        max_steps=design.most_steps(search) if uses else 0,
        requests=sum(use.rounds for use in uses) * (2 if search.damped else 1),
    )


def _stages(search: Search, width: float, damping: Damping) -> Iterator[tuple[float, Design]]:
    while width > 2 * search.precision:
        stage = stages.choose(search, width, damping)
        if stage is None:
            return
        yield width, stage
        width = stage.goal


def _uses(search: Search, width: float, stage: Design, damping: Damping) -> Iterator[_Use]:
    how = design.sampling(search, stage.kernel, damping)
    size = stages.round_draws(search, how, max(stage.draws / stages.ROUNDS_PER_STAGE, 2))
    share = _SHARE_OF_DESIGN[stage.aim] * (1 if how.block == 1 else _SHARE_OF_BLOCKS)
    rounds = max(share * stage.draws / size + 0.5, 1.5)
    yield _Use(stage.kernel, rounds * size, rounds)
    if stage.aim == Aim.CUT:
        return
    if stage.aim == Aim.PIN:
        yield _Use(*stages.gap_weighing(search), stages.ROUNDS_PER_STAGE)
    halving = stages.halving_draws(search, how)
    size = stages.round_draws(search, how, halving / 2)
    # A round with draws to spare gains only as the square root of their number.
    rounds = halving / size if size <= halving else 1 / (1 + math.log2(size / halving) / 2)
    halvings = stages.halvings(search, width, stage.goal)
    rounds = max(rounds, 2 / halvings)
    for count in range(1, halvings + 1):
        kernel = band(0.5, max(stage.kernel.most_steps >> count, 1), np.pi / 2)
        yield _Use(kernel, rounds * size, rounds)


def _rows(search: Search, use: _Use, damping: Damping) -> Iterator[tuple[float, float, float]]:
    """Steps, circuits, and the shots on each. A round's draws of one circuit count as one."""
    steps = np.sort(np.abs(use.kernel.draw(np.random.default_rng(0), 32 * _BINS)))
    block = design.sampling(search, use.kernel, damping).block
    copies, shots = (4, block / 2) if search.damped else (1, block)
    choices = use.kernel.most_steps
    distinct = -use.rounds * choices * math.expm1(-use.draws / (use.rounds * choices))
    for part in steps.reshape(_BINS, -1):
        yield round(part.mean()), copies * distinct / _BINS, shots * use.draws / distinct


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
    cause = (
        "The device's noise" if search.damped else f"A bias of {search.bias:.2g} on each outcome"
    )
    return (
        f"{cause} leaves too little of an overlap of {search.overlap:.3g} for --precision "
        f"{search.precision:g}. It allows --precision {named:g}: ask for that, or use a better "
        "start state or a quieter device."
    )
