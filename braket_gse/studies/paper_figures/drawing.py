"""What a figure's module hands back, and the files that it becomes."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

from braket_gse.report.page import Sheet
from braket_gse.report.style import save_figure


class Drawing(NamedTuple):
    figure: Any
    sheets: list[Sheet]
    findings: list[str]

    def save(self, stem: Path) -> list[Path]:
        return [*save_figure(self.figure, stem), *(s.save(stem.parent) for s in self.sheets)]
