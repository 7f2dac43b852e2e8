"""The noiseless signal of each kind of shot in a run, computed without circuits."""

from __future__ import annotations

from typing import NamedTuple

from braket_gse.core.arrays import Complexes, Floats, Ints
from braket_gse.core.shots import Kind
from braket_gse.planning.evolutions.base import ExactSignal
from braket_gse.planning.experiment import Experiment


class _Strided(NamedTuple):
    """A signal whose step is `length` of a probe's steps."""

    signal: ExactSignal
    length: int

    def __call__(self, steps: Ints) -> Complexes:
        return self.signal(steps // self.length)

    def power(self, steps: Ints) -> Floats:
        return self.signal.power(steps // self.length)

    def seconds(self, max_steps: int) -> float:
        return self.signal.seconds(max_steps // self.length)


def signals(experiment: Experiment, longest: int, stretch: float = 1.0) -> dict[Kind, ExactSignal]:
    """`stretch` scales every angle."""
    found = {Kind.SIGNAL: experiment.evolution.signal(longest, stretch)}
    for kind, (evolution, length) in experiment.other_evolutions.items():
        found[kind] = _Strided(evolution.signal(longest // length, stretch), length)
    return found
