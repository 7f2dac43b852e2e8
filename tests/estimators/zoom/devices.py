"""Spectra, price lists and noisy devices that zoom's tests and benchmark share."""

import math
from dataclasses import replace

import numpy as np

from braket_gse.core.shots import Kind, Tariff
from tests.estimators.harness import case, signal

IONQ = Tariff(0.30, 0.08, 100, 5000, 1)


def coarse(made):
    """The same case on the longest step that the range allows."""
    search = made.search
    step = math.pi / (search.levels[1] - search.levels[0] + 4 * search.precision)
    return replace(made, search=replace(search, step=step))


def hydrogen(**more):
    """H2's two levels in STO-3G, with a quarter of the precision left to the Trotter error."""
    options = {"precision": 0.0016, "overlap": 0.9, "below": 4e-4, "above": 4e-4, **more}
    return coarse(case([-1.1373, 0.4798], [0.9873, 0.0127], levels=(-1.25, 0.95), **options))


def gap_cases(*, precision, overlap, gap, confidence=0.9):
    """Exactly the promised weight at the ground level, and the next level exactly at the gap."""
    rest = 1 - overlap
    spectra = {
        "all the rest at the gap": ([-0.7345, -0.7345 + gap], [rest]),
        "the gap reaches the top": ([1 - gap, 1.0], [rest]),
        "a comb from the gap on": (-1 + gap * np.array([0, 1, 1.25, 1.5, 2]), [rest / 4] * 4),
    }
    options = {"precision": precision, "overlap": overlap, "confidence": confidence, "gap": gap}
    return {
        name: case(energies, [overlap, *weights], levels=(-1.0, 1.0), **options)
        for name, (energies, weights) in spectra.items()
    }


def noisy(damping, *, offset=0.0):
    """A damped device with a readout offset, whose bias pushes the level as far up as it may."""

    def measure(made, request, rng):
        search, turned = made.search, np.exp(-1j * request.phases)
        mean = damping(request.steps * search.step) * search.gain
        if request.kind == Kind.CALIBRATION:
            mean = mean * turned.real
        else:
            ground = np.exp(-1j * request.steps * search.step * made.ground)
            push = search.bias * np.sign((turned * ground).imag)
            mean = mean * (turned * signal(made, request.steps)).real + push
        return np.where(rng.random(len(request)) < (1 + mean + offset) / 2, 1, -1)

    return measure


def purchases(run):
    """The shots asked of each distinct circuit, request by request."""
    for request, _ in run.record:
        circuits = np.column_stack([request.steps, request.phases])
        yield from np.unique(circuits, axis=0, return_counts=True)[1]


def dollars(run, tariff):
    return sum(
        tariff.task_fee + tariff.shot_fee * max(n, tariff.least_shots) for n in purchases(run)
    )
