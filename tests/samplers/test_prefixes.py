"""The engine with shared beginnings, held to `LocalSimulator.run`."""

import numpy as np
import pytest
from braket.default_simulator import StateVectorSimulation

from braket_gse.circuits.compiler import Compiler
from braket_gse.circuits.mitigation.compiler import MitigatedCompiler
from braket_gse.circuits.program import Block, Program
from braket_gse.circuits.protocols.phase_estimation import PhaseEstimationCompiler
from braket_gse.circuits.size import size_of
from braket_gse.core.shots import Kind, Probe
from braket_gse.evolution.layers import split_layers
from braket_gse.evolution.product_formula import ProductFormula
from braket_gse.problem.operators.gates import Gate
from braket_gse.problem.operators.pauli import PauliSum
from braket_gse.problem.starts.states import Start, Superposition
from braket_gse.samplers.local import measured_probabilities
from braket_gse.samplers.prefixes import PrefixSimulator

HOPPING = PauliSum.from_terms(2, [(3, 0, 0.6), (3, 3, 0.6), (0, 1, 0.4), (0, 3, -0.3)])
START = Start((Superposition((1,)), Superposition((2,))), (0.5, 0.5))
PROBES = [Probe(7, 0.3), Probe(4, 0.3), Probe(7, 2.0), Probe(5, 1.0, variant=1), Probe(0, 1.0)]
PROBES.append(Probe(4, 0.3, Kind.CALIBRATION))


def formula(order=2):
    return ProductFormula(2, split_layers(HOPPING), 0.2, order, 0.3)


COMPILERS = {
    "first order": lambda: Compiler(formula(1), START),
    "fourth order": lambda: Compiler(formula(4), START),
    "whole": lambda: Compiler(formula(), START, taper=False),
    "control-free": lambda: Compiler(formula(), START, control_free=True),
    "resynthesis": lambda: Compiler(formula(), START, resynthesis=True),
    "mitigated": lambda: MitigatedCompiler(formula(), START, ("twirl", "symmetry"), 1),
    "qpe": lambda: PhaseEstimationCompiler(formula(), START, bits=2),
}


@pytest.mark.parametrize("name", COMPILERS)
def test_every_kind_of_circuit_gives_what_local_simulator_run_gives(name):
    compiler, simulator = COMPILERS[name](), PrefixSimulator()
    probes = [Probe(n, 2.0, Kind.QPE) for n in (2, 1)] if name == "qpe" else PROBES
    for program in map(compiler.program, probes):
        expected = measured_probabilities(program)
        assert simulator.probabilities(program) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("qubits", [4, 10])
def test_a_first_block_on_any_qubit_and_any_order_of_measurement_is_simulated(qubits):
    ladder = [Gate("ry", (q,), (0.3 + q,)) for q in range(qubits)]
    ladder += [Gate("cnot", (q, q + 1)) for q in range(qubits - 1)]
    blocks = Block((Gate("rx", (2,), (0.4,)),), 3), Block(tuple(ladder), 2)
    program = Program(qubits, blocks, (3, 0, 2))
    expected = measured_probabilities(program)
    assert PrefixSimulator().probabilities(program) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("memory", [1100, 5000, 30_000, 1 << 20])
def test_neither_earlier_programs_nor_a_small_memory_change_one_bit(memory):
    compiler, simulator = COMPILERS["whole"](), PrefixSimulator(memory)
    for steps in np.random.default_rng(memory).integers(1, 60, 12).tolist():
        program = compiler.program(Probe(steps, steps / 7, variant=steps % 2))
        fresh = PrefixSimulator().probabilities(program)
        assert np.array_equal(simulator.probabilities(program), fresh)
        assert simulator.kept_bytes <= memory


def test_shallower_circuits_and_other_phases_add_few_gates_to_the_deepest(monkeypatch):
    applied, evolve = [], StateVectorSimulation.evolve
    monkeypatch.setattr(
        StateVectorSimulation, "evolve", lambda self, ops: applied.extend(ops) or evolve(self, ops)
    )
    compiler, simulator = COMPILERS["whole"](), PrefixSimulator()
    for phase in range(4):
        for steps in (50, 200, 101, 150):
            simulator.probabilities(compiler.program(Probe(steps, float(phase))))
    assert 1 <= len(applied) / size_of(compiler.program(Probe(200, 1.0))).gates < 1.1
