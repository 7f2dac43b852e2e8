import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import schur
from scipy.stats import chisquare

from braket_gse.circuits.export import to_qasm
from braket_gse.circuits.protocols.phase_estimation import PhaseEstimationCompiler
from braket_gse.circuits.size import size_of
from braket_gse.core.errors import InputError
from braket_gse.core.shots import Kind, Probe, Request
from braket_gse.devices.catalog import offline_device
from braket_gse.problem.starts.states import Start, Superposition
from braket_gse.samplers.local import measured_probabilities
from braket_gse.samplers.trajectories import TrajectorySampler
from local_sim.checks import check_circuit
from local_sim.qasm import read_program
from local_sim.simulate import distribution
from tests.circuits.reference import (
    H2,
    basis_start,
    formula_of,
    hubbard,
    hubbard_start,
    pauli_sum,
    random_start,
    run,
    unrolled,
    vector,
)
from tests.dense import dense_step

PAIR = pauli_sum({"II": 0.4, "XZ": 0.7, "ZI": -0.5, "YY": 0.3, "IX": 0.6})


def closed_form(formula, start, base, bits):
    """Σ weight · (sin(πMx) / (M·sin(πx)))², where x is a level's phase less the reading's."""
    triangle, modes = schur(dense_step(formula), output="complex")
    weights = sum(
        share * np.abs(modes.conj().T @ vector(state, formula.qubits)) ** 2
        for share, state in zip(start.weights, start.states, strict=True)
    )
    count = 2**bits
    x = base * np.angle(np.diag(triangle))[:, None] / (2 * np.pi) - np.arange(count) / count
    x -= np.round(x)
    return weights @ (np.sinc(count * x) / np.sinc(x)) ** 2


def readings(compiler, base, bits, simulate):
    """`simulate` gives the chances of the measured bits, the first as the most significant."""
    total = np.zeros(2**bits)
    rows = np.arange(2**bits)[:, None] >> np.arange(bits)[::-1] & 1
    for variant, weight in enumerate(compiler.variant_weights):
        probe = Probe(base, float(bits), Kind.QPE, variant)
        total[compiler.outcomes(probe, rows)] += weight * simulate(compiler.program(probe))
    return total


def dense(program):
    chances = np.abs(run(unrolled(program), program.qubits)) ** 2
    bits = np.arange(len(chances))[:, None] >> np.array(program.measured) & 1
    return np.bincount(bits @ (1 << np.arange(bits.shape[1]))[::-1], chances)


def accepted_by(device):
    def simulate(program):
        circuit = read_program(to_qasm(program))
        check_circuit(circuit, device, device.tariff.least_shots)
        qubits, chances = distribution(circuit)
        axes = [qubits.index(qubit) for qubit in program.measured]
        return np.einsum(chances, range(len(qubits)), axes).ravel()

    return simulate


def assert_drawn_from(outcomes, chances):
    counts = np.bincount(outcomes, minlength=len(chances))
    assert chisquare(counts, chances * len(outcomes)).pvalue > 1e-6


@pytest.mark.parametrize(
    ("formula", "start", "base", "options"),
    [
        (formula_of(H2, 2, 0.6), basis_start(0b0011), 3, {}),
        (formula_of(H2, 2, 0.6), basis_start(0b0011), 5, {"resynthesis": True}),
        (formula_of(hubbard(2), 2, 0.3), hubbard_start(2), 1, {"taper": False}),
    ],
)
def test_textbook_form_gives_the_closed_form_on_local_simulator(formula, start, base, options):
    compiler = PhaseEstimationCompiler(formula, start, bits=4, **options)
    found = readings(compiler, base, 4, measured_probabilities)
    assert found == pytest.approx(closed_form(formula, start, base, 4), abs=1e-10)


@given(st.integers(0, 2**32), st.sampled_from([1, 2, 4]), st.integers(1, 3), st.integers(1, 3))
def test_any_hamiltonian_start_order_and_power_give_the_closed_form(seed, order, base, bits):
    rng = np.random.default_rng(seed)
    qubits, letters = int(rng.integers(1, 4)), list(rng.choice(["IXYZ", "IXYZ", "IZ"]))
    terms = {"".join(rng.choice(letters, qubits)): rng.normal() for _ in range(rng.integers(1, 6))}
    formula, start = formula_of(pauli_sum(terms), order, 0.5), random_start(rng, qubits)
    compiler = PhaseEstimationCompiler(formula, start, bits=bits, resynthesis=seed % 4 == 0)
    expected = closed_form(formula, start, base, bits)
    assert readings(compiler, base, bits, dense) == pytest.approx(expected, abs=1e-10)


def test_one_ancilla_form_gives_the_closed_form_on_local_simulator():
    from braket.devices import LocalSimulator
    from braket.ir.openqasm import Program

    formula, start, probe = formula_of(PAIR, 2, 0.7), basis_start(1), Probe(1, 3.0, Kind.QPE)
    compiler = PhaseEstimationCompiler(formula, start, bits=3, one_ancilla=True)
    program = compiler.program(probe)
    assert program.qubits == compiler.size(7).qubits == 3
    bits = LocalSimulator().run(Program(source=to_qasm(program)), shots=4000).result().measurements
    assert_drawn_from(compiler.outcomes(probe, bits), closed_form(formula, start, 1, 3))


def test_trajectories_follow_the_closed_form_and_resume_where_they_stopped():
    formula = formula_of(PAIR, 2, 0.7)
    start = Start((Superposition((1,)), Superposition((2,))), (0.7, 0.3))
    compiler = PhaseEstimationCompiler(formula, start, bits=3, one_ancilla=True)
    request = Request(np.ones(300, dtype=np.int64), np.full(300, 3.0), Kind.QPE)
    sampler, resumed = TrajectorySampler(compiler, 1), TrajectorySampler(compiler, 1)
    outcomes = [sampler.sample(request.after(shot))[0] for shot in range(300)]
    assert_drawn_from(outcomes, closed_form(formula, start, 1, 3))
    resumed.skip(request.first(290))
    assert [resumed.sample(request.after(shot))[0] for shot in range(290, 300)] == outcomes[290:]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("ionq", {}),
        ("rigetti", {}),
        ("iqm", {"one_ancilla": True}),
        ("iqm", {"one_ancilla": True, "resynthesis": True}),
    ],
)
def test_lowered_circuits_are_accepted_and_give_the_closed_form(name, options):
    formula, start, device = formula_of(PAIR, 2, 0.3), basis_start(1), offline_device(name)
    compiler = PhaseEstimationCompiler(formula, start, bits=4, device=device, **options)
    found = readings(compiler, 3, 4, accepted_by(device))
    assert found == pytest.approx(closed_form(formula, start, 3, 4), abs=1e-9)


def test_local_simulator_runs_the_feed_forward_program_for_iqm():
    from braket.devices import LocalSimulator
    from braket.ir.openqasm import Program

    formula, start, probe = formula_of(PAIR, 2, 0.7), basis_start(1), Probe(1, 3.0, Kind.QPE)
    device = offline_device("iqm")
    compiler = PhaseEstimationCompiler(formula, start, bits=3, one_ancilla=True, device=device)
    program = compiler.program(probe)
    assert len({g.qubits for g in unrolled(program) if g.name in ("measure_ff", "cc_prx")}) == 1
    bits = LocalSimulator().run(Program(source=to_qasm(program)), shots=4000).result().measurements
    assert_drawn_from(compiler.outcomes(probe, bits), closed_form(formula, start, 1, 3))


@pytest.mark.parametrize("bits", [1, 2, 3, 6])
def test_size_counts_the_circuit_of_that_total_length(bits):
    compiler = PhaseEstimationCompiler(formula_of(hubbard(2)), hubbard_start(2), bits=bits)
    program = compiler.program(Probe(63 // (2**bits - 1), float(bits), Kind.QPE))
    assert compiler.size(63) == size_of(program)
    assert compiler.size(63).gates == len(unrolled(program))
    assert compiler.size(1).qubits == program.qubits


@pytest.mark.parametrize("name", ["sv1", "ionq", "rigetti"])
def test_one_ancilla_is_refused_without_feed_forward(name):
    with pytest.raises(InputError, match="mid-circuit"):
        PhaseEstimationCompiler(
            formula_of(PAIR), basis_start(1), bits=3, one_ancilla=True, device=offline_device(name)
        )


def test_control_free_is_refused():
    with pytest.raises(InputError, match="--control-free"):
        PhaseEstimationCompiler(formula_of(H2), basis_start(3), bits=3, control_free=True)


def test_a_circuit_far_beyond_a_device_is_counted_without_routing():
    formula, start, device = formula_of(hubbard(2)), hubbard_start(2), offline_device("rigetti")
    logical = PhaseEstimationCompiler(formula, start, bits=20).size(2**20 - 1)
    size = PhaseEstimationCompiler(formula, start, bits=20, device=device).size(2**20 - 1)
    assert size.estimated and size.qubits == logical.qubits
    assert size.two_qubit_gates >= logical.two_qubit_gates > device.max_gates
