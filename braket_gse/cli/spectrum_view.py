"""A spectrum as a person reads it."""

from __future__ import annotations

from pathlib import Path

from braket_gse.analysis.spectrum import MeasuredSpectrum, measure, missing_cdf
from braket_gse.cli.output import listed, print_json, table, tell
from braket_gse.cli.views import print_result
from braket_gse.core.text import printable
from braket_gse.report.wording import level_cells, rounded_up, with_unit
from braket_gse.runs.record import Record
from braket_gse.runs.result import Result, price_text


def print_survey(result: Result, *, as_json: bool) -> None:
    """How a survey ends, begun or resumed. One that stopped before any shot has no CDF."""
    assert result.folder is not None
    record = Record.open(result.folder)
    if missing_cdf(record):
        print_result(result, as_json=as_json)
    else:
        print_spectrum(record, result, result.folder, as_json=as_json)


def print_spectrum(record: Record, result: Result, folder: Path, *, as_json: bool) -> None:
    spectrum = measure(record, result)
    if as_json:
        print_json(spectrum.to_dict())
    else:
        print(spectrum_text(spectrum), flush=True)

    from braket_gse.report.write import write_spectrum

    tell(f"Wrote {', '.join(path.name for path in write_spectrum(spectrum, folder))} in {folder}")


def spectrum_text(spectrum: MeasuredSpectrum) -> str:
    header = (printable(with_unit("Energy", spectrum.unit)), "Bracket", "Weight", "Bounds")
    cells = [header, *map(level_cells, spectrum.levels)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  ".join(map(str.rjust, row, widths)) for row in cells]
    price = f", {price_text(spectrum.cost_usd, spectrum.simulated)}" if spectrum.cost_usd else ""
    width = rounded_up((spectrum.upper - spectrum.lower).max())
    rows = [
        ("Spectrum", str(spectrum)),
        ("CDF", f"smoothed over ±{spectrum.blur:.2g}, in a band at most {width} wide"),
        *listed("Warning", spectrum.warnings),
        ("Method", f"{spectrum.method} on {spectrum.device}, seed {spectrum.seed}"),
        ("Cost", f"{spectrum.shots:,} shots on {spectrum.circuits:,} circuits{price}"),
        *listed("Assumes", spectrum.assumptions),
    ]
    return "\n".join([*lines, "", table(rows)] if spectrum.levels else [table(rows)])
