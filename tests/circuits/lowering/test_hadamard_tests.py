"""Whole compiled circuits, lowered for each maker and sent through the local service's checks."""

from dataclasses import replace

import numpy as np
import pytest

from braket_gse.circuits.compiler import Compiler
from braket_gse.circuits.export import to_qasm
from braket_gse.core.shots import Kind, Probe
from braket_gse.devices.catalog import offline_device
from braket_gse.evolution.layers import split_layers
from braket_gse.evolution.product_formula import ProductFormula
from local_sim.checks import check_circuit
from local_sim.qasm import read_program
from tests.circuits.lowering.cases import distribution, unrolled
from tests.evolution.bounds.cases import from_letters, problem_of

HAMILTONIAN = from_letters(
    {"III": 0.3, "ZII": -0.4, "IZZ": 0.7, "XXI": -0.5, "YYI": -0.5, "XZX": 0.2, "YZY": 0.2}
)


def compiler_for(device, order=2, **options):
    formula = ProductFormula(3, split_layers(HAMILTONIAN), HAMILTONIAN.constant, order, 0.3)
    return Compiler(formula, problem_of(HAMILTONIAN, state=1).start, device=device, **options)


@pytest.mark.parametrize("name", ["ionq", "rigetti", "iqm", "aqt"])
@pytest.mark.parametrize(
    "options", [{"taper": False}, {"order": 1}, {"resynthesis": True}, {"control_free": True}]
)
def test_lowered_tests_are_accepted_and_keep_their_outcomes(name, options):
    device = offline_device(name)
    plain, native = compiler_for(None, **options), compiler_for(device, **options)
    for probe in (Probe(0, 0.0), Probe(1, np.pi / 2), Probe(6, 0.7)):
        program = native.program(probe)
        check_circuit(read_program(to_qasm(program)), replace(device, max_gate_shots=None), 100)
        expected = distribution(plain.program(probe))
        assert np.allclose(distribution(program), expected, rtol=0, atol=1e-11)


@pytest.mark.parametrize("name", ["ionq", "rigetti", "iqm", "aqt"])
def test_a_calibration_circuit_has_the_gates_of_its_signal_circuit(name):
    compiler = compiler_for(offline_device(name), taper=False)
    signal = unrolled(compiler.program(Probe(9, 0.7)))
    calibration = unrolled(compiler.program(Probe(9, 0.0, Kind.CALIBRATION)))
    assert [gate[:2] for gate in signal] == [gate[:2] for gate in calibration]
