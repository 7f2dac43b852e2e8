"""What a bracket rests on, as typed values. Their sentences are only for display."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from enum import StrEnum
from typing import Any, NamedTuple

from braket_gse.core.text import percent
from braket_gse.options.declare import AUTO


class Topic(StrEnum):
    OVERLAP = "overlap"
    GAP = "gap"
    METHOD = "method"
    EVOLUTION = "evolution"
    NOISELESS = "noiseless"
    NOISE = "noise"
    LEVELS = "levels"
    """What a list of levels does and does not show."""
    EARLIER_RUN = "earlier run"
    SECTOR = "sector"
    NOTE = "note"


class Source(StrEnum):
    """Where a promise is from."""

    GIVEN = "given"
    COMPUTED = "computed"
    ESTIMATED = "estimated"


class Sources(NamedTuple):
    overlap: Source = Source.GIVEN
    gap: Source = Source.GIVEN


class Assumption(ABC):
    """Each kind is a frozen data class. Run folders store its class name and its fields."""

    topic = Topic.NOTE

    @property
    def certifiable(self) -> bool:
        """Whether a bracket that rests on this can still have a proven failure probability."""
        return True

    @property
    def origin(self) -> Source:
        """Of a promise. One that cannot be certified on is no more than an estimate."""
        return Source.GIVEN if self.certifiable else Source.ESTIMATED

    @abstractmethod
    def __str__(self) -> str:
        """The sentence that results show."""

    def to_json(self) -> dict[str, Any]:
        fields: Any = self
        return {"kind": type(self).__name__} | asdict(fields)

    @staticmethod
    def from_json(values: dict[str, Any]) -> Assumption:
        kinds = {kind.__name__: kind for kind in Assumption.__subclasses__()}
        return kinds[values["kind"]](**{k: v for k, v in values.items() if k != "kind"})


def is_certified(assumptions: Iterable[Assumption], *, refuted: bool = False) -> bool:
    """The one place that decides it. `refuted` says that the shots contradict an assumption."""
    return not refuted and all(assumption.certifiable for assumption in assumptions)


def promise_sources(assumptions: Iterable[Assumption]) -> Sources:
    """Of the numbers in the run's settings."""
    assumptions = tuple(assumptions)
    found = {a.topic.value: a.origin for a in assumptions if a.topic in (Topic.OVERLAP, Topic.GAP)}
    found |= {a.option: Source.GIVEN for a in assumptions if isinstance(a, FalsePromise)}
    return Sources(**found)


def under_upper_end(assumptions: Iterable[Assumption]) -> set[Topic]:
    """The promises on which the bracket's upper end rests too."""
    promises = (a for a in assumptions if isinstance(a, Overlap | Gap | MissedGround))
    return {promise.topic for promise in promises if promise.both_ends}


def overlap_source(assumptions: Iterable[Assumption]) -> str:
    return promise_sources(assumptions).overlap.value


def automatic_promises(assumptions: Iterable[Assumption]) -> dict[str, Any]:
    """The options that a repeat of the run must work out again, lest they pass as given."""
    sources = promise_sources(assumptions)._asdict()
    return {option: AUTO for option, source in sources.items() if source != Source.GIVEN}


def sentences(assumptions: Iterable[Assumption]) -> list[str]:
    return [str(assumption) for assumption in assumptions]


@dataclass(frozen=True)
class Note(Assumption):
    """A sentence that comes worded: a choice made in reading a file, or one from an old folder."""

    text: str
    topic: Topic = Topic.NOTE
    proven: bool = True

    @property
    def certifiable(self) -> bool:
        return self.proven

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Overlap(Assumption):
    overlap: float
    start: str
    default: bool
    upper_end_holds: bool
    """The upper end is proven whatever the overlap."""
    both_ends: bool = False
    """Both ends are proven from it, as under shallow circuits."""
    source: str = Source.GIVEN
    checked: bool = False

    topic = Topic.OVERLAP

    @property
    def origin(self) -> Source:
        return Source.ESTIMATED if self.default else Source(self.source)

    @property
    def certifiable(self) -> bool:
        return self.origin != Source.ESTIMATED

    def __str__(self) -> str:
        state = f"The start state ({self.start})" if self.start else "The start state"
        default = " (the default: set --overlap)" * self.default
        ends = " Only the lower end rests on this; the upper end holds at any overlap."
        holds = self.upper_end_holds and not self.both_ends
        proven = "Only the upper end is proven" if holds else "Neither end is proven"
        return (
            f"{state} has an overlap of at least {self.overlap:g} with the ground level{default}."
            + ends * self.upper_end_holds
            + " Both ends rest on this." * self.both_ends
            + _provenance(self.origin, self.checked)
            + (f" {proven}." if self.origin == Source.ESTIMATED else "")
        )


@dataclass(frozen=True)
class Gap(Assumption):
    gap: float
    both_ends: bool
    source: str = Source.GIVEN
    checked: bool = False

    topic = Topic.GAP

    @property
    def origin(self) -> Source:
        return Source(self.source)

    @property
    def certifiable(self) -> bool:
        return self.origin != Source.ESTIMATED

    def __str__(self) -> str:
        return (
            f"No other level with weight in the start state lies within a gap of {self.gap:g} "
            "above the ground level."
            + " Both ends rest on this." * self.both_ends
            + _provenance(self.origin, self.checked)
        )


def _provenance(source: Source, checked: bool) -> str:
    if source == Source.COMPUTED:
        return " It was computed from a classical solution of the same problem."
    if source == Source.ESTIMATED:
        return " It is an estimate and no promise, so the bracket is not certified."
    return " A classical solution bears it out." * checked


@dataclass(frozen=True)
class FalsePromise(Assumption):
    option: str
    promised: float

    certifiable = False

    def __str__(self) -> str:
        return (
            f"The promised {self.option} of {self.promised:g} is false, so the bracket is not "
            "certified."
        )


@dataclass(frozen=True)
class MissedGround(Assumption):
    """Stands in for `Overlap` where the start is known to have next to none."""

    weight: float
    source: str = Source.COMPUTED
    both_ends: bool = False

    topic = Topic.OVERLAP
    certifiable = False

    @property
    def origin(self) -> Source:
        return Source(self.source)

    def __str__(self) -> str:
        return (
            "By a classical result the start state misses the ground level, so the run looks for "
            f"the lowest level of weight {self.weight:g}. That is not certified as the lowest."
            + " Both ends rest on that weight."
            * self.both_ends
        )


@dataclass(frozen=True)
class Level(Assumption):
    """Which level is meant by the ground level."""

    sector: str
    multiplicity: int | None
    spin_computed: bool = False
    lower_outside: bool = False
    intended: bool = True
    """The user means this sector, though a lower level lies outside it."""
    exact: float | None = None
    """Its energy by a classical solution, which only the report shows."""

    topic = Topic.SECTOR

    @property
    def certifiable(self) -> bool:
        return self.intended or not self.lower_outside

    def __str__(self) -> str:
        spin = f" A classical solution gives it the multiplicity {self.multiplicity}."
        return (
            f"The ground level is the lowest of this sector: {self.sector}."
            + spin * self.spin_computed
            + " A lower level lies outside it." * self.lower_outside
        )


@dataclass(frozen=True)
class UnprovenMethod(Assumption):
    method: str

    topic = Topic.METHOD
    certifiable = False

    def __str__(self) -> str:
        return (
            f"The {self.method} method has no proven failure probability, "
            "so the bracket is not certified."
        )


@dataclass(frozen=True)
class LowestLevelFound(Assumption):
    topic = Topic.METHOD
    certifiable = False

    def __str__(self) -> str:
        return (
            "This run surveys the spectrum, and `braket-gse spectrum RUN` lists its levels. Its "
            "energy is the lowest level found, which need not be the ground level, so it is not "
            "certified as such."
        )


@dataclass(frozen=True)
class UnprovenStep(Assumption):
    error: float
    """The proven bound of a step set by hand, or else the estimate that set the step."""
    by_hand: bool

    topic = Topic.EVOLUTION
    certifiable = False

    def __str__(self) -> str:
        if self.by_hand:
            return (
                f"The Trotter error of the step set by hand is negligible. Its proven bound, "
                f"{self.error:.2g}, does not fit the precision, so the bracket leaves it out and "
                "is not certified."
            )
        return (
            f"The Trotter error is at most its estimate, {self.error:.2g}. The estimate is not "
            "proven, so the bracket is not certified."
        )


@dataclass(frozen=True)
class NarrowedRange(Assumption):
    lower: float
    upper: float

    topic = Topic.EVOLUTION

    def __str__(self) -> str:
        return (
            f"The step is too long for the whole spectrum, so only [{self.lower:.6g}, "
            f"{self.upper:.6g}] is searched, and levels outside it must have little weight."
        )


@dataclass(frozen=True)
class Noiseless(Assumption):
    topic = Topic.NOISELESS

    def __str__(self) -> str:
        return "Shots are independent and free of noise, as on this simulator."


@dataclass(frozen=True)
class NoiseIgnored(Assumption):
    topic = Topic.NOISE
    certifiable = False

    def __str__(self) -> str:
        return (
            "The device is taken to be free of noise. No noise model is assumed, so the bracket "
            "is not certified (see --noise-model damping)."
        )


@dataclass(frozen=True)
class NoiseModel(Assumption):
    model: str
    tolerance: float
    calibrated: bool = True
    """Calibration circuits measure the damping. Shallow circuits allow for any."""

    topic = Topic.NOISE

    def __str__(self) -> str:
        damping = (
            "the damping that its calibration circuits show"
            if self.calibrated
            else "an unknown damping between 0 and 1, which depends only on its depth"
        )
        return (
            f"Noise model: {self.model}, with a tolerance of {self.tolerance:g}. Shots are "
            "independent, and each circuit's mean outcome lies that close to the noiseless one "
            f"times {damping}. Both ends rest on this."
        )


@dataclass(frozen=True)
class EarlierRun(Assumption):
    """`refine` builds on it, so its risk is counted and its standing is inherited."""

    confidence: float
    certified: bool
    shots: int
    read_again: bool

    topic = Topic.EARLIER_RUN

    @property
    def certifiable(self) -> bool:
        return self.certified

    def __str__(self) -> str:
        use = (
            f"Its {self.shots:,} shots are read again, and are counted here."
            if self.read_again
            else f"Its bracket is built on, and its {self.shots:,} shots are not counted here."
        )
        return (
            f"This run goes on from an earlier look, which held at {percent(self.confidence)}, "
            f"and the confidence counts both. {use}"
        )
