"""The ask/tell side of every estimator that draws harmonics of one filter."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import asdict, replace
from typing import Any

from braket_gse.core.arrays import Ints
from braket_gse.core.errors import InputError, OutOfReach
from braket_gse.core.shots import Request
from braket_gse.estimators.base import Bracket, Findings, Forecast, Search
from braket_gse.estimators.cdf.filters import Filter
from braket_gse.estimators.cdf.findings import examine
from braket_gse.estimators.cdf.sampling import Samples, Sampling, no_shots

NOTE_VERSION = 1
MOST_DEGREE = 10_000_000
MOST_DRAWS = 50_000_000

Rule = dict[str, float]
"""The numbers, besides the sampling, on which a method's decisions rest."""


def noted(note: dict[str, Any], part: str) -> Any:
    if note.get("version") != NOTE_VERSION or part not in note:
        raise InputError(
            f"The record's design (version {note.get('version')!r}) is not of the kind "
            f"{part!r}, version {NOTE_VERSION}. Use the release and the method that made the run."
        )
    return note[part]


def read_note(note: dict[str, Any]) -> tuple[Sampling, Rule]:
    """The design that a run stored with its first request."""
    fields = noted(note, "sampling")
    return Sampling(**{**fields, "filter": Filter(**fields["filter"])}), note["rule"]


def check_size(search: Search, degree: int, draws: int) -> None:
    if degree > MOST_DEGREE:
        fitting = 1.2 * search.precision * degree / MOST_DEGREE
        raise OutOfReach(
            f"A precision of {search.precision:g} needs a filter of degree "
            f"{degree:,}, too large for memory.",
            f"Use --method zoom, or --precision {fitting:.2g} or more.",
        )
    if draws > MOST_DRAWS:
        raise OutOfReach(
            f"A weight of {search.overlap:g} needs {2 * draws:,} shots, too many for memory.",
            "Use a better --start and a larger --overlap.",
        )


class Streaming(ABC):
    """A subclass says what to draw (`design`), and what to conclude from it (`_advance`)."""

    def __init__(self, search: Search) -> None:
        sampling = self.design(search)
        if sampling:
            check_size(search, sampling.filter.degree, sampling.planned)
        self.search = search
        self.bracket = Bracket(*search.ground)
        self._sampling = sampling
        self._samples: Samples | None = None
        self._rule: Rule = {}
        self._done = sampling is None
        self._halted: str | None = None

    @staticmethod
    @abstractmethod
    def design(search: Search) -> Sampling | None:
        """The filter and the number of draws, or None where the search needs no shots."""

    @classmethod
    def forecast(cls, search: Search) -> Forecast:
        return sampling.forecast() if (sampling := cls.design(search)) else no_shots()

    def _make_rule(self, samples: Samples) -> Rule:
        return {}

    def _limit(self, samples: Samples) -> int:
        return samples.sampling.planned

    @abstractmethod
    def _advance(self, samples: Samples) -> None:
        """Take every decision that the draws so far allow."""

    def _own_design(self) -> Samples:
        if self._samples is None:
            assert self._sampling is not None
            samples = Samples(self.search, self._sampling)
            self._rule = self._make_rule(samples)
            self._samples = samples
        return self._samples

    def _note(self, samples: Samples) -> dict[str, Any]:
        return {"version": NOTE_VERSION, "sampling": asdict(samples.sampling), "rule": self._rule}

    def ask(self) -> Request | None:
        if self._done:
            return None
        samples = self._own_design()
        request = samples.request(self._limit(samples))
        return request if samples.shots else replace(request, note=self._note(samples))

    def tell(self, request: Request, outcomes: Ints) -> None:
        if self._done:
            return
        own = self._samples
        if request.note and (own is None or (not own.shots and request.note != self._note(own))):
            sampling, self._rule = read_note(request.note)
            self._samples = Samples(self.search, sampling)
        samples = self._own_design()
        samples.add(request, outcomes)
        samples.keep(self._limit(samples))
        self._advance(samples)
        self._done |= len(samples) >= self._limit(samples)

    def findings(self) -> Findings:
        if self._samples is None or not len(self._samples):
            return Findings(energy=(self.bracket.lower + self.bracket.upper) / 2)
        return replace(examine(self._samples, self.bracket), halted=self._halted)
