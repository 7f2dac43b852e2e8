"""Dense references for circuits, written without the package's own gate matrices."""

from itertools import combinations

import numpy as np
from scipy.linalg import expm

from braket_gse.circuits.export import to_qasm
from braket_gse.evolution.layers import split_layers
from braket_gse.evolution.product_formula import ProductFormula
from braket_gse.problem.operators.gates import Gate
from braket_gse.problem.operators.pauli import PauliSum, masks_of
from braket_gse.problem.starts.states import Prepared, Slater, Start, Superposition, encode
from tests.dense import PAULIS, dense_step

FIXED = {
    **{name: PAULIS[name.upper()] for name in "xyz"},
    "h": np.array([[1, 1], [1, -1]]) / np.sqrt(2),
    "s": np.diag([1, 1j]),
    "si": np.diag([1, -1j]),
}


def apply(gates, state):
    """Gates on a vector, or on each column of a matrix. Qubit q is bit q of the row."""
    index = np.arange(len(state))
    for name, qubits, angles in gates:
        if name == "cnot":
            state = state[index ^ (index >> qubits[0] & 1) << qubits[1]]
            continue
        if angles:
            half = angles[0] / 2
            matrix = np.cos(half) * PAULIS["I"] - 1j * np.sin(half) * PAULIS[name[1].upper()]
        else:
            matrix = FIXED[name]
        state = (matrix @ state.reshape(len(state) >> qubits[0] + 1, 2, -1)).reshape(state.shape)
    return state


def run(gates, qubits):
    return apply(gates, np.eye(2**qubits, 1, dtype=complex)[:, 0])


def unrolled(program):
    return [gate for gates, repeats in program.blocks for gate in gates * repeats]


def distribution(compiler, probe):
    """The probabilities of the outcomes −1, 0 and 1."""
    program = compiler.program(probe)
    chances = np.abs(run(unrolled(program), program.qubits)) ** 2
    bits = np.arange(len(chances))[:, None] >> np.array(program.measured) & 1
    return np.bincount(compiler.outcomes(probe, bits) + 1, chances, 3)


def mean(compiler, probe):
    return sum(
        weight * distribution(compiler, probe._replace(variant=variant)) @ [-1, 0, 1]
        for variant, weight in enumerate(compiler.variant_weights)
    )


def vector(state, qubits):
    if isinstance(state, Prepared):
        return run(state.gates, qubits)
    amplitudes = np.zeros(2**qubits, dtype=complex)
    if isinstance(state, Superposition):
        amplitudes[list(state.states)] = state.amplitudes
        return amplitudes
    for modes in combinations(range(qubits), state.orbitals.shape[1]):
        basis_state = encode(sum(1 << mode for mode in modes), state.encoding)
        amplitudes[basis_state] = np.linalg.det(state.orbitals[list(modes)])
    return amplitudes


def signal(formula, start, steps):
    power = np.linalg.matrix_power(dense_step(formula), steps)
    vectors = [vector(state, formula.qubits) for state in start.states]
    return sum(w * np.vdot(v, power @ v) for w, v in zip(start.weights, vectors, strict=True))


def expected_mean(formula, start, probe):
    return (np.exp(-1j * probe.phase) * signal(formula, start, probe.steps)).real


def formula_of(hamiltonian, order=2, dt=0.1):
    return ProductFormula(
        hamiltonian.qubits, split_layers(hamiltonian), hamiltonian.constant, order, dt
    )


def pauli_sum(terms):
    qubits = len(next(iter(terms)))
    return PauliSum.from_terms(qubits, [(*masks_of(s), value) for s, value in terms.items()])


def basis_start(state):
    return Start((Superposition((state,)),))


def random_superposition(rng, qubits, count, real=False):
    states = rng.choice(2**qubits, min(count, 2**qubits), replace=False).tolist()
    amplitudes = rng.normal(size=len(states)) + (not real) * 1j * rng.normal(size=len(states))
    return Superposition(tuple(states), tuple(amplitudes / np.linalg.norm(amplitudes)))


def random_slater(rng, modes, real=False):
    """In a random linear encoding, and now and then with modes that the orbitals do not mix."""
    generator = rng.normal(size=(modes, modes)) + (not real) * 1j * rng.normal(size=(modes, modes))
    kinds = rng.integers(rng.integers(1, 4), size=modes)
    unitary = expm((generator - generator.conj().T) * (kinds[:, None] == kinds))
    encoding = [1 << mode for mode in range(modes)]
    for _ in range(rng.integers(2) * 2 * (modes - 1)):
        row, other = rng.choice(modes, 2, replace=False)
        encoding[row] ^= encoding[other]
    return Slater(unitary[:, : rng.integers(modes + 1)], tuple(encoding))


def random_circuit(rng, qubits, count):
    gates = []
    for name in rng.choice([*FIXED, "rx", "ry", "rz"] + ["cnot"] * 4 * (qubits > 1), count):
        places = rng.choice(qubits, 1 + (name == "cnot"), replace=False).tolist()
        gates.append(Gate(str(name), tuple(places), (rng.normal(),) * (name[0] == "r")))
    return Prepared(tuple(gates))


def random_start(rng, qubits):
    states = [
        random_superposition(rng, qubits, rng.integers(1, 4)),
        random_slater(rng, qubits),
        random_circuit(rng, qubits, 6),
    ]
    chosen = rng.choice(3, rng.choice([1, 1, 2]), replace=False)
    return Start(tuple(states[k] for k in chosen), tuple(rng.dirichlet(np.ones(len(chosen)))))


def hubbard(sites, *, interleaved=False, u=4.0):
    """The open chain with U (n↑ − ½)(n↓ − ½), by the Jordan–Wigner rule."""
    up, down = (0, 1) if interleaved else (0, sites)
    stride = 2 if interleaved else 1
    terms = [(0, (1 << up | 1 << down) << stride * site, u / 4) for site in range(sites)]
    for low in (spin + stride * site for spin in (up, down) for site in range(sites - 1)):
        ends, between = (1 | 1 << stride) << low, (2 << low) * interleaved
        terms += [(ends, between, -0.5), (ends, between | ends, -0.5)]
    return PauliSum.from_terms(2 * sites, terms)


def hubbard_start(sites):
    """The half-filled ground state at U = 0."""
    hopping = -np.eye(sites, k=1) - np.eye(sites, k=-1)
    orbitals = np.linalg.eigh(hopping)[1][:, : sites // 2]
    return Start((Slater(np.kron(np.eye(2), orbitals), tuple(1 << q for q in range(2 * sites))),))


H2 = pauli_sum(
    {"IIII": -0.0989, "ZIII": 0.1712, "IZII": 0.1712, "IIZI": -0.2228, "IIIZ": -0.2228}
    | {"ZZII": 0.1686, "ZIZI": 0.1205, "ZIIZ": 0.1659, "IZZI": 0.1659, "IZIZ": 0.1205}
    | {"IIZZ": 0.1743, "XXYY": -0.0453, "XYYX": 0.0453, "YXXY": 0.0453, "YYXX": -0.0453}
)


def skeleton(program):
    return [(gate.name, gate.qubits) for gate in unrolled(program)], program.measured


def simulated_mean(compiler, probe):
    """The exact mean outcome of the exported program, on Braket's LocalSimulator."""
    from braket.devices import LocalSimulator
    from braket.ir.openqasm import Program

    program = compiler.program(probe)
    lines = [line for line in to_qasm(program).splitlines() if not line.startswith(("b[", "bit"))]
    targets = ", ".join(f"q[{qubit}]" for qubit in program.measured)
    source = "\n".join([*lines, f"#pragma braket result probability {targets}"])
    chances = LocalSimulator().run(Program(source=source), shots=0).result().values[0]
    bits = np.arange(len(chances))[:, None] >> np.arange(len(program.measured))[::-1] & 1
    return chances @ compiler.outcomes(probe, bits)
