"""Writing the page, with its figures and data beside it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from braket_gse.analysis.spectrum import MeasuredSpectrum
from braket_gse.core.errors import InputError
from braket_gse.core.journal import write_whole
from braket_gse.core.version import __version__
from braket_gse.options.gather import Folder
from braket_gse.report.inline import inline_svg
from braket_gse.report.markup import render
from braket_gse.report.page import Section
from braket_gse.report.sections import bracket, budget, cdf, circuit, draws, repeat
from braket_gse.report.style import plot_style, save_figure
from braket_gse.report.wording import problem_name
from braket_gse.runs.launch import last_look
from braket_gse.runs.loop import recorded_result
from braket_gse.runs.record import Record, run_folder
from braket_gse.runs.result import Result

_SECTIONS = {
    "cdf": ("The spectrum", cdf.section),
    "bracket": ("How the bracket narrowed", bracket.section),
    "draws": ("The sampled times", draws.section),
    "budget": ("The error budget", budget.section),
    "circuit": ("The circuit", circuit.section),
    "repeat": ("Repeating the run", repeat.section),
}


def write_report(run: Folder | Result, *, out: Folder | None = None) -> Path:
    """Write report.html into the run folder, or into `out`, and return its path.

    The run may be unfinished, or running. Figures (SVG, PNG) and data (CSV) go beside the page.
    """
    source = run_folder(run)
    record = Record.open(last_look(source))
    result = recorded_result(record)
    folder = source if out is None else Path(out)
    with _drawing_into(folder):
        sections = [
            {"name": name, "title": title} | _saved(make(record, result), folder)
            for name, (title, make) in _SECTIONS.items()
        ]
        experiment = record.experiment
        narrowed = (result.lower, result.upper) != experiment.search.ground
        page = render(
            "report.html",
            label=problem_name(experiment.label)
            if experiment.evolution.has_circuits
            else "An ideal spectrum",
            result=result,
            levels_only=experiment.method.surveys,
            estimated=narrowed or (result.finished and not experiment.method.surveys),
            sections=sections,
            version=__version__,
        )
        write_whole(folder / "report.html", page)
    return folder / "report.html"


def write_spectrum(spectrum: MeasuredSpectrum, folder: Path) -> list[Path]:
    """The CDF and the levels, as two tables and one figure."""
    with _drawing_into(folder):
        tables = [sheet.save(folder) for sheet in cdf.sheets(spectrum)]
        return [*tables, *save_figure(cdf.overview(spectrum), folder / "spectrum")]


def _saved(section: Section, folder: Path) -> dict[str, Any]:
    """Writes the section's files, and gives what the template needs of it."""
    drawings = {}
    for panel in section.panels:
        svg, _ = save_figure(panel.figure, folder / panel.name)
        drawings[panel.name] = inline_svg(svg.read_bytes(), panel.name)
    for sheet in section.sheets:
        sheet.save(folder)
    return vars(section) | {"drawings": drawings}


@contextmanager
def _drawing_into(folder: Path) -> Iterator[None]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with plot_style():
            yield
    except OSError as error:
        raise InputError(
            f"Cannot write into {folder}: {error.strerror}. The run is kept. Choose another --out."
        ) from None
