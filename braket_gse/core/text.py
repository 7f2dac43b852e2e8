"""Keeping a user's text as text: on a page, in a figure, in a spreadsheet and in a shell."""

from __future__ import annotations

import csv
import io
import os
import shlex
from collections.abc import Iterable, Sequence
from pathlib import Path

from braket_gse.cli.output import printable
from braket_gse.core.journal import write_whole

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def one_line(text: str) -> str:
    """With every control character spelled out."""
    return printable(text).replace("\n", "\\n")


def figure_text(text: str) -> str:
    """For a title, label or legend: matplotlib would read `$…$` as a formula."""
    return one_line(text).replace("$", r"\$")


def shell_word(word: str) -> str:
    if word.isprintable():
        return shlex.quote(word)
    octets = (
        chr(b) if 32 <= b < 127 and b not in b"'\\" else f"\\{b:03o}" for b in os.fsencode(word)
    )
    return f"$'{''.join(octets)}'"


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> Path:
    """Numbers are exact, None is empty, and no text is a formula to a spreadsheet."""
    content = io.StringIO()
    # Texts are quoted, so that a spreadsheet that splits at semicolons keeps them whole.
    writer = csv.writer(content, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(map(_cell, header))
    writer.writerows([_cell(v) if isinstance(v, str) else v for v in row] for row in rows)
    write_whole(path, content.getvalue())
    return path


def _cell(text: str) -> str:
    text = one_line(text)
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text
