"""Plain text for people, and JSON for programs."""

from __future__ import annotations

import json
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

from braket_gse.core.errors import InputError
from braket_gse.core.text import printable
from braket_gse.runs.result import SIMULATED

_LABEL_WIDTH = 13


def tell(text: str) -> None:
    """A remark beside the output, on standard error."""
    print(printable(text), file=sys.stderr, flush=True)


def print_json(values: dict[str, Any]) -> None:
    print(json.dumps(values, indent=2, allow_nan=False))


def print_either(values: dict[str, Any], text: str, *, as_json: bool) -> None:
    if as_json:
        print_json(values)
    else:
        print(text, flush=True)


def table(rows: Iterable[tuple[str, str]]) -> str:
    """Labels and their texts, wrapped to a terminal's width."""
    width = min(shutil.get_terminal_size().columns, 110) if sys.stdout.isatty() else 10_000
    return "\n".join(
        textwrap.fill(
            printable(text),
            max(width, 50),
            initial_indent=label.ljust(_LABEL_WIDTH - 1) + " ",
            subsequent_indent=" " * (_LABEL_WIDTH + (2 if text.startswith("- ") else 0)),
            break_long_words=False,
            break_on_hyphens=False,
        )
        for label, text in rows
    )


def grid(cells: Sequence[Sequence[str]]) -> str:
    """Columns of numbers between a column of names and one of remarks."""
    rows = [[printable(cell) for cell in row] for row in cells]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join([name.ljust(widths[0]), *map(str.rjust, numbers, widths[1:]), remark]).rstrip()
        for name, *numbers, remark in rows
    )


def listed(label: str, sentences: Sequence[str]) -> list[tuple[str, str]]:
    return [("" if place else label, f"- {text}") for place, text in enumerate(sentences)]


def simulated_row(simulated: bool | None) -> list[tuple[str, str]]:
    return [("Simulated", f"yes, {SIMULATED}")] if simulated else []


def confirm(question: str, *, yes: bool, required: bool = False) -> None:
    """Ask, unless `yes` was given. Without a terminal, go on unless an answer is `required`."""
    if yes or not (required or sys.stdin.isatty()):
        return
    if not sys.stdin.isatty():
        raise InputError("There is no terminal to ask at, so nothing was spent. Give --yes.")
    print(f"{question} [y/N] ", end="", file=sys.stderr, flush=True)
    answer = sys.stdin.readline()
    print(end="\r", file=sys.stderr)  # tells the progress line that the question is over
    if answer.strip().lower() not in ("y", "yes"):
        raise InputError("Not confirmed, so nothing was spent. Answer y, or give --yes.")
