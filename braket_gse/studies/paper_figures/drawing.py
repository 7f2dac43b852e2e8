"""What a figure's module hands back, and the files that it becomes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from braket_gse.core.text import write_csv
from braket_gse.report.style import save_figure


class Sheet(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[object]]


@dataclass(frozen=True)
class Drawing:
    figure: Any
    sheets: dict[str, Sheet]
    """By the name of the file, without .csv."""
    findings: list[str] = field(default_factory=list)

    def save(self, stem: Path) -> list[Path]:
        sheets = self.sheets.items()
        tables = [write_csv(stem.with_name(f"{name}.csv"), *sheet) for name, sheet in sheets]
        return [*save_figure(self.figure, stem), *tables]
