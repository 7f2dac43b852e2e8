"""LocalSimulator's own OpenQASM parser, for what the quick reader does not know."""

from __future__ import annotations

import re
import threading
from typing import Any

from braket.default_simulator.gate_operations import GPhase
from braket.default_simulator.openqasm.interpreter import Interpreter
from braket.default_simulator.openqasm.program_context import ProgramContext

from local_sim.circuit import Circuit, Operation
from local_sim.errors import invalid

_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_PRAGMA = re.compile(r"pragma\s+braket\s+(\w+)(?:[ \t]+(\w+))?")
_MODIFIER = re.compile(r"\b(ctrl|negctrl|pow|inv)\b[^@;]*@")
_REGISTER = re.compile(r"\bqubit\s*\[(\d{1,9})\]")
_UNASSIGNED = re.compile(r"[;{}\n]\s*measure\b(?![^;]*->)")
_DECLARATION = re.compile(r"\b(qubit|bit|output)\b")
# As capability documents name them.
_ARRAY_OPERATIONS = {
    "concatenation": re.compile(r"\+\+"),
    "negativeIndex": re.compile(r"\w\[\s*-"),
    "range": re.compile(r"\w\[[^][:]*:[^][:]*\]"),
    "rangeWithStep": re.compile(r"\w\[[^][:]*:[^][:]*:[^][:]*\]"),
    "slicing": re.compile(r"\w\[[^][:]*:"),
    "selection": re.compile(r"\w\[\s*\{"),
}
_SIGNATURE = re.compile(r"\bdef\s+\w+\s*\([^)]*\)[^{]*")
# The parser keeps its tables in module state.
_LOCK = threading.Lock()


class _Recorder(ProgramContext):  # type: ignore[misc]
    """Keeps the names and angles that the checks need, which the parser's own circuit drops."""

    def __init__(self) -> None:
        super().__init__()
        self.operations: list[Operation] = []

    def add_gate_instruction(
        self, gate_name: str, target: Any, params: Any, ctrl_modifiers: Any, power: float
    ) -> None:
        qubits, angles = tuple(map(int, target)), tuple(map(float, params))
        self.operations.append(Operation(gate_name, qubits, angles, bool(self.in_verbatim_box)))
        super().add_gate_instruction(gate_name, target, params, ctrl_modifiers, power)


def parse(source: str, inputs: dict[str, Any], key: bytes) -> Circuit:
    text = _COMMENT.sub("", source)
    if re.search(r"\binclude\b", text):
        raise invalid("Include statements are not supported")
    recorder = _Recorder()
    try:
        with _LOCK:
            parsed = Interpreter(recorder).run(source, inputs).circuit
    except Exception as error:
        # The parser has no error type of its own.
        raise invalid(f"The program is not valid OpenQASM: {error!r}") from None
    if getattr(recorder, "is_branched", False) or re.search(r"\b(measure_ff|cc_prx)\b", text):
        raise invalid(
            "local_sim simulates measurements in mid-circuit only as measure_ff, in a flat "
            "program whose angles are plain numbers"
        )
    instructions = [*parsed.instructions, *parsed.basis_rotation_instructions]
    modifiers = frozenset(_MODIFIER.findall(text))
    plain = len(instructions) == len(recorder.operations) and not modifiers
    phases = [Operation("gphase", (), (), False) for op in instructions if isinstance(op, GPhase)]
    return Circuit(
        key,
        recorder.operations + phases,
        measured=tuple(map(int, parsed.measured_qubits)),
        physical="$" in text,
        declared=sum(map(int, _REGISTER.findall(text))),
        unassigned=bool(_UNASSIGNED.search(text)),
        pragmas=frozenset(_pragma_name(*words) for words in _PRAGMA.findall(text)),
        modifiers=modifiers,
        declarations=tuple(_DECLARATION.findall(_SIGNATURE.sub("", text))),
        array_operations=frozenset(
            name for name, pattern in _ARRAY_OPERATIONS.items() if pattern.search(text)
        ),
        instructions=None if plain else instructions,
    )


def _pragma_name(kind: str, detail: str) -> str:
    """As capability documents spell it."""
    names = {
        "result": f"braket_result_type_{detail}",
        "noise": f"braket_noise_{detail}",
        "unitary": "braket_unitary_matrix",
    }
    return names.get(kind, kind)
