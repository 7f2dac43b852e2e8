"""The parts of a report."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple


class Panel(NamedTuple):
    name: str
    """Of its files."""
    figure: Any
    caption: str


class Table(NamedTuple):
    """On the page. The first cell of a row is its heading."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


class Sheet(NamedTuple):
    """A CSV file."""

    name: str
    header: Sequence[str]
    rows: Iterable[Sequence[object]]


class Listing(NamedTuple):
    title: str
    text: str
    folded: bool = False


@dataclass(frozen=True)
class Section:
    """One that does not apply has only its `text`, which says why."""

    text: Sequence[str]
    panels: Sequence[Panel] = ()
    tables: Sequence[Table] = ()
    listings: Sequence[Listing] = ()
    notes: Sequence[str] = ()
    """Small print, under the figures."""
    sheets: Sequence[Sheet] = ()
