import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from braket_gse.circuits.compiler import Compiler
from braket_gse.core.errors import InputError
from braket_gse.core.shots import Kind, Probe
from braket_gse.problem.operators.gates import Gate
from braket_gse.problem.operators.pauli import PauliSum
from braket_gse.problem.starts.states import Prepared, Slater, Start, Superposition
from tests.circuits.reference import (
    H2,
    basis_start,
    distribution,
    expected_mean,
    formula_of,
    hubbard,
    hubbard_start,
    mean,
    pauli_sum,
    random_circuit,
    signal,
    simulated_mean,
    skeleton,
    vector,
)


def conserving_hamiltonian(rng, qubits):
    terms = [(0, int(z), rng.normal()) for z in rng.integers(2**qubits, size=4)]
    for _ in range(rng.integers(4)):
        a, b = (1 << q for q in rng.choice(qubits, 2, replace=False).tolist())
        real, imaginary = rng.normal(size=2)
        terms += [
            (a | b, 0, real),
            (a | b, a | b, real),
            (a | b, a, imaginary),
            (a | b, b, -imaginary),
        ]
    return PauliSum.from_terms(qubits, terms)


def random_state(rng, qubits):
    """Of each kind. Some overlap the vacuum, so that another reference must be found."""
    kind = rng.integers(3)
    if kind == 0:
        return Superposition((int(rng.integers(2)), 2), (0.6, 0.8j))
    if kind == 1:
        orbitals = rng.normal(size=(qubits, 2)) + 1j * rng.normal(size=(qubits, 2))
        return Slater(np.linalg.qr(orbitals)[0], tuple(1 << q for q in range(qubits)))
    last = [Gate("x", (qubits - 1,))] * int(rng.integers(2))
    return Prepared((*random_circuit(rng, qubits - 1, 8).gates, *last))


@settings(max_examples=60)
@given(st.integers(0, 2**32), st.integers(3, 4), st.sampled_from([1, 2, 4]), st.booleans())
def test_outcomes_have_the_papers_distribution(seed, qubits, order, taper):
    rng = np.random.default_rng(seed)
    formula = formula_of(conserving_hamiltonian(rng, qubits), order, 0.3)
    start = Start((random_state(rng, qubits),))
    assert min(np.abs(vector(start.states[0], qubits)[[0, -1]])) < 1e-14
    compiler = Compiler(formula, start, control_free=True, taper=taper)
    for steps in (0, 1, 2, 3):
        probe = Probe(steps, rng.uniform(-4, 4))
        seen = (1 + abs(signal(formula, start, steps)) ** 2) / 4
        half = expected_mean(formula, start, probe) * compiler.gain
        wanted = [(seen - half) / 2, 1 - seen, (seen + half) / 2]
        np.testing.assert_allclose(distribution(compiler, probe), wanted, atol=1e-10)
    calibration = probe._replace(kind=Kind.CALIBRATION)
    assert mean(compiler, calibration) == pytest.approx(np.cos(probe.phase) / 2)
    assert skeleton(compiler.program(calibration)) == skeleton(compiler.program(probe))


@pytest.mark.parametrize(
    ("hamiltonian", "start"), [(H2, basis_start(0b0011)), (hubbard(2), hubbard_start(2))]
)
@pytest.mark.parametrize("phase", [0.0, np.pi / 2])
def test_signal_equals_the_controlled_one_on_local_simulator(hamiltonian, start, phase):
    formula, probe = formula_of(hamiltonian, 2, 0.4), Probe(3, phase)
    free, controlled = (Compiler(formula, start, control_free=f) for f in (True, False))
    assert (free.gain, controlled.gain) == (0.5, 1.0)
    assert 2 * simulated_mean(free, probe) == pytest.approx(
        simulated_mean(controlled, probe), abs=1e-10
    )


def test_a_reference_other_than_empty_or_full_is_found():
    formula = formula_of(pauli_sum({"XX": 0.5, "YY": -0.5, "ZI": 0.3}))
    compiler, probe = Compiler(formula, basis_start(0), control_free=True), Probe(4, 0.5)
    assert "eigenstate 10." in compiler.notes[0]
    assert 2 * mean(compiler, probe) == pytest.approx(expected_mean(formula, basis_start(0), probe))


def test_a_hamiltonian_without_a_reference_is_refused():
    formula = formula_of(pauli_sum({"XI": 1.0, "IX": 1.0, "ZZ": 1.0}))
    with pytest.raises(InputError, match="none was found"):
        Compiler(formula, basis_start(0), control_free=True)


def test_resynthesis_is_refused():
    with pytest.raises(InputError, match="exclude each other"):
        Compiler(formula_of(H2), basis_start(3), control_free=True, resynthesis=True)


def test_orders_that_share_a_cached_network_keep_their_own_angles():
    start, probe = basis_start(0b0011), Probe(3, 0.5)
    for order in (1, 2, 4, 1):
        formula = formula_of(H2, order, 0.7)
        compiler = Compiler(formula, start, control_free=True, taper=False)
        assert 2 * mean(compiler, probe) == pytest.approx(expected_mean(formula, start, probe))
