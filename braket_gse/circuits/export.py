"""Programs as OpenQASM 3 and as Braket circuits. A block is converted once, however often used."""

from __future__ import annotations

from typing import Any

from braket_gse.circuits.program import Program
from braket_gse.problem.gates import Gate


def to_qasm(program: Program) -> str:
    """Braket's dialect. Bit k of the result is qubit `program.measured[k]`."""
    place = "${}" if program.verbatim else "q[{}]"

    def line(gate: Gate) -> str:
        angles = f"({', '.join(repr(float(a)) for a in gate.angles)})" if gate.angles else ""
        return f"{gate.name}{angles} {', '.join(map(place.format, gate.qubits))};\n"

    body = "".join("".join(map(line, gates)) * repeats for gates, repeats in program.blocks)
    if program.verbatim:
        body = f"#pragma braket verbatim\nbox{{\n{body}}}\n"
    else:
        body = f"qubit[{program.qubits}] q;\n{body}"
    results = (f"b[{k}] = measure {place.format(q)};\n" for k, q in enumerate(program.measured))
    return f"OPENQASM 3.0;\nbit[{len(program.measured)}] b;\n{body}{''.join(results)}"


def to_braket(program: Program) -> Any:
    """A `braket.circuits.Circuit`. To run a program, `to_qasm` is the quicker way."""
    from braket.circuits import Circuit

    circuit = Circuit()
    for gates, repeats in program.blocks:
        for _ in range(repeats):
            for gate in gates:
                getattr(circuit, gate.name)(*gate.qubits, *gate.angles)
    if program.verbatim:
        circuit = Circuit().add_verbatim_box(circuit)
    return circuit.measure(list(program.measured))
