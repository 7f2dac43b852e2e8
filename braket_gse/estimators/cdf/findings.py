"""What the draws say besides the bracket: a best energy, a weight, and any contradiction."""

from __future__ import annotations

import math

import numpy as np

from braket_gse.core.arrays import Complexes
from braket_gse.estimators.base import Bracket, Findings
from braket_gse.estimators.cdf.evidence import Evidence, share
from braket_gse.estimators.cdf.sampling import Samples, span
from braket_gse.estimators.cdf.series import odd_series
from braket_gse.estimators.cdf.windows import FEJER_REACH, FejerMix, fejer_peak

POINTS = 64
WIDENINGS = 3
CELLS = 16
"""Candidates for E_0 across a bracket."""
OCTAVES = 5
SCAN_POINTS = 1 << 12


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


def certified_weight(
    samples: Samples, bracket: Bracket, energy: float
) -> tuple[float, tuple[float, float]]:
    """A lower bound on the weight in the narrowest window round the bracket that shows any.

    The window is chosen from the data, so the bound holds for a whole grid of windows at once. Each
    gets a part of the risk in proportion to its own true weight. Those parts sum to a constant,
    however fine the grid is, and the promised overlap plays no part in the proof.
    """
    first = doublings(samples, bracket)
    for rank in range(first, first + WIDENINGS):
        weight, window = _weight_near(samples, energy, rank)
        if weight:
            lower, upper = min(window[0], bracket.lower), max(window[1], bracket.upper)
            return float(weight), (float(lower), float(upper))
    return 0.0, (bracket.lower, bracket.upper)


def _weight_near(samples: Samples, energy: float, rank: int) -> tuple[float, tuple[float, float]]:
    search, tau = samples.search, samples.tau
    degree = 2 * max(1, samples.sampling.filter.degree >> (rank + 1))
    peak = fejer_peak(degree)
    lowest, highest = span(search)
    reach, spacing = peak.reach / tau, peak.reach / tau / FEJER_REACH
    centre = lowest + spacing * round((energy - lowest) / spacing)
    windows = (highest - lowest) / spacing + 2

    def risk(weight: float) -> float:
        # A level lies in at most 2·FEJER_REACH + 1 windows.
        part = 0.9 * weight / (2 * FEJER_REACH + 1) + 0.1 / windows
        return (1 - search.confidence) * share(rank) * part

    evidence = Evidence(samples, peak.terms, risk(search.overlap / 2))
    growth = evidence.growth(centre)
    weight = 0.0
    # Each bound that holds shows that the true window's risk is larger, and so gives a better one.
    for _ in range(6):
        weight = peak.weight(evidence.bound(growth, risk(weight)))
    return min(weight, 1.0), (centre - reach, centre + reach)


def contradiction(
    samples: Samples, signal: Complexes, bracket: Bracket, energy: float
) -> str | None:
    """A sentence on how the outcomes contradict the promised overlap, if they do.

    A true promise puts the weight η at E_0 and none below it. Two tests look for the opposite, each
    with windows of many widths. While the promise and the bracket both hold, they raise an alarm
    with probability at most 1 − confidence, and at most one in a hundred.
    """
    risk = min(1 - samples.search.confidence, 0.01) / 2
    windows = _windows(samples)
    below = _weight_below(samples, signal, bracket, windows, risk / len(windows))
    return below or _too_light(samples, bracket, energy, windows, risk)


def doublings(samples: Samples, bracket: Bracket) -> int:
    """How many times the final bracket must double to be as wide as this one."""
    ratio = (bracket.upper - bracket.lower) / (2 * samples.search.precision)
    return math.ceil(math.log2(max(ratio, 1.0)))


def _windows(samples: Samples) -> list[FejerMix]:
    count = samples.sampling.filter.degree // 2
    degrees = np.array([2.0 * (count >> octave) for octave in range(count.bit_length())])
    groups = [degrees[:2], *(degrees[top : top + OCTAVES] for top in range(len(degrees)))]
    parts = [1 / np.sqrt(1 + samples.sampling.tilt * group / 3) for group in groups]
    return [FejerMix(group, part / part.sum()) for group, part in zip(groups, parts, strict=True)]


def _too_light(
    samples: Samples, bracket: Bracket, energy: float, windows: list[FejerMix], risk: float
) -> str | None:
    """Every cell of the bracket must fail, and so the true one must: no union over cells."""
    search, tau = samples.search, samples.tau
    rank = doublings(samples, bracket)
    risk *= share(rank)
    size = 2 * search.precision * 2**rank / CELLS
    first, last = (math.floor((end - search.ground[0]) / size) for end in bracket)
    offset = search.ground[0] + (size + search.above - search.below) / 2
    centres = [offset + size * cell for cell in range(first, last + 1)]
    core = min(tau * (size + search.above + search.below) / 2, math.pi)

    def doubt(centre: float, window: FejerMix, evidence: Evidence) -> float:
        furthest = min(max(core, tau * (search.levels[1] - centre)), math.pi)
        least = search.overlap * window.least_within(core)
        least += (1 - search.overlap) * min(0.0, window.least_within(furthest))
        return evidence.against_at_least(centre, least)

    # The windows' products are averaged, which costs little where they agree.
    tests = [(window, Evidence(samples, window.terms(), risk)) for window in windows]
    for centre in sorted(centres, key=lambda centre: abs(centre - energy)):
        total = np.logaddexp.reduce([doubt(centre, *test) for test in tests])
        if total < math.log(len(tests) / risk):
            return None
    return (
        "The data contradict the promised overlap: no level in the bracket "
        "has that much weight, so the lower end is unfounded. Run again with a smaller --overlap."
    )


def _weight_below(
    samples: Samples, signal: Complexes, bracket: Bracket, windows: list[FejerMix], risk: float
) -> str | None:
    """A transform picks each window's best place. The risk is shared among all its places."""
    search, tau = samples.search, samples.tau
    lowest, highest = span(search)
    edge = bracket.lower - search.below
    for window in windows:
        spacing = 1.5 / (tau * window.degrees[0])
        last = math.floor((edge - lowest) / spacing)
        if last < 0:
            continue
        places = lowest + spacing * np.arange(max(0, last - SCAN_POINTS), last + 1)
        terms = window.terms()
        scan = odd_series(terms * signal[: len(terms)], tau * places[0], tau * spacing, len(places))
        leaks = window.most_beyond(tau * (edge - places))
        best = int(np.argmax(scan.real - leaks))
        each = risk / ((highest - lowest) / spacing + 1)
        if Evidence(samples, terms, each).at_least(places[best], each) > leaks[best]:
            digits = max(0, math.ceil(-math.log10(spacing)))
            return (
                f"The data contradict the promised overlap: the start state "
                f"has weight below the bracket, around {places[best]:.{digits}f}. "
                "Run again with a smaller --overlap."
            )
    return None
