import pytest
from braket.circuits import Circuit, Observable
from braket.devices import LocalSimulator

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


def braket_mean(one_qubit, two_qubit):
    """An average infidelity r is a Pauli error of 1.5·r on one qubit, and of 1.25·r on two."""
    circuit = Circuit()
    for _ in range(10):
        circuit.rx(0, 1.0).depolarizing(0, 1.5 * one_qubit).rz(0, 1.0)
        circuit.cz(1, 0).two_qubit_depolarizing(0, 1, 1.25 * two_qubit)
    circuit.expectation(Observable.Z(), 0)
    return LocalSimulator("braket_dm").run(circuit, shots=0).result().values[0]


@pytest.mark.parametrize(
    ("lowered", "errors", "contrast"), [(True, (0.002, 0.008), 0.98), (False, (0.004, 0.016), 0.96)]
)
def test_a_program_pays_its_own_errors_if_lowered_and_else_the_median(lowered, errors, contrast):
    program = Program(2, (Block(GATES, 10),), (0,), verbatim=lowered)
    kept = braket_mean(*errors) / braket_mean(0, 0)
    assert signal_left(program, DEVICE) == pytest.approx(kept * contrast)


def test_a_very_long_program_leaves_nothing():
    assert signal_left(Program(2, (Block(GATES, 10**15),), (0,)), DEVICE) == 0


def test_a_simulator_leaves_everything():
    assert signal_left(random_program(0), offline_device("sv1")) == 1
