import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from braket_gse.circuits.compiler import Compiler
from braket_gse.core.errors import InputError
from braket_gse.core.shots import Kind, Probe
from tests.circuits.reference import (
    H2,
    basis_start,
    expected_mean,
    formula_of,
    hubbard,
    hubbard_start,
    mean,
    pauli_sum,
    random_start,
    skeleton,
)
from tests.dense import dense, random_hamiltonian


@pytest.mark.parametrize("taper", [False, True])
@given(st.integers(0, 2**32), st.integers(1, 3), st.sampled_from([1, 2, 4]))
def test_resynthesis_keeps_the_signal_and_one_skeleton(taper, seed, qubits, order):
    rng = np.random.default_rng(seed)
    formula = formula_of(random_hamiltonian(rng, qubits, rng.integers(9)), order, 0.3)
    start = random_start(rng, qubits)
    compiler = Compiler(formula, start, taper=taper, resynthesis=True)
    shape = skeleton(compiler.program(Probe(0, 0.0)))
    for steps in (0, 1, 2, 1001):
        probe = Probe(steps, rng.uniform(-4, 4))
        wanted = expected_mean(formula, start, probe)
        assert mean(compiler, probe) == pytest.approx(wanted, abs=1e-10)
        assert skeleton(compiler.program(probe)) == shape
    calibration = Probe(7, 0.4, Kind.CALIBRATION)
    assert mean(compiler, calibration) == pytest.approx(np.cos(0.4))
    assert skeleton(compiler.program(calibration)) == shape


def test_a_billion_short_steps_give_the_exact_evolution():
    hamiltonian = random_hamiltonian(np.random.default_rng(1), 3, 20)
    compiler = Compiler(formula_of(hamiltonian, 2, 1e-8), basis_start(5), resynthesis=True)
    energies, vectors = np.linalg.eigh(dense(hamiltonian))
    wanted = np.abs(vectors[5]) ** 2 @ np.cos(10 * energies + 0.3)
    assert mean(compiler, Probe(10**9, 0.3)) == pytest.approx(wanted, abs=1e-11)


@pytest.mark.parametrize(
    ("hamiltonian", "start", "cnots"),
    [
        (H2, basis_start(0b0011), 1),
        (hubbard(2), hubbard_start(2), 4),
        (pauli_sum({"XII": 1, "IXI": 2, "IIX": 3, "ZZZ": 1}), basis_start(0), 11),
    ],
)
def test_depth_is_constant_and_the_result_says_why(hamiltonian, start, cnots):
    compiler = Compiler(formula_of(hamiltonian), start, resynthesis=True)
    assert compiler.size(10**9) == compiler.size(1)
    assert compiler.size(1).two_qubit_gates == cnots
    assert "compiled classically" in compiler.notes[0]


def test_too_many_qubits_are_refused_with_a_remedy():
    with pytest.raises(InputError, match=r"has 6 after tapering.*active space"):
        Compiler(formula_of(hubbard(4)), hubbard_start(4), resynthesis=True)
    with pytest.raises(InputError, match=r"has 4\..*--no-taper"):
        Compiler(formula_of(H2), basis_start(3), resynthesis=True, taper=False)
