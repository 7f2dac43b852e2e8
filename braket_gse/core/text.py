"""Keeping a user's text as text: on a page, in a figure, in a spreadsheet and in a shell."""

from __future__ import annotations

import csv
import io
import os
import shlex
from collections.abc import Iterable, Sequence
from pathlib import Path

from braket_gse.core.journal import write_whole

_PLAIN = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\ufe63\uff0d", "-")
    | dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u201c\u201d", '"')
    | dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060", "")
)
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def printable(text: str) -> str:
    """Spell out control characters, so that a file's name or content cannot drive the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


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


def percent(probability: float) -> str:
    return f"{100 * probability:.12g} %"


def plain(text: str) -> str:
    """With ordinary signs, quotes and spaces in place of a word processor's."""
    return text if text.isascii() else text.translate(_PLAIN)


def dollars(usd: float, places: int = 2) -> str:
    return f"${usd:,.{places}f}"
