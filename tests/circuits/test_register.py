"""SV1's two rules, read off the OpenQASM by the SDK's own parser."""

import copy

import numpy as np
import pytest
from braket.circuits import Circuit
from braket.circuits.measure import Measure

from braket_gse.circuits.compiler import Compiler
from braket_gse.circuits.export import to_braket, to_qasm
from braket_gse.circuits.lowering import Lowering
from braket_gse.circuits.mitigation.compiler import MitigatedCompiler
from braket_gse.circuits.program import Block, Program
from braket_gse.circuits.protocols.phase_estimation import PhaseEstimationCompiler
from braket_gse.core.shots import Kind, Probe
from braket_gse.devices.capabilities import PROGRAM, read_device
from braket_gse.devices.catalog import offline_device
from braket_gse.evolution.layers import split_layers
from braket_gse.evolution.product_formula import ProductFormula
from braket_gse.options.settings import Settings
from braket_gse.problem.load import load_problem
from braket_gse.problem.operators.gates import Gate
from braket_gse.samplers.local import measured_probabilities

SV1 = offline_device("sv1")
GAPPED = Program(4, (Block((Gate("h", (3,)), Gate("cnot", (3, 1)))),), (3,))
KINDS = {
    "tapered": (Compiler, {}),
    "whole": (Compiler, {"taper": False}),
    "control-free": (Compiler, {"control_free": True}),
    "resynthesised": (Compiler, {"resynthesis": True}),
    "twirled": (MitigatedCompiler, {"mitigations": ["twirl", "readout"], "seed": 1}),
    "parities": (MitigatedCompiler, {"mitigations": ["symmetry"], "seed": 1, "taper": False}),
    "qpe": (PhaseEstimationCompiler, {"bits": 2}),
}


def gated_and_measured(circuit):
    gated, measured = set(), []
    for instruction in circuit.instructions:
        qubits = map(int, instruction.target)
        (measured.extend if isinstance(instruction.operator, Measure) else gated.update)(qubits)
    return sorted(gated), measured


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_circuit_measures_all_its_qubits_and_keeps_its_distribution(kind):
    problem = load_problem("hubbard:sites=2,u=4", Settings(start="hf"))
    formula = ProductFormula(problem.qubits, split_layers(problem.hamiltonian), 0.0, 1, 0.3)
    build, options = KINDS[kind]
    compiler, plain = (build(formula, problem.start, device=d, **options) for d in (SV1, None))
    for probe in [Probe(3, 2, Kind.QPE)] if kind == "qpe" else [Probe(0, 0.4), Probe(1, 0.4)]:
        program = compiler.program(probe)
        gated, measured = gated_and_measured(Circuit.from_ir(to_qasm(program)))
        assert gated == sorted(measured) == list(range(program.qubits))
        assert measured[: len(program.measured)] == list(program.measured)
        expected = measured_probabilities(plain.program(probe))
        assert np.allclose(measured_probabilities(program), expected)


def test_idle_qubits_get_a_gate_and_only_the_ancilla_is_read():
    program = Lowering(SV1, GAPPED).lower(GAPPED)
    assert gated_and_measured(to_braket(program)) == ([0, 1, 2, 3], [3, 0, 1, 2])
    assert program.measured == (3,)


@pytest.mark.parametrize("rule", ["requiresAllQubitsMeasurement", "requiresContiguousQubitIndices"])
def test_a_qpu_whose_document_sets_a_rule_is_obeyed_too(rule):
    garnet = offline_device("iqm")
    document = copy.deepcopy(garnet.capabilities)
    document["action"][PROGRAM][rule] = True
    program = Lowering(read_device(garnet.arn, "Garnet", document), GAPPED).lower(GAPPED)
    gated, measured = gated_and_measured(to_braket(program))
    if rule == "requiresAllQubitsMeasurement":
        assert program.verbatim and gated == sorted(measured) and len(gated) > 1
    else:
        assert (gated, measured) == ([0, 1, 2, 3], [3])
