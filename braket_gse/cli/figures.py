"""braket-gse figures"""

from __future__ import annotations

import argparse
from importlib import import_module
from pathlib import Path

from braket_gse.cli import flags
from braket_gse.cli.output import print_json, tell
from braket_gse.core.errors import InputError
from braket_gse.core.text import printable

FIGURES = {"filter": "mollifier", "cdf": "cdf", "scaling": "scaling", "overlap": "overlap"}
"""Each figure's module in `studies.paper_figures`."""
_ONLY = f"draw this figure, and any others so named: {', '.join(FIGURES)}"
ARGUMENTS = (
    flags.Argument(
        "--out", "where to write (default: figures)", metavar="FOLDER", default="figures"
    ),
    flags.switch("--quick", "average over a few runs only"),
    flags.Argument("--only", _ONLY, action="append", choices=FIGURES, metavar="NAME"),
    flags.JSON,
)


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
        module = import_module(f"braket_gse.studies.paper_figures.{FIGURES[name]}")
        with plot_style():
            drawing = module.draw(arguments.quick)
            files = [str(path) for path in drawing.save(folder / name)]
        drawn[name] = {"files": files, "findings": drawing.findings}
        if not arguments.json:
            print(printable("\n  ".join([", ".join(files), *drawing.findings])), flush=True)
    if arguments.json:
        print_json(drawn)
    return 0
