"""Other ground-energy estimators on an ideal device. Each returns an energy and no interval."""

import math
from functools import cache
from types import SimpleNamespace

import numpy as np


class Device:
    """Hadamard tests on given levels, which lie within ±reach. It adds up the evolution time."""

    def __init__(self, energies, weights, reach, rng, seed):
        self._energies, self._weights, self._rng = energies, weights, rng
        self.reach, self.seed = reach, seed
        self.total_time = 0.0

    def signal(self, time, shots):
        """The mean of `shots` X outcomes, plus i times that of as many Y outcomes."""
        g = np.exp(-1j * time * self._energies) @ self._weights
        self.total_time += 2 * shots * abs(time)
        x, y = (self._rng.binomial(shots, min(max((1 + m) / 2, 0), 1)) for m in (g.real, g.imag))
        return complex(2 * x / shots - 1, 2 * y / shots - 1)

    def outcomes(self, times, phases):
        means = np.cos(np.outer(times, self._energies) + phases[:, None]) @ self._weights
        self.total_time += times.sum()
        return np.where(self._rng.random(len(times)) < (1 + means) / 2, 1, -1)


def _doublings(device, longest):
    """Times that double up to the longest, from one at which no two levels share a phase."""
    count = max(math.ceil(math.log2(longest * device.reach / math.pi)), 0)
    return longest / 2.0 ** np.arange(count, -1, -1)


def robust(device, precision, *, depth, shots, extra=0):
    """Robust phase estimation (Ni, Li and Ying, arXiv:2302.02454).

    Each halving of the time gets `extra` more shots, since errors there are cheap to avoid.
    """
    times, energy = _doublings(device, depth / precision), 0.0
    for left, time in zip(range(len(times) - 1, -1, -1), times, strict=True):
        turned = device.signal(time, shots + extra * left) * np.exp(1j * time * energy)
        energy -= np.angle(turned) / time
    return energy


def robust_as_proven(reach, precision, overlap, risk):
    """The settings for which that paper proves the failure probability."""
    room = math.sqrt(3) / 2 * overlap - (1 - overlap)
    stages = math.ceil(math.log2(reach / (3 * precision))) + 1
    return {"depth": math.pi / 3, "shots": math.ceil(4 / room**2 * math.log(4 * stages / risk))}


def qcels(device, precision, *, depth, shots, points):
    """Multi-level quantum complex exponential least squares (Ding and Lin, arXiv:2211.11973)."""
    energy, radius = 0.0, device.reach
    for spacing in _doublings(device, depth / precision / (points - 1)):
        times = spacing * np.arange(points)
        # The signal at time 0 is known, and costs nothing.
        data = np.array([1.0, *(device.signal(time, shots) for time in times[1:])])
        trials = energy + np.linspace(-radius, radius, 257)
        energy = trials[np.abs(np.exp(1j * np.outer(trials, times)) @ data).argmax()]
        radius = math.pi / (2 * spacing)
    return energy


@cache
def quri():
    """QURI Algo's statistical phase estimation, or None where it is not installed."""
    try:
        from quri_algo.algo.phase_estimation import spe
    except ImportError:
        return None
    return spe


def _quri_estimator(device):
    return lambda _state, time, shots: SimpleNamespace(value=device.signal(time, shots))


def quri_lin_tong(device, precision, *, overlap, depth, samples):
    # Its search reaches no phase beyond this, and misses levels there without a warning.
    tau = (math.pi - 2 * overlap) / 3 / device.reach
    delta = tau * precision
    found = quri().SingleSignalLT22GSEE(_quri_estimator(device), tau)(
        None, quri().StepFunctionParam(round(depth / delta), delta, samples), overlap
    )
    return found.phase / tau


def quri_gaussian(device, precision, *, overlap, width, samples):
    """`width` is the Gaussian's, in precisions. The peak is sought over the whole range."""
    tau = 1 / device.reach
    sigma = width * precision * tau
    cutoff = 3 / (2 * math.pi * sigma)
    found = quri().GaussianFittingGSEE(_quri_estimator(device), tau)(
        None,
        quri().GaussianParam(cutoff, 2 * math.ceil(2.5 * cutoff), sigma, samples),
        np.arange(-1, 1, sigma),
        overlap,
    )
    return found.phase / tau
