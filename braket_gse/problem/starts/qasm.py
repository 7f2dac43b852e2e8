"""A start from OpenQASM 2 or 3: gates, their definitions, modifiers, constants, counted loops."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

from braket_gse.core.errors import InputError
from braket_gse.problem import limits
from braket_gse.problem.starts.circuits import GateList, repeats
from braket_gse.problem.starts.qasm_syntax import (
    CONSTANTS,
    Cursor,
    NotQasm,
    Statement,
    evaluate,
    statements,
)
from braket_gse.problem.starts.rotations import Call
from braket_gse.problem.starts.states import Prepared

_Scope = dict[str, Any]
"""Names of numbers, and of tuples of qubits."""
_LIBRARIES = ("stdgates.inc", "qelib1.inc", "braket_gates.inc")
_QISKIT_GATES = """
gate u0(t) a { }
gate delay(t) a { }
gate c3x a, b, c, d { ctrl(3) @ x a, b, c, d; }
gate c4x a, b, c, d, e { ctrl(4) @ x a, b, c, d, e; }
gate c3sqrtx a, b, c, d { ctrl(3) @ sx a, b, c, d; }
gate rccx a, b, c { cz a, c; ccx a, b, c; cs a, b; }
gate rc3x a, b, c, d { ctrl(2) @ rz(-pi) a, b, d; ctrl(3) @ rx(-pi) a, b, c, d; }
"""
"""What Qiskit's qelib1.inc has beyond the standard gates."""
_DECLARATIONS = {
    *("OPENQASM", "include", "input", "output", "const"),
    *("qubit", "qreg", "bit", "creg", "int", "uint", "float", "angle"),
}
_NOT_UNITARY = {"if", "else", "while", "switch", "def", "defcal", "cal", "let", "extern", "pragma"}
_MODIFIERS = {"ctrl", "negctrl", "inv", "pow"}
_FAULTS = (ValueError, ArithmeticError, RecursionError)


def from_qasm(text: str, name: str, qubits: int) -> Prepared:
    """The circuit in `text`, which must declare as many qubits as the Hamiltonian has."""
    if len(text) > limits.START_BYTES:
        raise InputError(f"{name} is longer than {limits.START_BYTES:,} characters.")
    walker, scope, offset = _Walker(qubits), dict(CONSTANTS), 0
    try:
        if next(iter(statements(text)), None) is None:
            raise ValueError("the circuit is empty or truncated. Export it again")
        for source in (_QISKIT_GATES, text):
            for statement in statements(source):
                offset = statement.offset
                for call in walker.calls([statement], scope, 0):
                    walker.gates.add(call)
    except _FAULTS as error:
        line = text.count("\n", 0, getattr(error, "offset", None) or offset) + 1
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else error
        raise InputError(f"{name}, line {line}: {cause}.") from None
    if walker.declared > qubits or (0 < walker.declared < qubits and not walker.loose):
        raise InputError(
            f"{name} declares {walker.declared} qubits, and the Hamiltonian has {qubits}. "
            f"Declare qubit[{qubits}]."
        )
    return walker.gates.result()


class _Definition(NamedTuple):
    angles: list[str]
    qubits: list[str]
    body: list[Statement]
    scope: _Scope


class _Walker:
    def __init__(self, qubits: int) -> None:
        self.gates = GateList(qubits)
        self.declared = 0
        self.loose = False
        """Braket declares only as many qubits as it uses, and indexes past the end."""
        self._registers = 0
        self._definitions: dict[str, _Definition] = {}
        self._work = 0

    def _spend(self, amount: int) -> None:
        self._work += amount
        if self._work > limits.START_GATES:
            raise ValueError(f"the circuit has more than {limits.START_GATES:,} gates")

    def calls(self, block: list[Statement], scope: _Scope, depth: int) -> Iterator[Call]:
        if depth > limits.NESTING:
            raise ValueError(f"gates or loops are nested more than {limits.NESTING} deep")
        for tokens, body, offset in block:
            self._spend(1 + len(tokens) // 64)
            word, cursor = tokens[0], Cursor(tokens, scope)
            if word == "box":
                yield from self.calls(body, scope, depth + 1)
            elif word == "for":
                name = ""
                while (token := cursor.take()) != "in":
                    name = token
                values = self._choice(cursor)
                body = [Statement(cursor.rest(), body, offset)] if cursor.peek() else body
                for value in values:
                    yield from self.calls(body, scope | {name: value}, depth + 1)
            elif word == "gate":
                self._define(cursor, body)
            elif word in _NOT_UNITARY:
                if tokens[1:3] not in (["braket", "result"], ["braket", "verbatim"]):
                    raise ValueError(f"a start circuit may hold only unitary gates, not {word!r}")
            elif word == "measure" or ("=", "measure") in pairwise(tokens):
                cursor = Cursor(tokens[tokens.index("measure") + 1 :], scope)
                yield Call("measure", self._qubits(cursor))
                if cursor.accept("->"):
                    cursor.name()
                    cursor.bracketed("[", "]")
                cursor.expect("")
            elif word == "barrier" or tokens[:2] == ["delay", "["]:
                cursor.take()
                cursor.bracketed("[", "]")
                self._operands(cursor)
            elif word in _DECLARATIONS:
                self._declare(cursor, scope)
            elif word != "opaque":
                yield from self._gate(cursor, depth)

    def _declare(self, cursor: Cursor, scope: _Scope) -> None:
        kind = cursor.take()
        if kind in ("OPENQASM", "include"):
            if (library := cursor.take().strip("\"'")) not in _LIBRARIES and kind == "include":
                raise ValueError(f"{library!r} is not included. Paste its gates in")
            return cursor.expect("")
        if kind == "input":
            raise ValueError(f"the parameter {[kind, *cursor.rest()][-1]} needs a value")
        kind = cursor.take() if kind in ("const", "output") else kind
        sizes, name = cursor.bracketed("[", "]"), cursor.name()
        sizes += cursor.bracketed("[", "]")
        if kind in ("qubit", "qreg"):
            size = int(evaluate(sizes[0], scope)) if sizes else 1
            if not 0 < size <= limits.QUBITS:
                raise ValueError(f"a register must have 1 to {limits.QUBITS:,} qubits")
            scope[name] = tuple(range(self.declared, self.declared + size))
            self.declared += size
            self._registers += 1
        elif kind == "bit" and cursor.accept("="):
            cursor.take()
        elif cursor.accept("="):
            scope[name] = int(cursor.number()) if "int" in kind else cursor.number()
        cursor.expect("")

    def _define(self, cursor: Cursor, body: list[Statement]) -> None:
        cursor.expect("gate")
        name = cursor.name()
        angles = ["".join(entry) for entry in cursor.bracketed("(", ")")]
        qubits = [token for token in cursor.rest() if token != ","]
        if not all(map(str.isidentifier, angles + qubits)):
            raise NotQasm
        self._definitions[name] = _Definition(angles, qubits, body, dict(cursor.scope))

    def _gate(self, cursor: Cursor, depth: int) -> Iterator[Call]:
        values: list[int] = []
        power = 1.0
        while True:
            name, arguments = cursor.name(), cursor.bracketed("(", ")")
            if name not in _MODIFIERS:
                break
            cursor.expect("@")
            amount = evaluate(arguments[0], cursor.scope) if arguments else 1
            if name in ("ctrl", "negctrl"):
                values += [int(name == "ctrl")] * min(int(amount), limits.QUBITS)
            else:
                power *= -1 if name == "inv" else amount
        angles = tuple(_angle(argument, cursor) for argument in arguments)
        operands = self._operands(cursor)
        width = max(map(len, operands), default=1)
        if len(operands) < len(values) or any(len(each) not in (1, width) for each in operands):
            raise ValueError(f"the qubits of {name} do not match in number")
        self._spend(width - 1)
        for place in range(width):
            qubits = tuple(each[place % len(each)] for each in operands)
            body = self._expanded(name, qubits[len(values) :], angles, depth)
            if power < 0:
                body = [replace(call, inverted=not call.inverted) for call in reversed(body)]
            if controls := tuple(zip(qubits, values, strict=False)):
                body = [replace(call, controls=call.controls + controls) for call in body]
            self._spend(len(body) * max(0, repeats(power) - 1))
            yield from body * repeats(power)

    def _expanded(
        self, name: str, qubits: tuple[int, ...], angles: tuple[Any, ...], depth: int
    ) -> list[Call]:
        if (gate := self._definitions.get(name)) is None:
            for angle in angles:
                if isinstance(angle, Exception):
                    raise angle
            return [Call(name, () if name == "gphase" else qubits, tuple(map(float, angles)))]
        if (len(gate.angles), len(gate.qubits)) != (len(angles), len(qubits)):
            raise ValueError(f"{name} has the wrong number of angles or qubits")
        bound = zip(gate.angles + gate.qubits, [*angles, *zip(qubits)], strict=True)
        return list(self.calls(gate.body, gate.scope | dict(bound), depth + 1))

    def _operands(self, cursor: Cursor) -> list[tuple[int, ...]]:
        operands = [self._qubits(cursor)] if cursor.peek() else []
        while cursor.accept(","):
            operands.append(self._qubits(cursor))
        cursor.expect("")
        return operands

    def _qubits(self, cursor: Cursor) -> tuple[int, ...]:
        name = cursor.take()
        physical = name[0] == "$" and name[1:].isdigit()
        register = (int(name[1:]),) if physical else cursor.scope.get(name)
        if not isinstance(register, tuple):
            raise ValueError(f"{name} is not a declared qubit")
        while cursor.peek() == "[":
            chosen = []
            for place in self._choice(cursor):
                if place != int(place):
                    raise ValueError(f"{name}[{place}] has no whole index")
                if place >= len(register) == self.declared and self._registers == 1:
                    self.loose = True
                    chosen.append(int(place))
                elif -len(register) <= place < len(register):
                    chosen.append(register[int(place)])
                else:
                    raise ValueError(f"{name}[{place:g}] is out of range")
            register = tuple(chosen)
        return register

    def _choice(self, cursor: Cursor) -> Sequence[float]:
        """The values of `[3]`, `[0:2:6]`, `{1, 4}` or `[{1, 4}]`."""
        if cursor.peek() == "{":
            return [evaluate(entry, cursor.scope) for entry in cursor.bracketed("{", "}")]
        cursor.expect("[")
        values = self._choice(cursor) if cursor.peek() == "{" else [cursor.whole_number()]
        if len(values) == 1 and cursor.accept(":"):
            step, last = 1, cursor.whole_number()
            if cursor.accept(":"):
                step, last = last, cursor.whole_number()
            values = range(int(values[0]), last + (1 if step > 0 else -1), step)
            self._spend(len(values))
        cursor.expect("]")
        return values


def _angle(tokens: list[str], cursor: Cursor) -> float | Exception:
    """A fault counts only once the angle is used.

    Qiskit lists amplitudes or labels, such as `initialize(0.6,0.8j)` or `initialize(+,1)`, for a
    gate whose definition has the numbers built in.
    """
    try:
        return evaluate(tokens, cursor.scope)
    except _FAULTS as error:
        return error
