"""Textbook phase estimation: the least of several readings.

The bracket fails only if some reading falls far below every level, or if none falls as low as
just above the ground level. The closed-form tail of a reading bounds both.
"""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass

import numpy as np

from braket_gse.core.arrays import Floats, Ints
from braket_gse.core.errors import InputError
from braket_gse.core.shots import Kind, Request
from braket_gse.estimators.base import Bracket, Findings, Forecast, Method, Search
from braket_gse.estimators.brackets import clipped, free_precision, rounding, settled
from braket_gse.estimators.cdf.sampling import longest_stride, no_shots, span
from braket_gse.estimators.cdf.streaming import NOTE_VERSION, noted
from braket_gse.estimators.limits import check_steps, most_steps, within_time

MOST_BITS = 48
HIGH_SHARES = np.geomspace(1e-7, 0.9, 60)
"""The parts of the bracket that are tried as room for the least reading to lie above E_0."""


@dataclass(frozen=True)
class Readings:
    bits: int
    stride: int
    repeats: int
    high: float
    """The least reading is at most this far above the ground level."""
    low: float
    """It is at most this far below the lowest level."""

    @property
    def steps(self) -> int:
        return self.stride * ((1 << self.bits) - 1)


def tail(angles: Floats | float, bits: int) -> Floats:
    """The most probability of a reading between this angle and half a turn to one side.

    A reading at angle a has probability at most 1/(M·sin(a/2))², with M = 2^bits. This is the
    first such term plus the integral of the rest.
    """
    halves = np.minimum(angles, np.pi) / 2
    first = (2.0**bits * np.sin(halves)) ** -2
    most: Floats = first + 1 / (np.pi * 2.0**bits * np.tan(halves))
    return most


def _fit(search: Search, bits: int, stride: int, repeats: int) -> Readings | None:
    """The levels fill at most half a turn, so a reading wraps only a quarter turn from each."""
    room, time = 2 * free_precision(search), stride * search.step
    wrap = tail(np.pi / 2, bits)
    hit = search.overlap * np.maximum(0.0, 1 - tail(time * room * HIGH_SHARES, bits) - wrap)
    risks = (1 - hit) ** repeats + repeats * (tail(time * room * (1 - HIGH_SHARES), bits) + wrap)
    best = int(risks.argmin())
    if risks[best] > 1 - search.confidence:
        return None
    high = room * float(HIGH_SHARES[best])
    return Readings(bits, stride, repeats, high, room - high)


def _shortest(search: Search, repeats: int) -> Readings | None:
    """The fewest bits, and then the least power, for this many readings."""
    longest = longest_stride(search)
    fits = (_fit(search, bits, longest, repeats) for bits in range(1, MOST_BITS + 1))
    best = next((fit for fit in fits if fit), None)
    failing = 0
    while best and best.stride > failing + 1:
        middle = (failing + best.stride) // 2
        fit = _fit(search, best.bits, middle, repeats)
        failing, best = (failing, fit) if fit else (middle, best)
    return best


def _design(search: Search) -> Readings | None:
    if search.gain != 1 or search.bias or search.damped:
        raise InputError(
            "Phase estimation needs controlled circuits without noise. "
            "Drop --control-free and the noise, or use --method zoom."
        )
    fewest = math.log(1 - search.confidence) / math.log1p(-min(search.overlap, 1 - 1e-12))
    counts = {math.ceil(fewest * more) for more in (1.05, 1.15, 1.3, 1.5, 2)}
    counts |= {min(counts) + 1, min(counts) + 2}
    offers = [offer for repeats in sorted(counts) if (offer := _shortest(search, repeats))]
    if not offers:
        raise InputError(
            f"Phase estimation to {search.precision:g} needs more than {MOST_BITS} bits. "
            "Use a larger --precision, or --method zoom."
        )
    offers = [offer for offer in offers if offer.steps <= most_steps(search)]
    best = min(offers, key=lambda offer: offer.steps * offer.repeats, default=None)
    if best:
        check_steps(search, best.steps * search.step)
    return best


class Qpe:
    def __init__(self, search: Search) -> None:
        self.search = search
        self.bracket = Bracket(*search.ground)
        self._plan = None if settled(search) else within_time(search, _design)
        self._energies = np.zeros(0)

    def ask(self) -> Request | None:
        plan, told = self._plan, len(self._energies)
        if plan is None or told == plan.repeats:
            return None
        note = {} if told else {"version": NOTE_VERSION, "readings": asdict(plan)}
        steps = np.full(plan.repeats - told, plan.stride, dtype=np.int64)
        return Request(steps, np.full(len(steps), float(plan.bits)), Kind.QPE, note)

    def tell(self, request: Request, outcomes: Ints) -> None:
        if request.note and not len(self._energies):
            self._plan = Readings(**noted(request.note, "readings"))
        search, plan = self.search, self._plan
        if plan is None:
            return
        period = 2 * math.pi / (plan.stride * search.step)
        energies = -period * outcomes / 2.0**plan.bits
        energies -= period * np.round((energies - sum(span(search)) / 2) / period)
        self._energies = np.append(self._energies, energies)[: plan.repeats]
        least = float(self._energies.min())
        upper = least + plan.low + search.below + rounding(search)
        # Until the last reading, the ground level may simply not have come up.
        finished = len(self._energies) == plan.repeats
        lower = least - plan.high - search.above - rounding(search) if finished else -math.inf
        self.bracket = clipped(search, lower, upper)

    def findings(self) -> Findings:
        lower, upper = self.bracket
        inside = self._energies[(lower <= self._energies) & (self._energies <= upper)]
        return Findings(float(np.median(inside)) if len(inside) else (lower + upper) / 2)


def forecast(search: Search) -> Forecast:
    """Its steps are those of the whole circuit: the base power times 2^bits − 1."""
    if settled(search):
        return no_shots()
    plan = within_time(search, _design)
    shots = np.array([float(plan.repeats)])
    return Forecast(np.array([plan.steps]), np.ones(1), shots, False, plan.steps, requests=1)


METHOD = Method(start=Qpe, forecast=forecast, proven=True, reads_bits=True, compared=True)
