"""A start from OpenQASM 2 or 3: gates, gate definitions, modifiers, constants and counted loops.

Braket's own interpreter opens whatever a program includes and runs its loops without bound, so
only the parser of the reference package is used.
"""

from __future__ import annotations

import contextlib
import io
import math
import operator
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from braket_gse.core.errors import InputError
from braket_gse.problem import limits
from braket_gse.problem.starts.circuits import GateList, repeats
from braket_gse.problem.starts.rotations import Call, Controls
from braket_gse.problem.starts.states import Prepared

_Scope = dict[str, Any]
"""Names of numbers, and of tuples of qubits."""
_CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau, "euler": math.e}
_OPERATIONS: dict[str, Callable[..., float]] = {
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv},
    **{"%": operator.mod, "**": math.pow, "sqrt": math.sqrt, "exp": math.exp, "log": math.log},
    **{"sin": math.sin, "cos": math.cos, "tan": math.tan},
    **{"arcsin": math.asin, "arccos": math.acos, "arctan": math.atan},
}
_LIBRARIES = ("stdgates.inc", "qelib1.inc", "braket_gates.inc")
_IGNORED = ("QuantumBarrier", "DelayInstruction")


def from_qasm(text: str, name: str, qubits: int) -> Prepared:
    import openqasm3

    if len(text) > limits.QASM_CHARACTERS:
        raise InputError(f"{name} is longer than {limits.QASM_CHARACTERS:,} characters.")
    # The parser refuses version 2, although it knows all of its statements.
    text = re.sub(r"OPENQASM[ \t]+2(\.0)?", "OPENQASM 3", text, count=1)
    complaints = io.StringIO()
    try:
        with contextlib.redirect_stderr(complaints):
            statements: list[Any] = openqasm3.parse(text).statements
    except Exception as error:  # The parser lets its generator's own errors through.
        token = getattr(
            next(iter(getattr(error.__cause__, "args", ())), None), "offendingToken", None
        )
        found = re.search(r"(?:line |L)(\d+):", f"{error} {complaints.getvalue()}")
        line = found[1] if found else getattr(token, "line", None)
        place = f"{name}, line {line}" if line else name
        raise InputError(f"{place}: this is not valid OpenQASM, or it is truncated.") from None
    walker, scope = _Walker(qubits), dict(_CONSTANTS)
    for statement in statements:
        try:
            for call in walker.calls([statement], scope, 0):
                walker.gates.add(call)
        except (ValueError, ArithmeticError, TypeError, RecursionError) as error:
            raise InputError(f"{name}, line {statement.span.start_line}: {error}.") from None
    if walker.declared > qubits or (0 < walker.declared < qubits and not walker.loose):
        raise InputError(
            f"{name} declares {walker.declared} qubits, and the Hamiltonian has {qubits}. "
            f"Declare qubit[{qubits}]."
        )
    return walker.gates.result()


class _Walker:
    def __init__(self, qubits: int) -> None:
        self.gates = GateList(qubits)
        self.declared = 0
        self.loose = False
        """Braket declares only as many qubits as it uses, and indexes past the end."""
        self._registers = 0
        self._definitions: dict[str, tuple[Any, _Scope]] = {}
        self._work = 0

    def _spend(self, amount: int = 1) -> None:
        self._work += amount
        if self._work > limits.START_GATES:
            raise ValueError(f"the circuit has more than {limits.START_GATES:,} gates")

    def calls(self, statements: list[Any], scope: _Scope, depth: int) -> Iterator[Call]:
        if depth > limits.NESTING:
            raise ValueError(f"gates or loops are nested more than {limits.NESTING} deep")
        for node in statements:
            self._spend()
            kind = type(node).__name__
            if kind in ("QuantumGate", "QuantumPhase"):
                yield from self._gate(node, scope, depth)
            elif kind == "Box":
                yield from self.calls(node.body, scope, depth + 1)
            elif kind == "ForInLoop":
                for value in self._range(node.set_declaration, scope):
                    yield from self.calls(
                        node.block, scope | {node.identifier.name: value}, depth + 1
                    )
            elif kind not in _IGNORED:
                self._declare(kind, node, scope)

    def _declare(self, kind: str, node: Any, scope: _Scope) -> None:
        value = getattr(node, "init_expression", None)
        if kind == "QubitDeclaration":
            size = 1 if node.size is None else int(self._number(node.size, scope))
            if not 0 < size <= limits.QUBITS:
                raise ValueError(f"a register must have 1 to {limits.QUBITS:,} qubits")
            scope[node.qubit.name] = tuple(range(self.declared, self.declared + size))
            self.declared += size
            self._registers += 1
        elif kind == "QuantumGateDefinition":
            self._definitions[node.name.name] = node, dict(scope)
        elif kind == "QuantumMeasurementStatement" or type(value).__name__ == "QuantumMeasurement":
            self.gates.measure(self._qubits((value or node.measure).qubit, scope))
        elif kind == "QuantumReset":
            self.gates.check_unused(self._qubits(node.qubits, scope))
        elif kind in ("ConstantDeclaration", "ClassicalDeclaration"):
            if value is not None and type(node.type).__name__ != "BitType":
                number = self._number(value, scope)
                whole = type(node.type).__name__ in ("IntType", "UintType")
                scope[node.identifier.name] = int(number) if whole else float(number)
        elif kind == "IODeclaration":
            raise ValueError(f"the parameter {node.identifier.name} needs a value")
        elif kind == "Include":
            if node.filename not in _LIBRARIES:
                raise ValueError(f"{node.filename!r} is not included. Paste its gates in")
        elif kind != "Pragma" or not re.match(r"\s*braket (result|verbatim)", node.command):
            raise ValueError(f"a start circuit may hold only unitary gates, and this is a {kind}")

    def _gate(self, node: Any, scope: _Scope, depth: int) -> Iterator[Call]:
        is_phase = type(node).__name__ == "QuantumPhase"
        name = "gphase" if is_phase else node.name.name
        arguments = [node.argument] if is_phase else node.arguments
        angles = tuple(float(self._number(argument, scope)) for argument in arguments)
        values: list[int] = []
        power = 1.0
        for modifier in node.modifiers:
            amount = 1 if modifier.argument is None else self._number(modifier.argument, scope)
            if modifier.modifier.name in ("ctrl", "negctrl"):
                values += [int(modifier.modifier.name == "ctrl")] * min(int(amount), limits.QUBITS)
            else:
                power *= -1 if modifier.modifier.name == "inv" else amount
        operands = [self._qubits(operand, scope) for operand in node.qubits]
        width = max(map(len, operands), default=1)
        if len(operands) < len(values) or any(len(each) not in (1, width) for each in operands):
            raise ValueError(f"the qubits of {name} do not match in number")
        for place in range(width):
            qubits = tuple(each[place % len(each)] for each in operands)
            controls: Controls = tuple(zip(qubits, values, strict=False))
            body = self._expanded(Call(name, qubits[len(values) :], angles), depth)
            if power < 0:
                body = [replace(call, inverted=not call.inverted) for call in reversed(body)]
            self._spend(len(body) * max(0, repeats(power) - 1))
            for call in body * repeats(power):
                yield replace(call, controls=call.controls + controls)

    def _expanded(self, call: Call, depth: int) -> list[Call]:
        if call.name not in self._definitions:
            return [replace(call, qubits=()) if call.name == "gphase" else call]
        node, outer = self._definitions[call.name]
        if (len(node.arguments), len(node.qubits)) != (len(call.angles), len(call.qubits)):
            raise ValueError(f"{call.name} has the wrong number of angles or qubits")
        names = [each.name for each in (*node.arguments, *node.qubits)]
        values = [*call.angles, *((qubit,) for qubit in call.qubits)]
        return list(self.calls(node.body, outer | dict(zip(names, values, strict=True)), depth + 1))

    def _qubits(self, node: Any, scope: _Scope) -> tuple[int, ...]:
        name = node.name if isinstance(node.name, str) else node.name.name
        register = (int(name[1:]),) if name.startswith("$") else scope.get(name)
        if not isinstance(register, tuple):
            raise ValueError(f"{name} is not a declared qubit")
        for index in getattr(node, "indices", ()):
            chosen = []
            for place in self._range(index[0] if isinstance(index, list) else index, scope):
                if place >= len(register) == self.declared and self._registers == 1:
                    self.loose = True
                    chosen.append(int(place))
                elif -len(register) <= place < len(register):
                    chosen.append(register[int(place)])
                else:
                    raise ValueError(f"{name}[{place}] is out of range")
            register = tuple(chosen)
        return register

    def _range(self, node: Any, scope: _Scope) -> list[float]:
        kind = type(node).__name__
        if kind != "RangeDefinition":
            entries = node.values if kind == "DiscreteSet" else [node]
            return [self._number(entry, scope) for entry in entries]
        step = 1 if node.step is None else int(self._number(node.step, scope))
        first, last = (int(self._number(end, scope)) for end in (node.start, node.end))
        values = range(first, last + (1 if step > 0 else -1), step)
        self._spend(len(values))
        return list(values)

    def _number(self, node: Any, scope: _Scope) -> float:
        kind = type(node).__name__
        if kind in ("IntegerLiteral", "FloatLiteral"):
            value = node.value
        elif kind == "Identifier" and isinstance(scope.get(node.name), int | float):
            value = scope[node.name]
        elif kind == "UnaryExpression" and node.op.name == "-":
            value = -self._number(node.expression, scope)
        elif kind == "BinaryExpression" and node.op.name in _OPERATIONS:
            sides = self._number(node.lhs, scope), self._number(node.rhs, scope)
            value = _OPERATIONS[node.op.name](*sides)
        elif kind == "FunctionCall" and node.name.name in _OPERATIONS:
            value = _OPERATIONS[node.name.name](*(self._number(a, scope) for a in node.arguments))
        else:
            raise ValueError(
                f"{node.name if kind == 'Identifier' else 'an expression'} has no value"
            )
        if not abs(value) < 1e100:
            raise ValueError("a number is out of range")
        return value  # type: ignore[no-any-return]
