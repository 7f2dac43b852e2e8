"""A quick reader for flat OpenQASM 3: declarations, gates, verbatim boxes and final measurements.

Long circuits repeat a few statements, so each distinct one is read once. Whatever else a program
holds sends it to LocalSimulator's parser.
"""

from __future__ import annotations

import hashlib
import math
import re
from functools import lru_cache
from typing import Any

from local_sim.circuit import Circuit, Operation
from local_sim.errors import invalid

# Qubits and angles.
SHAPES = {
    name: shape
    for shape, names in {
        (1, 0): "i h x y z s si t ti v vi",
        (1, 1): "rx ry rz phaseshift gpi gpi2",
        (1, 2): "prx",
        (2, 0): "cnot cy cz cv swap iswap ecr",
        (2, 1): "xx yy zz xy pswap cphaseshift cphaseshift00 cphaseshift01 cphaseshift10",
        (2, 3): "ms",
        (3, 0): "ccnot cswap",
    }.items()
    for name in names.split()
}
_SHAPES_AND_FEED_FORWARD = SHAPES | {"measure_ff": (1, 1), "cc_prx": (1, 3)}

_COMMENT = re.compile(r"//[^\n]*")
_BOX = re.compile(r"#pragma braket verbatim[ \t\r]*\n\s*box\s*\{([^{}]*)\}")
_GATE = re.compile(r"(\w+)(?:\s*\(([^()]*)\)\s*|\s+)(\S[^()]*)")
_NUMBER = re.compile(r"-?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_QUBIT = re.compile(r"\$(\d{1,9})|(\w+)\[(\d{1,9})\]", re.ASCII)
_REGISTER = re.compile(r"(qubit|bit)\[(\d{1,9})\]\s+([A-Za-z_]\w*)", re.ASCII)
_MEASURE = re.compile(r"(\w+)\[(\d{1,9})\]\s*=\s*measure\s+(\S+)", re.ASCII)


class _BeyondSubset(Exception):
    pass


def read_program(source: str, inputs: dict[str, Any] | None = None) -> Circuit:
    return _read(source, inputs) if inputs else _read_without_inputs(source)


@lru_cache(maxsize=128)
def _read_without_inputs(source: str) -> Circuit:
    return _read(source, None)


def _read(source: str, inputs: dict[str, Any] | None) -> Circuit:
    key = hashlib.sha256(f"{source}{inputs or ''}".encode(errors="replace")).digest()
    try:
        return _QasmReader().read(source, key)
    except _BeyondSubset:
        from local_sim.full_parser import parse

        return parse(source, inputs or {}, key)


class _QasmReader:
    def __init__(self) -> None:
        self.registers: dict[str, tuple[str, int]] = {}
        self.operations: list[Operation] = []
        self.bits: dict[int, int] = {}
        self.physical = False

    def read(self, source: str, key: bytes) -> Circuit:
        # Every second part is the inside of a box.
        parts = _BOX.split(_COMMENT.sub("", source))
        for index, part in enumerate(parts):
            *statements, rest = part.split(";")
            if rest.strip():
                raise _BeyondSubset
            self._read_part(statements, verbatim=index % 2 == 1)
        if self.physical and "qubit" in self.registers:
            raise invalid("A program cannot use both physical qubits and a qubit register")
        return Circuit(
            key,
            self.operations,
            measured=tuple(qubit for _, qubit in sorted(self.bits.items())),
            physical=self.physical,
            declared=self.registers.get("qubit", ("", 0))[1],
            declarations=tuple(self.registers),
            pragmas=frozenset({"verbatim"} if len(parts) > 1 else ()),
        )

    def _read_part(self, statements: list[str], *, verbatim: bool) -> None:
        known: dict[str, Operation] = {}
        for statement in statements:
            operation = known.get(statement) or self._read_statement(statement.strip(), verbatim)
            if operation is None:
                continue
            if self.bits and not set(operation.qubits).isdisjoint(self.bits.values()):
                raise invalid(f"'{statement.strip()}' acts on a qubit that has been measured")
            known[statement] = operation
            self.operations.append(operation)

    def _read_statement(self, text: str, verbatim: bool) -> Operation | None:
        if gate := _gate(text):
            name, angles, operands = gate
            qubits = tuple(map(self._qubit, operands))
            count, angle_count = shape = _SHAPES_AND_FEED_FORWARD[name]
            if (len(set(qubits)), len(angles)) != shape or len(set(qubits)) < len(qubits):
                raise invalid(f"'{text}' needs {count} distinct qubits and {angle_count} angles")
            return Operation(name, qubits, angles, verbatim)
        if verbatim:
            raise _BeyondSubset
        if match := _MEASURE.fullmatch(text):
            bit, qubit = self._index("bit", match[1], int(match[2])), self._qubit(match[3])
            if bit in self.bits or qubit in self.bits.values():
                raise invalid(f"'{text}' uses a bit or measures a qubit for the second time")
            self.bits[bit] = qubit
        elif match := _REGISTER.fullmatch(text):
            if match[1] in self.registers:
                raise invalid(f"A program can declare only one {match[1]} register")
            self.registers[match[1]] = match[3], int(match[2])
        elif text not in ("OPENQASM 3.0", "OPENQASM 3") or self.registers or self.operations:
            raise _BeyondSubset
        return None

    def _qubit(self, operand: str) -> int:
        match = _QUBIT.fullmatch(operand)
        if not match:
            raise _BeyondSubset
        if match[1]:
            self.physical = True
            return int(match[1])
        return self._index("qubit", match[2], int(match[3]))

    def _index(self, kind: str, name: str, index: int) -> int:
        declared, size = self.registers.get(kind, ("", 0))
        if name != declared or index >= size:
            raise invalid(f"{name}[{index}] is not a declared {kind}")
        return index


@lru_cache(maxsize=1 << 14)
def _gate(text: str) -> tuple[str, tuple[float, ...], tuple[str, ...]] | None:
    match = _GATE.fullmatch(text)
    if not match or match[1] not in _SHAPES_AND_FEED_FORWARD:
        return None
    numbers = [number.strip() for number in match[2].split(",")] if match[2] else []
    if not all(_NUMBER.fullmatch(number) and math.isfinite(float(number)) for number in numbers):
        return None
    return match[1], tuple(map(float, numbers)), tuple(map(str.strip, match[3].split(",")))
