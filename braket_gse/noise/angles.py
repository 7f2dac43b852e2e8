"""A check of the evolution's angles, by the phase of a reference whose signal g is known.

At the phase arg g + π/2, a circuit's noiseless mean is 0. Under the damping model its mean is
then within the tolerance of 0, whatever the damping. By Hoeffding's inequality, n shots stray a
further √(2·ln(2k/α)/n) at any of k depths with probability at most α.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from braket_gse.core.arrays import Complexes, Floats, Ints
from braket_gse.core.shots import Kind, Request
from braket_gse.estimators.base import Bracket, Estimator, Findings, Forecast, Search
from braket_gse.noise.checks import FALSE_ALARM, Doubts

Signal = Callable[[Ints], Complexes]

_SHOT_SHARE, _LEAST_SHOTS, _MOST_SHOTS = 0.15, 800, 20_000
_DEPTH_SHARES = (0.7, 0.15, 0.15)
# Half a turn at one depth looks like none, and shows at a depth this much smaller.
_DEPTH_RATIO = 2.6
_DUE = 0.7
_NATS = math.log(2 * len(_DEPTH_SHARES) / FALSE_ALARM)
_UNCHECKED = (
    "The angles have not been checked: the run ended before the reference state's shots, or noise "
    "leaves that state no signal. An error in the angles would move the energy unseen."
)


def shots_for(forecast: Forecast, search: Search) -> list[int]:
    """On each of the two circuits of each depth, deepest first."""
    total = min(max(_SHOT_SHARE * forecast.total_shots, _LEAST_SHOTS), _MOST_SHOTS)
    return [max(round(total * share / 2), search.tariff.least_shots) for share in _DEPTH_SHARES]


def with_reference(forecast: Forecast, search: Search) -> Forecast:
    """The forecast of the run and of its check."""
    if not forecast.max_steps:
        return forecast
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
    least: list[float] = []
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
    each = counts.repeat(2)
    return Request(
        steps.repeat(2).repeat(each), both.repeat(each), Kind.REFERENCE, note, whole=True
    )


def _margin(shots: Floats | int) -> Floats:
    return np.asarray(np.sqrt(2 * _NATS / shots))


def check_angles(batches: Iterable[tuple[Request, Ints]], tolerance: float) -> Doubts:
    """What the reference's shots say, once all of them are in."""
    parts = [batch for batch in batches if batch[0].kind is Kind.REFERENCE]
    note = parts[0][0].note if parts else {"reference": []}
    counts = np.array([count for _, _, count in note["reference"]]).repeat(2)
    if not parts or sum(len(outcomes) for _, outcomes in parts) < counts.sum():
        return Doubts(warnings=(_UNCHECKED,))
    outcomes = np.concatenate([outcomes for _, outcomes in parts])
    means = np.add.reduceat(outcomes, np.cumsum(counts) - counts) / counts
    offsets = np.abs(means[::2] - means[1::2]) / 2
    allowed = tolerance + _margin(2 * counts[::2])
    worst = int((offsets - allowed).argmax())
    if offsets[worst] > allowed[worst]:
        refutation = (
            f"The shots show an error in the angles: the reference state has a mean of "
            f"{offsets[worst]:.2f}, where the damping model allows {allowed[worst]:.2f}. The "
            "device evolves under another Hamiltonian, so neither end of the bracket is certified."
        )
        return Doubts((refutation,))
    least = note["noticeable"]
    passed = (
        "The angles passed their check, which was sized to show an error of about "
        f"{float(f'{100 * least:.2g}'):g} % in all of them. A smaller one moves the energy unseen."
    )
    return Doubts(passed=(passed,))


class WithReference:
    """An estimator, and the reference's shots, which it is never told.

    They come before the first circuit of about the planned depth, or else at the end. So they are
    in before most of the money is spent, and a run that pays ends there if they show an error.
    """

    def __init__(
        self,
        estimator: Estimator,
        design: Callable[[int], Request | None],
        *,
        planned_steps: int,
        tolerance: float,
        paid: bool,
    ) -> None:
        self._estimator, self._design = estimator, design
        self._due_steps, self._tolerance, self._paid = _DUE * planned_steps, tolerance, paid
        self._deepest = 0
        self._request: Request | None = None
        self._batches: list[tuple[Request, Ints]] = []

    def ask(self) -> Request | None:
        if self._request is None:
            own = self._estimator.ask()
            steps = max(self._deepest, int(own.steps.max()) if own else 0)
            due = steps >= self._due_steps if own else not self.findings().contradiction
            return (self._design(steps) if due and steps else None) or own
        taken = sum(len(outcomes) for _, outcomes in self._batches)
        if taken < len(self._request):
            return self._request.after(taken)
        return None if self._halted else self._estimator.ask()

    def tell(self, request: Request, outcomes: Ints) -> None:
        if request.kind is Kind.REFERENCE:
            self._request = self._request or _request(request.note)
            self._batches.append((request, outcomes))
        else:
            self._deepest = max(self._deepest, int(request.steps.max()))
            self._estimator.tell(request, outcomes)

    @property
    def bracket(self) -> Bracket:
        return self._estimator.bracket

    def findings(self) -> Findings:
        found = self._estimator.findings()
        if self._halted and self._estimator.ask():
            return replace(found, halted="The run ended there, and bought no more shots.")
        return found

    @property
    def _halted(self) -> bool:
        return self._paid and bool(check_angles(self._batches, self._tolerance).refutations)
