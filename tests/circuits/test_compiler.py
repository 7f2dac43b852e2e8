import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from braket_gse.circuits.compiler import Compiler
from braket_gse.circuits.export import to_braket
from braket_gse.circuits.program import Size
from braket_gse.core.shots import Kind, Probe
from braket_gse.devices.catalog import offline_device
from braket_gse.options.problem import ProblemOptions
from braket_gse.problem.load import load_problem
from braket_gse.problem.operators.gates import PORTABLE_GATES
from braket_gse.problem.starts.states import Start, Superposition
from tests.circuits.reference import (
    H2,
    basis_start,
    expected_mean,
    formula_of,
    hubbard,
    hubbard_start,
    mean,
    random_start,
    skeleton,
    unrolled,
    vector,
)
from tests.dense import random_hamiltonian

seeds = st.integers(0, 2**32)


@pytest.mark.parametrize("order", [1, 2, 4])
@settings(max_examples=40)
@given(seeds, st.integers(1, 4), st.integers(0, 9), st.booleans())
def test_mean_outcome_is_the_signal_of_the_formula(order, seed, qubits, terms, taper):
    rng = np.random.default_rng(seed)
    formula = formula_of(random_hamiltonian(rng, qubits, terms), order, 0.3)
    start = random_start(rng, qubits)
    compiler = Compiler(formula, start, taper=taper)
    for steps in (0, 1, 2, 3, 6, 7):
        probe = Probe(steps, rng.uniform(-4, 4))
        assert mean(compiler, probe) == pytest.approx(
            expected_mean(formula, start, probe), abs=1e-10
        )


@pytest.mark.parametrize("order", [1, 2, 4])
@settings(max_examples=10)
@given(seeds, st.integers(1, 3), st.integers(1, 9))
def test_only_angles_depend_on_dt_phase_and_kind(order, seed, qubits, terms):
    rng = np.random.default_rng(seed)
    hamiltonian, start = random_hamiltonian(rng, qubits, terms), random_start(rng, qubits)
    compiler, other = (Compiler(formula_of(hamiltonian, order, dt), start) for dt in (0.3, np.pi))
    for steps in (0, 1, 4, 5):
        program = compiler.program(Probe(steps, 0.0))
        calibration = Probe(steps, 0.9, Kind.CALIBRATION)
        assert mean(other, calibration) == pytest.approx(np.cos(0.9), abs=1e-12)
        assert skeleton(other.program(calibration)) == skeleton(program)
        assert {gate.name for gate in unrolled(program)} <= PORTABLE_GATES
        assert {q for gate in unrolled(program) for q in gate.qubits} == set(range(program.qubits))
        assert len(program.measured) == 1


@pytest.mark.parametrize("steps", [0, 1, 2, 9, 40])
def test_size_is_that_of_the_largest_variant_as_braket_counts_it(steps):
    start = Start((Superposition((0b001001,)), *hubbard_start(3).states), (0.5, 0.5))
    compiler = Compiler(formula_of(hubbard(3)), start)
    circuit = to_braket(compiler.program(Probe(steps, 0.3, variant=1)))
    *gates, _ = circuit.instructions
    pairs = sum(len(gate.target) == 2 for gate in gates)
    assert compiler.size(steps) == Size(circuit.qubit_count, len(gates), pairs, circuit.depth - 1)


@pytest.mark.parametrize(
    ("hamiltonian", "most"),
    [(H2, 5), (hubbard(4), 12), (hubbard(8), 28), (hubbard(8, interleaved=True), 28)],
)
def test_cnots_for_a_step_without_tapering(hamiltonian, most):
    compiler = Compiler(formula_of(hamiltonian), basis_start(0b11), taper=False)
    assert compiler.size(10**12).two_qubit_gates <= most * 10**12 + 50


def test_lih_takes_under_a_thousand_cnots_a_step_and_keeps_its_signal(corpus):
    problem = load_problem(corpus / "lih.fcidump", ProblemOptions())
    formula = formula_of(problem.hamiltonian)
    whole, tapered = (Compiler(formula, problem.start, taper=taper) for taper in (False, True))
    assert tapered.size(100).two_qubit_gates < whole.size(100).two_qubit_gates < 100_000
    index = np.arange(2**problem.qubits)
    state = start = vector(problem.start.states[0], problem.qubits)
    for layer, time in formula.stages() * 3:
        for x, z, coefficient in formula.layers[layer]:
            image = (1j ** (x & z).bit_count() * (-1.0) ** np.bitwise_count(index & z) * state)[
                index ^ x
            ]
            state = np.cos(coefficient * time) * state - 1j * np.sin(coefficient * time) * image
    wanted = (np.exp(-0.3j * formula.constant - 1j) * np.vdot(start, state)).real
    assert mean(tapered, Probe(3, 1.0)) == pytest.approx(wanted, abs=1e-10)
    assert mean(whole, Probe(3, 1.0)) == pytest.approx(wanted, abs=1e-10)


def test_a_large_formula_is_sized_without_compiling(monkeypatch):
    monkeypatch.setattr("braket_gse.circuits.synthesis.steps.shortest_network", None)
    formula = formula_of(random_hamiltonian(np.random.default_rng(0), 70, 1300))
    size = Compiler(formula, basis_start(1)).size(10**6)
    assert size.estimated
    assert size.qubits == 71
    assert size.gates > size.two_qubit_gates > 1300 * 10**6


@pytest.mark.parametrize("name", ["ionq", "rigetti"])
def test_size_on_a_device_counts_native_gates(name):
    device = offline_device(name)
    compiler = Compiler(formula_of(hubbard(2)), hubbard_start(2), device=device)
    program = compiler.program(Probe(6, 0.3))
    assert program.verbatim
    assert {gate.name for gate in unrolled(program)} <= device.native_gates
    assert compiler.size(6).gates == len(unrolled(program))
