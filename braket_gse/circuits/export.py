"""Programs as OpenQASM 3 and as Braket circuits. A block is converted once, however often used."""

from __future__ import annotations

from collections import defaultdict
from functools import lru_cache
from typing import Any

from braket_gse.circuits.program import IF_ONE, MEASURE, Program, once_a_block
from braket_gse.problem.operators.gates import Gate

_PLACES = {True: "${}", False: "q[{}]"}
"""How a qubit is written, by whether the program is verbatim."""
_MOMENTS_FIELDS = {
    "_moments", "_max_times", "_qubits", "_depth", "_time_all_qubits",
    "_number_gphase_in_current_moment",
}  # fmt: skip
"""The layout of the SDK's `Moments` that `_fill` knows. With any other it takes the slow way."""


def to_qasm(program: Program) -> str:
    """OpenQASM in Braket's dialect. Bit k of the result is qubit `program.all_measured()[k]`."""
    body = "".join(_text(gates, native=program.verbatim) * n for gates, n in program.blocks)
    return _framed(body, program)


def qasm_bytes(program: Program) -> int:
    """The length of `to_qasm`'s text inside JSON, found without repeating the blocks."""
    length = _native_length if program.verbatim else _portable_length
    return _escaped(_framed("", program)) + sum(length(gates) * n for gates, n in program.blocks)


def _text(gates: tuple[Gate, ...], *, native: bool) -> str:
    place = _PLACES[native]

    def line(gate: Gate) -> str:
        if gate.name in (MEASURE, IF_ONE):
            return _feed_forward_line(gate, place.format(*gate.qubits), native=native)
        angles = f"({', '.join(repr(float(a)) for a in gate.angles)})" if gate.angles else ""
        return f"{gate.name}{angles} {', '.join(map(place.format, gate.qubits))};\n"

    # Equal gates can print differently, as 0.0 and -0.0 do. The same gate cannot.
    lines = {key: line(gate) for key, gate in dict(zip(map(id, gates), gates, strict=True)).items()}
    return "".join(map(lines.__getitem__, map(id, gates)))


def _escaped(text: str) -> int:
    return len(text) + text.count("\n")


_native_length = once_a_block(lambda gates: _escaped(_text(gates, native=True)))
_portable_length = once_a_block(lambda gates: _escaped(_text(gates, native=False)))


def _framed(body: str, program: Program) -> str:
    place = _PLACES[program.verbatim]
    if program.verbatim:
        body = f"#pragma braket verbatim\nbox{{\n{body}}}\n"
    else:
        body = f"qubit[{program.qubits}] q;\n{body}"
    measured = program.all_measured()
    last_bits = {qubit: bit for bit, qubit in enumerate(measured)}
    results = (f"b[{bit}] = measure {place.format(q)};\n" for q, bit in last_bits.items())
    return f"OPENQASM 3.0;\nbit[{len(measured)}] b;\n{body}{''.join(results)}"


def _feed_forward_line(gate: Gate, qubit: str, *, native: bool) -> str:
    *angles, key = (*map(float, gate.angles[:-1]), int(gate.angles[-1]))
    if native:
        return f"{gate.name}({', '.join(map(repr, (*angles, key)))}) {qubit};\n"
    if gate.name == MEASURE:
        return f"b[{key}] = measure {qubit};\n"
    return f"if (b[{key}] == 1) prx({angles[0]!r}, {angles[1]!r}) {qubit};\n"


def to_braket(program: Program) -> Any:
    """A `braket.circuits.Circuit`. Where text will do, `to_qasm` is far quicker."""
    from braket.circuits import Circuit, Instruction, compiler_directives

    circuit = Circuit()
    if program.verbatim:
        circuit.add_instruction(Instruction(compiler_directives.StartVerbatimBox()))
    instructions = []
    for gates, repeats in program.blocks:
        instructions += [(gate.qubits, _instruction(gate)) for gate in gates] * repeats
    _fill(circuit.moments, instructions)
    if program.verbatim:
        circuit.add_instruction(Instruction(compiler_directives.EndVerbatimBox()))
    return circuit.measure(list(program.all_measured()))


@lru_cache(maxsize=1 << 14)
def _instruction(gate: Gate) -> Any:
    from braket.circuits import Circuit

    return getattr(Circuit(), gate.name)(*gate.qubits, *gate.angles).instructions[0]


def _fill(moments: Any, instructions: list[tuple[tuple[int, ...], Any]]) -> None:
    """What `Moments.add` does for plain gates, without its set algebra on every one."""
    from braket.circuits import Qubit
    from braket.circuits.moments import MomentsKey, MomentType

    if set(vars(moments)) != _MOMENTS_FIELDS:
        moments.add([instruction for _, instruction in instructions])
        return
    times: dict[int, int] = defaultdict(lambda: moments.depth - 1)
    table, kind = moments._moments, MomentType.GATE
    for qubits, instruction in instructions:
        first, last = qubits[0], qubits[-1]
        times[first] = times[last] = time = max(times[first], times[last]) + 1
        table[MomentsKey(time, instruction.target, kind, 0)] = instruction
    moments._max_times.update((Qubit(qubit), time) for qubit, time in times.items())
    moments._qubits.update(map(Qubit, times))
    moments._depth = max(times.values(), default=moments.depth - 1) + 1
