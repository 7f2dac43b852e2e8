"""Read long OpenQASM starts, against the reference parser on the shortest. Times are CPU times."""

import time

import numpy as np
import openqasm3

from braket_gse.problem.starts.qasm import from_qasm

QUBITS = 8


def program(gates):
    """Rotations and CNOT ladders, as in a Trotterised coupled-cluster ansatz."""
    rng = np.random.default_rng(gates)
    lines = ["OPENQASM 3;", 'include "stdgates.inc";', f"qubit[{QUBITS}] q;"]
    for kind, a in rng.integers(0, [4, QUBITS - 1], (gates, 2)):
        one = ("h", "rx(-pi/2)", f"rz({rng.normal()})")
        lines.append(f"{one[kind]} q[{a}];" if kind < 3 else f"cx q[{a}],q[{a + 1}];")
    return "\n".join(lines)


def seconds(function, *arguments):
    began = time.process_time()
    function(*arguments)
    return time.process_time() - began


def main():
    print("  gates  seconds  µs/gate")
    ours = {}
    for gates in 3000, 10_000, 30_000, 100_000:
        ours[gates] = seconds(from_qasm, program(gates), "The start", QUBITS)
        print(f"{gates:7,} {ours[gates]:8.2f} {1e6 * ours[gates] / gates:8.1f}", flush=True)
    theirs = seconds(openqasm3.parse, program(3000))
    print(f"openqasm3.parse, 3,000 gates: {theirs:.1f} s, {theirs / ours[3000]:.0f} times as long.")


if __name__ == "__main__":
    main()
