"""Somma's eigenvalue estimation, adapted to the ground level as in Lin and Tong's appendix.

Every harmonic of a smoothed bin is measured equally often, and the answer is the lowest bin that
holds more than η/2. The errors of the harmonics are independent, so Hoeffding's inequality sets
the repeats. That is far fewer than the appendix's table counts, and it proves the bracket: it
fails only if an empty bin below E_0 passes, or if E_0's own bin does not.
"""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass

import numpy as np

from braket_gse.core.arrays import Floats, Ints
from braket_gse.core.errors import InputError
from braket_gse.core.shots import X_BASIS, Y_BASIS, Request
from braket_gse.estimators.base import Bracket, Findings, Forecast, Method, Search
from braket_gse.estimators.brackets import clipped, free_precision, rounding, settled
from braket_gse.estimators.cdf.filters import Filter, ripple
from braket_gse.estimators.cdf.paper import flat_mollifier
from braket_gse.estimators.cdf.sampling import MOST_BATCH, allowance, longest_stride, no_shots
from braket_gse.estimators.cdf.series import first_crossing, harmonic_bins, odd_harmonics
from braket_gse.estimators.cdf.streaming import NOTE_VERSION, check_size, noted
from braket_gse.estimators.limits import most_steps, refuse_damping, within_time


@dataclass(frozen=True)
class Bins:
    """A bin's window is flat across the bin and its Trotter slack, and falls within 2·blur."""

    filter: Filter
    stride: int
    blur: float
    count: int
    repeats: int

    @property
    def shots(self) -> int:
        return self.filter.degree * self.repeats


def _terms(search: Search, bins: Bins, harmonics: Floats, sizes: Floats) -> Floats:
    """Of F(y + h) − F(y − h), as a cosine series."""
    size = (search.ground[1] - search.ground[0]) / bins.count
    half = (size + search.below + search.above) / 2 + bins.blur
    return 2 * sizes * np.sin(harmonics * (bins.stride * search.step * half))


def _repeats(search: Search, count: int, power: float, margin: float) -> int:
    risk = (1 - search.confidence) / count
    return math.ceil(2 * power * math.log(1 / risk) / (search.gain * margin) ** 2)


def _design(search: Search) -> Bins | None:
    refuse_damping(search)
    stride, free = longest_stride(search), free_precision(search)
    blur, error = 0.75 * free, search.overlap / 16
    step = flat_mollifier(search, stride * search.step * blur, error)
    if (step.degree - 1) * stride > most_steps(search):
        return None
    count = math.ceil((search.ground[1] - search.ground[0]) / (2 * (free - blur)))
    harmonics, counts = harmonic_bins(step.degree)
    terms = _terms(search, Bins(step, stride, blur, count, 0), harmonics, step.envelope(harmonics))
    power = 1.1 * float(terms**2 @ counts)
    return Bins(
        step, stride, blur, count, _repeats(search, count, power, search.overlap / 2 - 2 * error)
    )


class Qeea:
    def __init__(self, search: Search) -> None:
        self.search = search
        self.bracket = Bracket(*search.ground)
        self._bins = None if settled(search) else within_time(search, _design)
        self._shots = 0
        self._sums = np.zeros(0, dtype=np.complex128)
        self._contradiction: str | None = None
        if self._bins:
            check_size(search, self._bins.filter.degree, self._bins.shots // 2)
            self._prove(self._bins)

    def _window(self, bins: Bins) -> Floats:
        harmonics = odd_harmonics(bins.filter.degree // 2)
        return _terms(self.search, bins, harmonics, bins.filter.coefficients())

    def _prove(self, bins: Bins) -> None:
        """The design was made with a sketch of the filter."""
        search, terms = self.search, self._window(bins)
        tau = bins.stride * search.step
        error = max(ripple(bins.filter.coefficients(), tau * bins.blur, search.overlap / 2))
        margin = search.overlap / 2 - 2 * error - allowance(search, tau, terms)
        if margin <= 0 or _repeats(search, bins.count, float(terms @ terms), margin) > bins.repeats:
            raise InputError(
                f"QEEA's bins cannot be proven flat enough for an overlap of {search.overlap:g}. "
                "Use --method acdf."
            )

    def ask(self) -> Request | None:
        bins = self._bins
        if bins is None or self._shots == bins.shots:
            return None
        end = min(bins.shots, (self._shots // (2 * MOST_BATCH) + 1) * 2 * MOST_BATCH)
        shots = np.arange(self._shots, end)
        steps = bins.stride * (2 * (shots // (2 * bins.repeats)) + 1)
        note = {} if self._shots else {"version": NOTE_VERSION, "bins": asdict(bins)}
        return Request(steps, np.where(shots % 2, Y_BASIS, X_BASIS), note=note)

    def tell(self, request: Request, outcomes: Ints) -> None:
        if request.note and not self._shots:
            fields = noted(request.note, "bins")
            self._bins = Bins(**{**fields, "filter": Filter(**fields["filter"])})
        bins = self._bins
        if bins is None or self._shots == bins.shots:
            return
        if not self._shots:
            self._sums = np.zeros(bins.filter.degree // 2, dtype=np.complex128)
        shots = self._shots + np.arange(len(outcomes))
        np.add.at(self._sums, shots // (2 * bins.repeats), outcomes * np.where(shots % 2, 1j, 1))
        self._shots += len(outcomes)
        if self._shots == bins.shots:
            self._choose_bin(bins)

    def _choose_bin(self, bins: Bins) -> None:
        search, tau = self.search, bins.stride * self.search.step
        lowest, highest = search.ground
        size = (highest - lowest) / bins.count
        terms = self._window(bins) * self._sums / (bins.repeats * search.gain)
        first = lowest + (size + search.above - search.below) / 2
        place = first_crossing(terms, tau * first, tau * size, bins.count, search.overlap / 2)
        if place is None:
            self._contradiction = (
                "The data contradict the promised overlap: no bin holds "
                "half that weight. Run again with a smaller --overlap."
            )
        lower = lowest + size * (bins.count - 1 if place is None else math.ceil(place))
        upper = lower + size + 2 * bins.blur + search.above + search.below
        pad = rounding(search)
        self.bracket = clipped(search, lower - pad, upper + pad)

    def findings(self) -> Findings:
        return Findings((self.bracket.lower + self.bracket.upper) / 2, self._contradiction)


def forecast(search: Search) -> Forecast:
    if settled(search):
        return no_shots()
    bins = within_time(search, _design)
    harmonics, counts = harmonic_bins(bins.filter.degree)
    return Forecast(
        steps=bins.stride * harmonics.astype(np.int64),
        circuits=2.0 * counts,
        shots=np.full(len(counts), float(bins.repeats)),
        drawn=False,
        max_steps=bins.stride * (bins.filter.degree - 1),
        requests=math.ceil(bins.shots / (2 * MOST_BATCH)),
    )


METHOD = Method(start=Qeea, forecast=forecast, proven=True)
