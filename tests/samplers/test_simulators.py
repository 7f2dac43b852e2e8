"""LocalSimulator, the fast signal and dense SciPy describe one and the same experiment."""

import numpy as np
import pytest
from braket.devices import LocalSimulator

from braket_gse.circuits.compiler import Compiler
from braket_gse.circuits.export import to_braket
from braket_gse.core.shots import X_BASIS, Y_BASIS, Kind, Probe, Request
from braket_gse.evolution.layers import split_layers
from braket_gse.evolution.product_formula import ProductFormula
from braket_gse.problem.problem import Problem
from braket_gse.problem.starts.states import Start, Superposition
from braket_gse.samplers.drawn import DrawnSampler
from braket_gse.samplers.fast.signal import FormulaSignal
from braket_gse.samplers.local import LocalSampler, measured_probabilities
from braket_gse.samplers.prefixes import PrefixSimulator
from tests.dense import dense_step, random_hamiltonian


def random_case(seed, order, start):
    hamiltonian = random_hamiltonian(np.random.default_rng(seed), 3, 6)
    formula = ProductFormula(3, split_layers(hamiltonian), hamiltonian.constant, order, 0.3)
    return formula, Problem(hamiltonian, start)


@pytest.mark.parametrize("order", [1, 2, 4])
@pytest.mark.parametrize("steps", [2, 3])
def test_circuits_fast_and_dense_agree(order, steps):
    start = Start((Superposition((0b101,)),))
    formula, problem = random_case(10 * order + steps, order, start)
    expected = np.linalg.matrix_power(dense_step(formula), steps)[0b101, 0b101]

    fast = FormulaSignal(formula, problem)(np.array([steps]))[0]
    compiler = Compiler(formula, start)
    real, imaginary = (
        measured_probabilities(compiler.program(Probe(steps, phase))) @ [1, -1]
        for phase in (X_BASIS, Y_BASIS)
    )

    assert fast == pytest.approx(expected, abs=1e-10)
    assert real + 1j * imaginary == pytest.approx(expected, abs=1e-10)


def test_the_braket_circuit_gives_the_signal_in_real_shots():
    start = Start((Superposition((0b011,)),))
    formula, _ = random_case(1, 2, start)
    circuit = to_braket(Compiler(formula, start).program(Probe(2, Y_BASIS)))
    bits = LocalSimulator().run(circuit, shots=20_000).result().measurements
    expected = np.linalg.matrix_power(dense_step(formula), 2)[0b011, 0b011].imag
    assert 1 - 2 * bits.mean() == pytest.approx(expected, abs=6 / 20_000**0.5)


@pytest.mark.parametrize("kind", ["local", "fast"])
def test_a_mixture_is_sampled_with_its_weights_and_each_circuit_runs_once(kind, monkeypatch):
    start = Start((Superposition((0b001,)), Superposition((0b110,))), (0.3, 0.7))
    formula, problem = random_case(2, 2, start)
    runs = []
    run = PrefixSimulator.probabilities
    monkeypatch.setattr(PrefixSimulator, "probabilities", lambda *a: runs.append(1) or run(*a))
    sampler = (
        LocalSampler(Compiler(formula, start), 5)
        if kind == "local"
        else DrawnSampler(FormulaSignal(formula, problem), 5)
    )

    request, outcomes = Request(np.full(40_000, 3), np.full(40_000, 0.7)), []
    while len(outcomes) < len(request):
        outcomes.extend(sampler.sample(request.after(len(outcomes))))

    diagonal = np.diag(np.linalg.matrix_power(dense_step(formula), 3))
    expected = (np.exp(-0.7j) * (0.3 * diagonal[0b001] + 0.7 * diagonal[0b110])).real
    assert np.mean(outcomes) == pytest.approx(expected, abs=4 / 200)
    assert len(runs) == (2 if kind == "local" else 0)


def test_a_kind_of_shot_with_a_signal_of_its_own_is_drawn_from_that():
    sampler = DrawnSampler(np.ones_like, 0, others={Kind.REFERENCE: lambda steps: 1 - steps})
    for kind, outcome in (Kind.SIGNAL, 1), (Kind.REFERENCE, -1):
        assert set(sampler.sample(Request(np.full(20, 2), np.zeros(20), kind))) == {outcome}
