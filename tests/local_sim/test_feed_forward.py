import math

import pytest

from braket_gse.devices.catalog import offline_device
from local_sim.checks import check_circuit
from local_sim.errors import ApiError
from local_sim.qasm import read_program
from local_sim.simulate import distribution
from tests.local_sim.clients import create_task, finished, refused

FLIP = f"{math.pi}, 0.0"
COPY_AND_RESET = f"prx(1.0, 0.3) $1; measure_ff(0) $1; cc_prx({FLIP}, 0) $2; cc_prx({FLIP}, 0) $1;"


def box(gates, after=""):
    results = "b[0] = measure $1; b[1] = measure $2;"
    return f"bit[2] b;\n#pragma braket verbatim\nbox{{\n{gates}\n}}\n{after}{results}"


def test_feedback_copies_a_result_and_resets_its_qubit():
    qubits, chances = distribution(read_program(box(COPY_AND_RESET)))
    assert qubits == (1, 2)
    assert chances.ravel() == pytest.approx([math.cos(0.5) ** 2, math.sin(0.5) ** 2, 0, 0])


def test_a_measurement_ends_interference():
    half = f"prx({math.pi / 2}, 0.0) $1;"
    _, chances = distribution(read_program(box(f"{half} measure_ff(3) $1; {half}")))
    assert chances[:, 0] == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        (box("measure_ff(0) $1; measure_ff(0) $2;"), "not unique"),
        (box(f"cc_prx({FLIP}, 0) $2; measure_ff(0) $1;"), "before any"),
        (box(f"{COPY_AND_RESET} measure_ff(1) $2; cc_prx({FLIP}, 1) $2;"), "more than one"),
        (box("cz $1, $2;", "measure_ff(0) $1;"), "verbatim"),
        (box("measure_ff(0) $1; cc_prx(pi, 0, 0) $1;"), "local_sim|not valid"),
    ],
)
def test_a_broken_rule_is_refused(source, reason):
    with pytest.raises(ApiError, match=reason):
        check_circuit(read_program(source), offline_device("iqm"), 10)


def test_feedback_needs_the_experimental_capabilities(service):
    with refused("ValidationException", "experimentalCapabilities"):
        create_task(service, "iqm", box(COPY_AND_RESET))
    create_task(service, "iqm", box(COPY_AND_RESET), experimentalCapabilities={"enabled": "ALL"})
    assert [task.status for task in finished(service)] == ["COMPLETED"]
