"""What the recorded shots say against the damping model. It costs no further shot.

The checks can only refute: passing them does not show that the model holds.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from braket_gse.core.arrays import Floats, Ints
from braket_gse.core.shots import Kind, Request

FALSE_ALARM = 1e-3
"""The most often that these checks, or that of the angles, fire on a run that keeps the model."""


class Doubts(NamedTuple):
    refutations: tuple[str, ...] = ()
    """Each rules the model out."""
    warnings: tuple[str, ...] = ()
    """The model allows what was seen, but there is reason to doubt it."""
    passed: tuple[str, ...] = ()
    """How far a check that was passed reaches."""


def check_damping(
    batches: Iterable[tuple[Request, Ints]], tolerance: float, *, constant_depth: bool
) -> Doubts:
    """Compare signal shots with their calibration twins, in blocks of phase 0 and then π."""
    shots: dict[Kind, list[Floats]] = {Kind.SIGNAL: [], Kind.CALIBRATION: []}
    for request, outcomes in batches:
        if request.kind in shots:
            shots[request.kind].append(np.array([request.steps, request.phases, outcomes]))
    if not shots[Kind.CALIBRATION]:
        return Doubts()
    steps, phases, calibration = np.hstack(shots[Kind.CALIBRATION])
    signal = np.hstack(shots[Kind.SIGNAL])[2, : len(steps)]
    signs = np.round(np.cos(phases))
    starts = np.flatnonzero(np.diff(signs, prepend=-1) > 0)
    sizes = np.diff(starts, append=len(steps))
    whole = np.add.reduceat(signs, starts) == 0
    # Block k gets the share 1/(k + 1)(k + 2) of the risk, because a run chooses their number.
    order = np.arange(len(starts))
    nats = np.log(4 * (order + 1.0) * (order + 2.0)) - math.log(FALSE_ALARM)

    def limits(values: Floats) -> tuple[Floats, Floats]:
        means, budget = (
            (np.add.reduceat(signs * values, starts) / sizes)[whole],
            (nats / sizes)[whole],
        )
        return -_most(-means, budget), _most(means, budget)

    (least, most), (low, high) = limits(calibration), limits(signal)
    depths = np.zeros(len(least)) if constant_depth else steps[starts][whole]
    return Doubts(
        _excess(np.maximum(low, -high), most, tolerance), _rise(depths, least, most, tolerance)
    )


def _excess(signal: Floats, damping: Floats, tolerance: float) -> tuple[str, ...]:
    """The least size of each block's signal, against the most that its damping can be."""
    if (damping < -tolerance).any():
        seen = f"a calibration circuit has a mean below {damping.min():.2f}"
    elif (signal - damping > tolerance).any():
        seen = (
            f"a circuit's signal exceeds its calibration by {(signal - damping).max():.2f} or more"
        )
    else:
        return ()
    return (
        f"The shots contradict the damping model: {seen}. Coherent errors or drift do that. "
        "Neither end of the bracket is certified.",
    )


def _rise(depths: Floats, least: Floats, most: Floats, tolerance: float) -> tuple[str, ...]:
    order = np.argsort(depths, kind="stable")
    no_deeper = np.searchsorted(depths[order], depths, side="right") - 1
    rise = float((least - np.minimum.accumulate(most[order])[no_deeper]).max(initial=0.0))
    if rise <= tolerance:
        return ()
    return (
        f"A calibration circuit kept {rise:.2f} more of its signal than one that was no deeper. "
        "The device drifts or errs coherently, so the damping model may not hold.",
    )


def _most(means: Floats, budget: Floats) -> Floats:
    """Chernoff's upper limit on the mean of outcomes in [−1, 1], at `budget` nats a shot."""
    seen = np.clip((1 + means) / 2, 1e-12, 1 - 1e-12)
    low, high = seen, np.full(len(seen), 1 - 1e-13)
    for _ in range(20):
        middle = (low + high) / 2
        distance = seen * np.log(seen / middle) + (1 - seen) * np.log((1 - seen) / (1 - middle))
        low, high = np.where(distance < budget, (middle, high), (low, middle))
    return np.asarray(2 * high - 1)
