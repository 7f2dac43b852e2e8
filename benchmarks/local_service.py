"""Gates a second through local_sim's quick path, beside LocalSimulator on the same program."""

import math
import time

import numpy as np
from braket.devices import LocalSimulator
from braket.ir.openqasm import Program

from braket_gse.devices.catalog import offline_device
from local_sim.checks import check_circuit
from local_sim.qasm import read_program
from local_sim.simulate import distribution

DEVICE = offline_device("rigetti")


def native_program(qubits, gates, seed):
    """Rigetti's natives along a line. No angle repeats, which is the quick reader's worst case."""
    rng = np.random.default_rng(seed)
    lines = []
    while len(lines) < gates:
        left = int(rng.integers(qubits - 1))
        for qubit in (left + 9, left + 10):
            lines += [f"rz({rng.uniform(-3, 3)!r}) ${qubit};", f"rx({math.pi / 2!r}) ${qubit};"]
        lines.append(f"cz ${left + 9}, ${left + 10};")
    body = "\n".join(lines)
    return (
        f"OPENQASM 3.0;\nbit[1] b;\n#pragma braket verbatim\nbox{{\n{body}\n}}\nb[0] = measure $9;"
    )


def quick(source, noise=None):
    circuit = read_program(source)
    check_circuit(circuit, DEVICE, 100)
    distribution(circuit, noise)


def rate(run, qubits, gates):
    seconds = []
    for seed in range(3):
        source = native_program(qubits, gates, seed + 10 * qubits + gates)
        start = time.process_time()
        run(source)
        seconds.append(time.process_time() - start)
    return gates / min(seconds)


def main():
    print("| qubits | LocalSimulator | local_sim | ratio | local_sim with noise |")
    for qubits in (3, 5, 9):
        peer = rate(lambda s: LocalSimulator().run(Program(source=s), shots=100), qubits, 1000)
        ours = rate(quick, qubits, 10_000)
        noisy = rate(lambda s: quick(s, DEVICE.calibration), qubits, 2000)
        print(f"| {qubits} | {peer:,.0f} | {ours:,.0f} | {ours / peer:.0f} | {noisy:,.0f} |")


if __name__ == "__main__":
    main()
