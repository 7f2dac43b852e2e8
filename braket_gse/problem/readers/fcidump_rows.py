"""The body of an FCIDUMP file, as arrays."""

from __future__ import annotations

import re
import warnings
from dataclasses import dataclass

import numpy as np

from braket_gse.core.arrays import Bools, Floats, Ints
from braket_gse.problem.readers.input_file import (
    InputFile,
    fields,
    quote,
    real_number,
    without_comment,
)
from braket_gse.problem.readers.namelist import Header

_IMAGINARY = 1e-10
_PAIR = re.compile(r"\(([^,;()]+)[,;]([^,;()]+)\)")


@dataclass(frozen=True, eq=False)
class Rows:
    """Integrals with their line numbers. `indices` has four rows, and counts orbitals from 1."""

    file: InputFile
    values: Floats
    indices: Ints
    lines: Ints

    def __len__(self) -> int:
        return len(self.values)

    def select(self, wanted: Bools) -> Rows:
        indices = self.indices.compress(wanted, axis=1)
        return Rows(self.file, self.values[wanted], indices, self.lines[wanted])

    def spelled(self, row: int) -> str:
        return " ".join(map(str, self.indices[:, row]))

    def refuse(self, wrong: Bools | np.bool_, complaint: str) -> None:
        """Raise at the first wrong row, if there is one. Its indices replace {} in `complaint`."""
        if wrong.any():
            row = int(wrong.argmax())
            raise self.file.error(self.lines[row], complaint.format(self.spelled(row)))


def read_rows(header: Header) -> Rows:
    file = header.file
    batches = [_by_line(file, header.last_line, [header.rest])]
    for first, lines in file.blocks():
        skipped = max(0, header.last_line + 1 - first)
        first, lines = first + skipped, lines[skipped:]
        batches.append(_at_once(file, first, lines) or _by_line(file, first, lines))
    return Rows(
        file,
        np.concatenate([batch.values for batch in batches]),
        np.concatenate([batch.indices for batch in batches], axis=1),
        np.concatenate([batch.lines for batch in batches]),
    )


def _at_once(file: InputFile, first: int, lines: list[str]) -> Rows | None:
    """NumPy's parser, for lines as programs write them."""
    text = "\n".join(lines)
    if "D" in text or "d" in text:
        lines = text.replace("D", "E").replace("d", "e").split("\n")
    try:
        with warnings.catch_warnings(action="error"):
            table = np.loadtxt(lines, comments=None, ndmin=2)
    except (ValueError, UserWarning):
        return None
    if table.shape[1] not in (5, 6):
        return None
    numbers = np.arange(first, first + len(lines))
    if len(table) < len(lines):
        numbers = numbers[[bool(line.strip()) for line in lines]]
    return _checked(file, table, numbers)


def _by_line(file: InputFile, first: int, lines: list[str]) -> Rows:
    table, numbers = [], []
    for number, line in enumerate(lines, first):
        if not (content := without_comment(line)):
            continue
        try:
            row = [real_number(part) for part in fields(_PAIR.sub(r" \1 \2 ", content))]
        except ValueError:
            row = []
        # An imaginary part has a point. Without one, it is a stray index or a decimal comma.
        if len(row) != 5 and (len(row) != 6 or content.count(".") + ("(" in content) < 2):
            raise file.error(
                number,
                f"expected a value and four orbital indices, not {quote(content)}. "
                "The file is truncated or damaged.",
            )
        table.append(row if len(row) == 6 else [row[0], 0.0, *row[1:]])
        numbers.append(number)
    return _checked(file, np.array(table).reshape(-1, 6), np.array(numbers, dtype=np.int64))


def _checked(file: InputFile, table: Floats, numbers: Ints) -> Rows:
    indices = table[:, -4:]
    for wrong, complaint in (
        (
            ~(np.abs(table) < 1e100).all(axis=1),
            "a value is NaN, infinite or absurdly large. Every integral must be a finite number.",
        ),
        (
            ((indices != np.floor(indices)) | (np.abs(indices) > 1e9)).any(axis=1),
            "an orbital index is not a whole number in range. Each line is a value, then i j k l.",
        ),
        (
            (np.abs(table[:, 1:-4]) > _IMAGINARY).any(axis=1),
            "the integral is complex. Complex and relativistic FCIDUMP files are not supported: "
            "write the integrals over real orbitals, or pass a FermionOperator.",
        ),
    ):
        if wrong.any():
            raise file.error(int(numbers[wrong.argmax()]), complaint)
    return Rows(file, table[:, 0].copy(), np.ascontiguousarray(indices.T, dtype=np.int64), numbers)
