"""Confidence bounds on Σ p_k·K(τ(x − E_k)) that hold wherever a run stops.

For unbiased values v with mean m, Π(1 + λv)/(1 + λm)ⁿ is a positive martingale. By Ville's
inequality it stays under 1/risk for all n at once, and solving for m gives the bound.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from braket_gse.core.arrays import Floats
from braket_gse.estimators.cdf.sampling import CHUNK, Samples, allowance, second_moment
from braket_gse.estimators.cdf.series import odd_series


def share(rank: int) -> float:
    """Parts of a risk for ranks 0, 1, 2, …, which sum to one."""
    return 0.2 / (rank * (rank + 1)) if rank else 0.8


class Band(NamedTuple):
    values: Floats
    lower: Floats
    upper: Floats


class Evidence:
    """For the window K(y) = Σ terms_j·cos(jy). The bet does not depend on the outcomes."""

    def __init__(self, samples: Samples, terms: Floats, usual_risk: float) -> None:
        self.samples = samples
        self.weights = terms / samples.chances[: len(terms)]
        self.allowance = allowance(samples.search, samples.tau, terms)
        # A run that stops early needs a bolder bet. Each factor of four has its own risk.
        planned = samples.sampling.planned
        rank = max(0, round(math.log(planned / len(samples), 4)))
        self.share = share(rank)
        moment = second_moment(samples.search) * float(self.weights @ terms)
        self.extent = math.sqrt(2) * float(np.abs(self.weights).max()) / samples.search.gain
        wanted = math.sqrt(-2 * math.log(usual_risk * self.share) * 4**rank / planned / moment)
        self.bet = min(wanted, 0.75 / self.extent)

    def at_least(self, energy: float, risk: float) -> float:
        return self.bound(self.growth(energy), risk)

    def against_at_least(self, energy: float, mean: float) -> float:
        """The logarithm of the product that bets against a mean this large."""
        fair = len(self.samples) * math.log1p(-self.bet * (mean - self.allowance))
        return self.growth(energy, sign=-1) - fair + math.log(self.share)

    def bound(self, growth: float, risk: float) -> float:
        mean = (growth + math.log(risk * self.share)) / len(self.samples)
        return math.expm1(mean) / self.bet - self.allowance

    def growth(self, energy: float, *, sign: int = 1) -> float:
        """Σ log(1 + λv) for the window centred on `energy`."""
        total = 0.0
        for first in range(0, len(self.samples), CHUNK):
            harmonics, x, y = self.samples.columns(first, first + CHUNK)
            used = (harmonics > 0) & (harmonics < 2 * len(self.weights))
            harmonics, x, y = harmonics[used], x[used], y[used]
            angles = harmonics * (self.samples.tau * energy)
            values = self.weights[harmonics // 2] * (x * np.cos(angles) - y * np.sin(angles))
            total += float(np.log1p(sign * self.bet * values).sum())
        return total

    def band(
        self, start: float, spacing: float, count: int, risk: float, *, sine: bool = False
    ) -> Band:
        """On a grid of energies, each bound at this risk. `sine` puts sin(jy) for cos(jy).

        With log(1 + z) ≥ z − κz², only Σv and Σv² are needed, and both are series.
        """
        samples, used = self.samples, len(self.weights)
        weights = self.weights * (-1j if sine else 1 + 0j)
        start, spacing = samples.tau * start, samples.tau * spacing
        total = odd_series(weights * samples.sums(lambda z: z)[:used], start, spacing, count).real
        turning = weights**2 * samples.sums(np.square)[:used]
        steady = self.weights**2 @ samples.sums(lambda z: z * z.conj())[:used].real
        squares = (steady + odd_series(turning, 2 * start, 2 * spacing, count).real) / 2
        most = self.bet * self.extent
        loss = (-math.log1p(-most) - most) / self.extent**2 * squares - math.log(risk * self.share)
        lower, upper = (
            sign * (np.expm1((sign * self.bet * total - loss) / len(samples)) / self.bet)
            for sign in (1, -1)
        )
        return Band(total / len(samples), lower - self.allowance, upper + self.allowance)
