import pytest

from braket_gse.circuits.lowering import signal_left
from braket_gse.circuits.program import Block, Program
from braket_gse.devices.catalog import offline_device
from braket_gse.devices.model import Calibration
from braket_gse.problem.operators.gates import Gate
from tests.circuits.lowering.cases import device_with, random_program

DEVICE = device_with(
    "rx rz cz",
    [(0, 1), (1, 2), (2, 3)],
    calibration=Calibration(
        one_qubit={0: 0.002, 1: 0.004, 2: 0.006},
        two_qubit={(0, 1): 0.008, (1, 2): 0.016, (2, 3): 0.04},
        readout={0: 0.01, 1: 0.02, 2: 0.03},
    ),
)
GATES = (Gate("rx", (0,), (1.0,)), Gate("rz", (0,), (1.0,)), Gate("cz", (1, 0)))


def test_a_lowered_program_pays_the_errors_of_its_own_qubits():
    program = Program(2, (Block(GATES, 10),), (0,), verbatim=True)
    assert signal_left(program, DEVICE) == pytest.approx((0.997 * 0.99) ** 10 * 0.98)


def test_a_portable_program_pays_the_median_errors():
    program = Program(2, (Block(GATES, 10),), (0,))
    assert signal_left(program, DEVICE) == pytest.approx((0.994 * 0.98) ** 10 * 0.96)


def test_a_very_long_program_leaves_nothing():
    assert signal_left(Program(2, (Block(GATES, 10**15),), (0,)), DEVICE) == 0


def test_a_simulator_leaves_everything():
    assert signal_left(random_program(0), offline_device("sv1")) == 1
