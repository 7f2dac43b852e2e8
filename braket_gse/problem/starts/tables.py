"""A start as rows of text: an orbital matrix, or basis states with their amplitudes."""

from __future__ import annotations

import re
from typing import Any

from braket_gse.problem import limits
from braket_gse.problem.readers.input_file import InputFile, fields, quote, real_number

_Rows = list[tuple[int, str]]
_TITLE = re.compile(r"(?i)(?!.*(\d[.,]\d|\b[01]{2,}\b|:\s*\d))(?!nan|inf|hf\b)\W*[^\W\d_].*")
_NOT_AMPLITUDES = re.compile(r"(?i)\b(probabilit|weight|count|shots)")


def read_table(file: InputFile, qubits: int) -> Any:
    """What the same start would be in JSON, or the text if it is written like the option."""
    file.check_lines(limits.START_LINES)
    rows = list(file.lines())
    titles = []
    while len(rows) > 1 and not rows[0][1].startswith("#") and _TITLE.fullmatch(rows[0][1]):
        titles.append(rows.pop(0))
    if not rows:
        raise file.error(1, "the file is empty. Write the start state in it.")
    text = "\n".join(line for _, line in rows)
    if any(_summand(line, qubits) for _, line in rows[:2]) and not re.search(r"[*|]", text):
        for number, title in titles:
            if _NOT_AMPLITUDES.search(title):
                raise file.error(
                    number,
                    f"{quote(title)} does not name amplitudes. Give amplitudes with their signs, "
                    "or a mixture such as '0.7: 1100; 0.3: 0011'.",
                )
        return _amplitudes(file, rows, qubits)
    if len(rows) > 1 and all(re.fullmatch(f"[01]{{{qubits}}}", line) for _, line in rows):
        raise file.error(
            rows[1][0], "several bit strings need amplitudes, as in '0.9 1100', or mixture weights."
        )
    if len(rows) < 2 or re.search(rf"(?<![\d.,])[01]{{{qubits}}}(?![\d.,])|[:*|]", text):
        return text
    matrix = _matrix(file, rows)
    if len(matrix) == qubits and all(row in ([0], [1]) for row in matrix):
        return "".join(str(int(bit)) for (bit,) in matrix)
    return {"orbitals": matrix}


def _summand(line: str, qubits: int) -> tuple[str, complex] | None:
    """A bit string, with a real amplitude or its two parts on either side."""
    cells = fields(re.sub(r'^("?[01]{2,}"?)[:,]', r"\1 ", line))
    bits = [cell for cell in cells if re.fullmatch(f"[01]{{{qubits}}}", cell)]
    parts = [cell for cell in cells if cell not in bits]
    # Two parts without points could be one number with a decimal comma.
    sound = len(parts) == 1 or (len(parts) == 2 and all(re.search("[.,]", p) for p in parts))
    try:
        return (bits[0], complex(*map(real_number, parts))) if len(bits) == 1 and sound else None
    except ValueError:
        return None


def _amplitudes(file: InputFile, rows: _Rows, qubits: int) -> dict[str, complex]:
    found: dict[str, complex] = {}
    for number, line in rows:
        summand = _summand(line, qubits) or _spelled_out(line, qubits)
        if summand is None:
            raise file.error(number, f"expected {qubits} bits and an amplitude, not {quote(line)}.")
        if summand[0] in found:
            raise file.error(number, f"the start has {summand[0]} twice. Give it one amplitude.")
        found[summand[0]] = summand[1]
    return found


def _spelled_out(line: str, qubits: int) -> tuple[str, complex] | None:
    """`- 0.5 1100`, or an amplitude such as `0.1+0.2j`."""
    found = re.fullmatch(rf"(.+)\s([01]{{{qubits}}})", line)
    try:
        return (found[2], complex(re.sub(r"(?<=[-+])\s+", "", found[1]))) if found else None
    except ValueError:
        return None


def _matrix(file: InputFile, rows: _Rows) -> list[list[float]]:
    matrix: list[list[float]] = []
    for number, line in rows:
        cells = fields(line)
        limits.check_qubits(max(len(cells), len(matrix) + 1), f"{file.place(number)}: this matrix")
        try:
            matrix.append([real_number(cell) for cell in cells])
        except ValueError:
            raise file.error(
                number, f"expected a row of orbital coefficients, not {quote(line)}."
            ) from None
        if len(matrix[-1]) != len(matrix[0]):
            raise file.error(
                number,
                f"this row has {len(matrix[-1])} numbers, and the first {len(matrix[0])}. "
                "The orbitals must be a rectangular matrix.",
            )
    return matrix
