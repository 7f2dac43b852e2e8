import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from braket_gse.circuits.compiler import Compiler
from braket_gse.shots import Probe
from tests.circuits.reference import expected_mean, formula_of, mean, random_start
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
