"""What sampled harmonics say besides the bracket."""

from __future__ import annotations

import numpy as np

from braket_gse.core.arrays import Complexes
from braket_gse.estimators.base import Bracket, Findings
from braket_gse.estimators.cdf.contradiction import contradiction
from braket_gse.estimators.cdf.sampling import Samples
from braket_gse.estimators.cdf.series import odd_series
from braket_gse.estimators.cdf.weight import certified_weight

POINTS = 64


def examine(samples: Samples, bracket: Bracket) -> Findings:
    signal = samples.signal()
    energy = best_energy(samples, signal, bracket)
    weight, window = certified_weight(samples, bracket, energy)
    return Findings(energy, contradiction(samples, signal, bracket, energy), weight, window)


def best_energy(samples: Samples, signal: Complexes, bracket: Bracket) -> float:
    """The top of the matched filter, which gives every shot the same say.

    A top at the bracket's edge belongs to a heavier level outside. The middle is then better.
    """
    tau, spacing = samples.tau, (bracket.upper - bracket.lower) / POINTS
    count = min(len(signal), 1 + int(0.5 / (tau * spacing)))
    terms = samples.chances[:count] * signal[:count]
    response = odd_series(terms, tau * bracket.lower, tau * spacing, POINTS + 1).real
    top = int(np.argmax(response))
    if top in (0, POINTS):
        return (bracket.lower + bracket.upper) / 2
    left, middle, right = response[top - 1 : top + 2]
    shift = (right - left) / (2 * ((middle - left) + (middle - right)))
    return float(bracket.lower + (top + shift) * spacing)
