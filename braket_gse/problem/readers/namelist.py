"""The Fortran namelist at the top of an FCIDUMP file."""

from __future__ import annotations

import re
from dataclasses import dataclass

from braket_gse.problem.readers.input_file import InputFile, quote

OPENING = re.compile(r"(?i)[&$]\s*FCI(?:DUMP)?\b|\bNORB\s*=")
_CLOSING = re.compile(r"(?i)[&$]\s*END\b|/|^END\b|[&$]$")
_KEY = re.compile(r"(?i)\b([A-Z]\w*)\s*(?:\([\d:, ]*\))?\s*=|\b(KSYM)\b")
_INTEGRAL = re.compile(r"[-+(\s]*+\d*+\.\S*+(\s++\S++)?(\s++\d++){4}$")
_MOST_LINES = 5000


@dataclass(frozen=True)
class Header:
    file: InputFile
    entries: dict[str, tuple[int, list[str]]]
    """The line and the values of each key. Repeat counts are dropped."""
    last_line: int
    rest: str
    """What follows the terminator on its line."""

    def line(self, key: str) -> int:
        return self.entries[key][0] if key in self.entries else self.last_line

    def values(self, key: str) -> list[str]:
        return self.entries[key][1] if key in self.entries else []

    def integer(self, key: str) -> int | None:
        if key not in self.entries:
            return None
        values = self.values(key)
        if len(values) != 1 or not re.fullmatch(r"[-+]?\d{1,9}(\.0*)?", values[0]):
            raise self.file.error(
                self.line(key), f"{key} must be a whole number, not {quote(','.join(values))}."
            )
        return int(float(values[0]))

    def flag(self, key: str) -> bool:
        """Whether the key is true, or has any value but zero."""
        return any(not re.fullmatch(r"(?i)\.?F.*|[-+]?0+\.?0*", v) for v in self.values(key))


def read_header(file: InputFile) -> Header:
    entries: dict[str, tuple[int, list[str]]] = {}
    values: list[str] = []
    opened, number = 0, 1
    for number, line in file.lines():
        if not opened and not OPENING.search(line):
            if _INTEGRAL.match(line) or number > _MOST_LINES:
                break
            continue
        opened = opened or number
        if number > opened + _MOST_LINES:
            break
        line = re.sub(r"""'[^']*'|"[^"=]*"|(?i:[&$]\s*FCI(DUMP)?\b)""", " ", line)
        if "=" not in line and _INTEGRAL.match(line) and "," not in line:
            return Header(file, entries, number, line)
        closing = _CLOSING.search(line)
        pieces = _KEY.split(line[: closing.start()] if closing else line)
        values += _values(pieces[0])
        for key, bare, text in zip(pieces[1::3], pieces[2::3], pieces[3::3], strict=True):
            key, values = (key or bare).upper(), _values(text)
            if key in ("NORB", "NELEC", "MS2") and entries.get(key, (0, values))[1] != values:
                raise file.error(number, f"{key} is given twice, with different values.")
            entries[key] = number, values
        if closing:
            return Header(file, entries, number, line[closing.end() :])
    if opened:
        raise file.error(number, "the header has no &END or /. The file is truncated.")
    raise file.error(number, "an FCIDUMP file must start with a header, '&FCI NORB=…'.")


def _values(text: str) -> list[str]:
    return [value.rpartition("*")[2] for value in re.findall(r'[^\s,;"]+', text)]
