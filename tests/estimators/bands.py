"""Check a CDF that was read from shots against the spectrum that gave them."""

import numpy as np


def exact_acdf(found, made, energies):
    terms = found.filter.coefficients()
    times = found.tau * np.arange(1, 2 * len(terms), 2)
    g = np.exp(-1j * np.outer(times, made.energies)) @ made.weights
    return 0.5 + (np.exp(1j * np.outer(energies, times)) @ (terms * g)).imag


def exact_cdf(made, energies):
    return (np.array(made.energies) <= energies[:, None]) @ made.weights


def holds(found, made):
    """The band, on its grid and half way between, and every statement about a level."""
    places = np.linspace(found.energies[0], found.energies[-1], 2 * len(found.energies) - 1)
    exact = exact_acdf(found, made, places)
    lower, upper = (np.interp(places, found.energies, end) for end in (found.lower, found.upper))
    energies = np.array(made.energies)
    return np.all((lower <= exact) & (exact <= upper)) and all(
        0
        < level.least_weight
        <= ((level.lower <= energies) & (energies <= level.upper)) @ made.weights
        <= level.most_weight + 1e-12
        for level in found.levels
    )
