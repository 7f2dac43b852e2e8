"""braket-gse figures"""

from __future__ import annotations

import argparse
from importlib import import_module
from pathlib import Path

from braket_gse.cli.arguments import add_json
from braket_gse.cli.output import print_json, tell
from braket_gse.core.errors import InputError
from braket_gse.core.text import printable

FIGURES = {
    "filter": "braket_gse.studies.paper_figures.mollifier",
    "cdf": "braket_gse.studies.paper_figures.cdf",
    "scaling": "braket_gse.studies.paper_figures.scaling",
    "overlap": "braket_gse.studies.paper_figures.overlap",
}
"""Each module has `draw(quick) -> Drawing`."""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", metavar="FOLDER", default="figures", help="where to write (default: figures)"
    )
    parser.add_argument("--quick", action="store_true", help="average over a few runs only")
    parser.add_argument(
        "--only",
        action="append",
        choices=FIGURES,
        metavar="NAME",
        help=f"draw this figure, and any others so named: {', '.join(FIGURES)}",
    )
    add_json(parser)


def main(arguments: argparse.Namespace) -> int:
    folder = Path(arguments.out)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make the folder {arguments.out!r}: {error.strerror}. Choose another --out."
        ) from None

    from braket_gse.report.style import plot_style

    drawn = {}
    for name in dict.fromkeys(arguments.only or FIGURES):
        tell(f"Drawing {name}…")
        with plot_style():
            drawing = import_module(FIGURES[name]).draw(arguments.quick)
            files = [str(path) for path in drawing.save(folder / name)]
        drawn[name] = {"files": files, "findings": drawing.findings}
        if not arguments.json:
            print(printable("\n  ".join([", ".join(files), *drawing.findings])), flush=True)
    if arguments.json:
        print_json(drawn)
    return 0
