"""The half-width that a depth and a number of shots are expected to give. It only steers."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from braket_gse.core.arrays import Floats
from braket_gse.estimators.fit.allowances import Fading

DEEPEST = 1.4
"""A round's depths lie round its time, up to this multiple of it."""
_MARGIN = 0.85
# Shots for a full-sized signal, beyond which deeper circuits are the better buy.
_FREE_SHOTS, _PAID_SHOTS = 2000, 300
_TIMES_AN_OCTAVE = 6


class Aim(NamedTuple):
    time: float
    shots: float
    half: float
    reaches: bool
    """It is expected to reach the goal. If not, it is the best that there is."""


def depth_count(fading: Fading) -> int:
    """The depths of one round. The more weight the other levels have, the more they need."""
    overlap = fading.search.overlap
    return min(round(8 + 10 * ((1 - overlap) / overlap) ** 2), 48)


def expected_half(fading: Fading, times: Floats, shots: Floats | float) -> Floats:
    per_shot, fixed, near = _parts(fading, times)
    return np.asarray(np.sqrt(per_shot / shots + fixed) + near)


def aim(fading: Fading, goal: float, shots: float, longest: float) -> Aim:
    """The shallowest way to the half-width `goal`, with at most these shots and this time."""
    search = fading.search
    shortest = max(search.step, 1 / fading.width)
    useful = 3 / fading.rate if fading.rate else math.inf
    top = min(longest / DEEPEST, useful, 100 / (search.overlap * goal) if goal else 1e9 * shortest)
    count = max(math.ceil(_TIMES_AN_OCTAVE * math.log2(max(top / shortest, 1))), 0) + 1
    times = top * 2.0 ** (-np.arange(count)[::-1] / _TIMES_AN_OCTAVE)
    per_shot, fixed, near = _parts(fading, times)
    room = np.maximum(_MARGIN * goal - near, 0) ** 2 - fixed
    needed = np.where(room > 0, per_shot / np.maximum(room, 1e-300), np.inf)
    if needed.min() <= shots:
        usual = (_PAID_SHOTS if search.tariff.shot_fee else _FREE_SHOTS) / search.overlap**2
        best = int(np.argmax(needed <= min(max(usual, 1.1 * needed.min()), shots)))
        return Aim(float(times[best]), float(needed[best]), _MARGIN * goal, True)
    halves = np.sqrt(per_shot / shots + fixed) + near
    best = int(halves.argmin())
    # Further shots would take less than a twentieth off the half-width.
    enough = 10 * per_shot[best] / (math.sqrt(fixed[best]) + near[best]) ** 2
    shots = min(shots, float(enough))
    return Aim(float(times[best]), shots, float(expected_half(fading, times, shots)[best]), False)


def _parts(fading: Fading, times: Floats) -> tuple[Floats, Floats, Floats]:
    """The squared half-width from one shot and from the allowances, and a near level's pull."""
    search = fading.search
    ground = np.maximum(search.gain * search.overlap * fading.left(times), 1e-30)
    unresolved = np.where(DEEPEST * times > fading.resolved_time, 1.0, 0.1)
    scatter = fading.scatter(times) ** 2 + unresolved * fading.others(times) ** 2
    lever = (fading.sigmas / times) ** 2
    per_shot = lever * 2.5 * search.gain / ground**2
    phase = scatter / ground**2 / depth_count(fading) + fading.phase**2
    near = 0.5 * (1 / fading.share - 1) / times / (1 + (fading.gap * times / 2) ** 3)
    return per_shot, lever * phase + (fading.sigmas * fading.shift) ** 2, near
