"""OpenQASM 2 and 3 text as statements, and the values of its expressions.

The reference parser needs minutes for a long circuit and refuses what Qiskit writes for
`initialize`. Braket's interpreter opens whatever a program includes, and loops without bound.
"""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

_TOKEN = re.compile(
    r"\s*+(?://.*|/\*(?s:.*?)\*/"
    r"|((?:\d[\d_]*+\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?|#?pragma\b.*|[\w$]++|\*\*|->|/\*(?s:.*)"
    r"""|"[^"\n]*+"|'[^'\n]*+'|\S)|\Z)"""
)
_WITH_BODY = {"gate", "for", "box", "if", "else", "while", "switch", "def", "defcal", "cal"}
_BINARY: dict[str, tuple[int, Callable[[float, float], float]]] = {
    "+": (1, operator.add),
    "-": (1, operator.sub),
    "*": (2, operator.mul),
    "/": (2, operator.truediv),
    "%": (2, operator.mod),
    "**": (3, math.pow),
}
_POWER = _BINARY["**"][0]
_FUNCTIONS: dict[str, Callable[[float], float]] = {
    **{"sqrt": math.sqrt, "exp": math.exp, "log": math.log, "ln": math.log},
    **{"sin": math.sin, "cos": math.cos, "tan": math.tan},
    **{"arcsin": math.asin, "arccos": math.acos, "arctan": math.atan},
}
CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau, "euler": math.e}


class NotQasm(ValueError):
    """The text breaks the grammar, at this offset if it is known."""

    def __init__(self, offset: int | None = None) -> None:
        super().__init__("this is not valid OpenQASM, or it is truncated")
        self.offset = offset


class Statement(NamedTuple):
    """The tokens up to a semicolon, or up to a body in braces."""

    tokens: list[str]
    body: list[Statement]
    offset: int


def statements(text: str) -> Iterator[Statement]:
    """The outermost statements, each as soon as it is whole. Raises NotQasm."""
    unclosed: list[Statement] = []
    tokens: list[str] = []
    offset, caret = 0, "^"
    for found in _TOKEN.finditer(text):
        if (token := found[1]) is None:
            continue
        if not tokens:
            offset = found.start(1)
        if token == ";" and tokens:
            whole = Statement(tokens, [], offset)
            if tokens[0] == "OPENQASM" and tokens[-1][0] == "2":
                caret = "**"  # In version 3 it is the exclusive or.
        elif token == "{" and tokens and tokens[0] in _WITH_BODY and tokens[-1] not in ("in", "["):
            unclosed.append(Statement(tokens, [], offset))
            tokens = []
            continue
        elif not tokens and token == "}" and unclosed:
            whole = unclosed.pop()
        elif not tokens and token.startswith(("#pragma", "pragma ")):
            whole = Statement(["pragma", *token.split()[1:]], [], offset)
        else:
            if token != ";":
                tokens.append(caret if token == "^" else token)
            continue
        tokens = []
        if unclosed:
            unclosed[-1].body.append(whole)
        else:
            yield whole
    if tokens or unclosed:
        raise NotQasm(offset if tokens else unclosed[-1].offset)


class Cursor:
    """Reads one statement from left to right. Its methods raise ValueError."""

    def __init__(self, tokens: list[str], scope: Mapping[str, Any]) -> None:
        self.scope = scope
        self._rest = ["", *reversed(tokens)]

    def peek(self) -> str:
        """The next token, which is empty at the end."""
        return self._rest[-1]

    def take(self) -> str:
        if not self._rest[-1]:
            raise NotQasm
        return self._rest.pop()

    def accept(self, token: str) -> bool:
        return self._rest[-1] == token and bool(self._rest.pop())

    def expect(self, token: str) -> None:
        if self._rest.pop() != token:
            raise NotQasm

    def rest(self) -> list[str]:
        tokens, self._rest = self._rest[:0:-1], [""]
        return tokens

    def name(self) -> str:
        if not (token := self.take()).isidentifier():
            raise NotQasm
        return token

    def bracketed(self, opening: str, closing: str) -> list[list[str]]:
        """The comma-separated entries of a bracket, unread. There are none if it is absent."""
        if not self.accept(opening) or self.accept(closing):
            return []
        entries: list[list[str]] = [[]]
        depth = 0
        while (token := self.take()) != closing or depth:
            depth += (token == opening) - (token == closing)
            if token == "," and not depth:
                entries.append([])
            else:
                entries[-1].append(token)
        return entries

    def whole_number(self) -> int:
        if (value := self.number()) != int(value):
            raise ValueError(f"{value} stands where a whole number should")
        return int(value)

    def number(self, least: int = 1) -> float:
        """An expression, up to the first operator that binds less tightly than `least`."""
        value = self._factor()
        while (entry := _BINARY.get(self._rest[-1])) and entry[0] >= least:
            self._rest.pop()
            value = entry[1](value, self.number(min(entry[0] + 1, _POWER)))
        if not abs(value) < 1e100:
            raise ValueError("a number is out of range")
        return value

    def _factor(self) -> float:
        token = self.take()
        if token[0].isdigit() or (token[0] == "." and token != "."):
            return float(token)
        if token in ("-", "+"):
            return self.number(_POWER) * (-1 if token == "-" else 1)
        if token == "(" or (token in _FUNCTIONS and self.accept("(")):
            inner = self.number()
            self.expect(")")
            return _FUNCTIONS.get(token, float)(inner)
        if not token.isidentifier():
            raise NotQasm
        value = self.scope.get(token)
        if isinstance(value, int | float):
            return value
        raise value if isinstance(value, Exception) else ValueError(f"{token} has no value")


def evaluate(tokens: list[str], scope: Mapping[str, Any]) -> float:
    """The value of tokens that make one expression. Raises ValueError."""
    cursor = Cursor(tokens, scope)
    value = cursor.number()
    cursor.expect("")
    return value
