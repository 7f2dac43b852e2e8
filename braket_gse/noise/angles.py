"""A check of the evolution's angles, by the phase of a reference whose signal g is known.

At the phase arg g + π/2, a circuit's noiseless mean is 0. Under the damping model its mean is
then within the tolerance of 0, whatever the damping. By Hoeffding's inequality, n shots stray a
further √(2·ln(2k/α)/n) at any of k depths with probability at most α.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from braket_gse.core.arrays import Complexes, Floats, Ints
from braket_gse.core.shots import Kind, Request
from braket_gse.estimators.base import Bracket, Estimator, Findings, Forecast, Search
from braket_gse.noise.checks import FALSE_ALARM

Signal = Callable[[Ints], Complexes]

_SHOT_SHARE, _LEAST_SHOTS, _MOST_SHOTS = 0.1, 800, 20_000
_DEPTH_SHARES = (0.5, 0.25, 0.25)
# Half a turn at one depth looks like none, and shows at a depth this much smaller.
_DEPTH_RATIO = 2.6
_NATS = math.log(2 * len(_DEPTH_SHARES) / FALSE_ALARM)


class Reading(NamedTuple):
    excess: float
    """How far the worst mean lies beyond what noise and tolerance allow. Positive is an alarm."""
    noticeable: float
    """About the least error, as a share of every angle, that would have shown."""


def shots_for(forecast: Forecast, search: Search) -> list[int]:
    """On each of the two circuits of each depth, deepest first."""
    total = np.clip(_SHOT_SHARE * (forecast.circuits @ forecast.shots), _LEAST_SHOTS, _MOST_SHOTS)
    return [max(round(total * share / 2), search.tariff.least_shots) for share in _DEPTH_SHARES]


def with_reference(forecast: Forecast, search: Search) -> Forecast:
    """The forecast of the run and of the check after it."""
    shots = shots_for(forecast, search)
    steps = np.ceil(forecast.max_steps / _DEPTH_RATIO ** np.arange(len(shots))).astype(np.int64)
    asks = np.broadcast_to(forecast.asks, forecast.steps.shape)
    return replace(
        forecast,
        steps=np.append(forecast.steps, steps),
        circuits=np.append(forecast.circuits, np.full(len(shots), 2.0)),
        shots=np.append(forecast.shots, shots),
        asks=np.append(asks, np.ones(len(shots))),
        requests=forecast.requests + 1,
    )


def design(
    signal: Signal, slope: Signal, search: Search, tolerance: float, deepest: int, shots: list[int]
) -> Request | None:
    """The depths at which the least error would show. None where no error could.

    `slope` is the derivative of the signal by the error of every angle.
    """
    steps = np.unique(np.geomspace(max(deepest / 200, 1), deepest, 400).round().astype(np.int64))
    values = signal(steps)
    sizes = np.maximum(np.abs(values), 1e-12)
    turning = np.abs((slope(steps) * values.conj()).imag) / sizes**2
    seen = search.gain * search.fade_level * np.exp(-search.fade_rate * steps) * sizes
    rows: list[tuple[int, float, int]] = []
    least = []
    for count in shots:
        # A third of the margin more makes an alarm nine times as likely as none.
        needed = (tolerance + 4 / 3 * _margin(2 * count)) / np.maximum(seen, 1e-12)
        able = (needed < 1) & (turning > 1e-6) & (steps <= deepest)
        if able.any():
            errors = np.arcsin(needed[able]) / turning[able]
            best = np.flatnonzero(able)[errors.argmin()]
            rows.append((int(steps[best]), float(np.angle(values[best])) + np.pi / 2, count))
            least.append(float(errors.min()))
            deepest = int(steps[best] / _DEPTH_RATIO)
    if not rows:
        return None
    return _request({"reference": [list(row) for row in rows], "noticeable": min(least)})


def _request(note: dict[str, Any]) -> Request:
    steps, phases, counts = map(np.array, zip(*note["reference"], strict=True))
    both = np.add.outer(phases, (0, np.pi)).ravel() % (2 * np.pi)
    return Request(steps.repeat(2 * counts), both.repeat(counts.repeat(2)), Kind.REFERENCE, note)


def _margin(shots: Floats | int) -> Floats:
    return np.asarray(np.sqrt(2 * _NATS / shots))


def read(batches: Iterable[tuple[Request, Ints]], tolerance: float) -> Reading | None:
    """None until all of the reference's shots are in."""
    parts = [batch for batch in batches if batch[0].kind is Kind.REFERENCE]
    if not parts:
        return None
    note, outcomes = parts[0][0].note, np.concatenate([outcomes for _, outcomes in parts])
    counts = np.array([count for _, _, count in note["reference"]]).repeat(2)
    if len(outcomes) < counts.sum():
        return None
    means = np.add.reduceat(outcomes, np.cumsum(counts) - counts) / counts
    offsets = np.abs(means[::2] - means[1::2]) / 2
    return Reading(
        float((offsets - _margin(2 * counts[::2])).max() - tolerance), note["noticeable"]
    )


class ThenReference:
    """An estimator, and after its last shot the reference's, which it is never told."""

    def __init__(self, estimator: Estimator, design: Callable[[int], Request | None]) -> None:
        self._estimator, self._design = estimator, design
        self._deepest = self._taken = 0
        self._request: Request | None = None

    def ask(self) -> Request | None:
        if self._request is None:
            if (request := self._estimator.ask()) is not None:
                return request
            if self._deepest and not self._estimator.findings().contradiction:
                self._request = self._design(self._deepest)
        if self._request is None or self._taken == len(self._request):
            return None
        return self._request.after(self._taken)

    def tell(self, request: Request, outcomes: Ints) -> None:
        if request.kind is not Kind.REFERENCE:
            self._deepest = max(self._deepest, int(request.steps.max()))
            self._estimator.tell(request, outcomes)
            return
        if not self._taken:  # A recorded design outranks the one that this release would make.
            self._request = _request(request.note)
        self._taken += len(outcomes)

    @property
    def bracket(self) -> Bracket:
        return self._estimator.bracket

    def findings(self) -> Findings:
        return self._estimator.findings()
