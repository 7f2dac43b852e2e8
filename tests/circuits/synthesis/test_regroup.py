import numpy as np
import pytest

from braket_gse.circuits.compiler import Compiler
from braket_gse.circuits.synthesis.regroup import regroup, split_conserved
from braket_gse.core.shots import Probe
from braket_gse.problem.operators.pauli import PauliSum
from braket_gse.problem.starts.states import Start
from tests.circuits.reference import (
    H2,
    expected_mean,
    formula_of,
    hubbard,
    mean,
    pauli_sum,
    random_superposition,
)


def with_field(hamiltonian, strengths):
    field = [(0, 1 << qubit, strength) for qubit, strength in enumerate(strengths)]
    return PauliSum.from_terms(hamiltonian.qubits, [*hamiltonian, *field])


def test_the_zz_terms_of_h2_are_applied_once():
    layers, once = regroup(formula_of(H2))
    assert [len(layer) for layer in layers] == [4, 4]
    assert [term.z.bit_count() for term in once] == [2] * 6


@pytest.mark.parametrize(
    ("strengths", "moved"), [([-1] * 6, 6), ([1, 1, 1, 2, 2, 2], 6), ([1, 1, 1, 2, 2, 3], 3)]
)
def test_a_field_is_applied_once_where_it_counts_conserved_electrons(strengths, moved):
    formula = split_conserved(formula_of(with_field(hubbard(3), strengths)))
    assert len(regroup(formula)[1]) == moved


@pytest.mark.parametrize("order", [1, 2, 4])
@pytest.mark.parametrize(
    "hamiltonian",
    [
        H2,
        hubbard(3, interleaved=True),
        with_field(hubbard(2, interleaved=True), [-1] * 4),
        with_field(hubbard(3), [1, 1, 1, 2, 2, 3]),
        pauli_sum({"XXI": 0.7, "YYI": 0.7, "ZII": 0.4, "IZI": 0.4, "IIX": 0.9, "ZZZ": 0.5}),
    ],
)
def test_moving_terms_keeps_the_signal(hamiltonian, order):
    formula = formula_of(hamiltonian, order, 0.5)
    start = Start((random_superposition(np.random.default_rng(0), formula.qubits, 12),))
    compiler = Compiler(formula, start)
    for probe in (Probe(3, 0.4), Probe(4, 2.0)):
        assert mean(compiler, probe) == pytest.approx(
            expected_mean(formula, start, probe), abs=1e-10
        )
