"""The parts of a report: figures, tables, CSV files and listings, in sections."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from braket_gse.core.text import write_csv


class Panel(NamedTuple):
    """A figure. Its files are NAME.svg and NAME.png."""

    name: str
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

    def save(self, folder: Path) -> Path:
        return write_csv(folder / f"{self.name}.csv", self.header, self.rows)


class Listing(NamedTuple):
    title: str
    text: str
    folded: bool = False


@dataclass(frozen=True)
class Section:
    text: Sequence[str]
    panels: Sequence[Panel] = ()
    tables: Sequence[Table] = ()
    listings: Sequence[Listing] = ()
    notes: Sequence[str] = ()
    """Small print, under the figures."""
    sheets: Sequence[Sheet] = ()
