import json
import math

import pytest

from braket_gse.devices.capabilities import PROGRAM, PROGRAM_SET
from braket_gse.devices.catalog import offline_device
from local_sim.checks import check_parameters, read_action
from local_sim.errors import ApiError
from tests.local_sim.clients import BELL, HALF_MEASURED, program, program_set


def box(gates, after=""):
    return f"bit[1] b;\n#pragma braket verbatim\nbox{{\n{gates}\n}}\n{after}b[0] = measure $1;\n"


def check(device, action, shots):
    action = program(action) if isinstance(action, str) else action
    return read_action(json.dumps(action), offline_device(device), shots)[1]


CASES = {
    "between 100 and 5000": ("ionq", (BELL, 100), (BELL, 99)),
    "between 10 and 50000": ("rigetti", (BELL, 50_000), (BELL, 50_001)),
    "uses 35 qubits": ("sv1", ("qubit[34] q; h q;", 1), ("qubit[35] q; h q;", 1)),
    "cz is not supported": ("ionq", (BELL, 100), (BELL.replace("cnot", "cz"), 100)),
    "modifier ctrl": ("iqm", (BELL, 1), (BELL.replace("cnot", "ctrl @ x"), 1)),
    "gphase is not": ("iqm", ("h $1; rx(pi) $1;", 1), ("h $1; gphase(0.1);", 1)),
    "Physical qubits": ("sv1", (BELL, 1), ("h $0;", 1)),
    "pragma verbatim": ("sv1", (BELL, 1), (box("x $1;"), 1)),
    "assigned": ("iqm", ("bit b; h $1; b = measure $1;", 1), ("h $1; measure $1;", 1)),
    r"\$0 does not exist": ("iqm", (box("cz $1, $2;"), 1), (box("cz $1, $0;"), 1)),
    "not coupled": ("iqm", (box("cz $2, $1;"), 1), (box("cz $1, $3;"), 1)),
    "not native": ("iqm", (box("prx(pi, 0) $1;"), 1), (box("rx(pi) $1;"), 1)),
    "whole circuit": ("ionq", (box("gpi(0.1) $1;"), 100), (box("gpi(0.1) $1;", "h $1;"), 100)),
    "zz angle": ("ionq", (box("zz(-1.5) $0, $1;"), 100), (box("zz(1.6) $0, $1;"), 100)),
    "rx angle": (
        "rigetti",
        (box(f"rx({math.pi / 2}) $1;", "rx(0.3) $1;"), 10),
        (box("rx(1.5707963267948968) $1;"), 10),
    ),
    "2001 gates": ("ionq", ("x $0;" * 2000, 100), ("x $0;" * 2001, 100)),
    "gateshot": ("ionq", ("x $0;" * 1000, 1000), ("x $0;" * 1000, 1001)),
    "20001 gates": ("rigetti", ("x $0;" * 20_000, 10), ("x $0;" * 20_001, 10)),
    "bytes": ("sv1", (BELL + " " * 4_990_000, 1), (BELL + " " * 5_000_000, 1)),
    "action type": ("ionq", (BELL, 100), (program_set(BELL), 100)),
    "not 101": ("iqm", (program_set(*[BELL] * 100), 100), (program_set(*[BELL] * 101), 101)),
    "equally": ("iqm", (program_set(BELL, BELL), 4), (program_set(BELL, BELL), 5)),
    "not 9": ("rigetti", (program_set(BELL, BELL), 20), (program_set(BELL, BELL), 18)),
    "at most 200000": (
        "rigetti",
        (program_set(*[BELL] * 5), 200_000),
        (program_set(*[BELL] * 5), 200_005),
    ),
    "distinct": ("iqm", ("cz $1, $2;", 1), ("cz $1, $1;", 1)),
    "has been measured": ("iqm", (HALF_MEASURED + "h q[0];", 1), (HALF_MEASURED + "h q[1];", 1)),
    "not valid OpenQASM": ("sv1", (BELL, 1), (BELL + "rx(nan) q[0];", 1)),
    "Include": ("sv1", (BELL, 1), ('include "stdgates.inc";' + BELL, 1)),
}


@pytest.mark.parametrize("message", CASES)
def test_a_device_takes_a_task_within_its_limit_and_refuses_one_beyond(message):
    device, within, beyond = CASES[message]
    assert check(device, *within)
    with pytest.raises(ApiError, match=message) as refusal:
        check(device, *beyond)
    assert refusal.value.code == "ValidationException"


ALL_MEASURED = (
    "Device requires all qubits in the program to be measured. This may be caused by declaring "
    "non-contiguous qubits or measuring partial qubits"
)
GAP = "qubit[3] q; h q[0]; cnot q[0], q[2];"
GAP_MEASURED = f"bit[2] b; {GAP} b[0] = measure q[0]; b[1] = measure q[2];"


def with_fields(kind=PROGRAM, **fields):
    device = offline_device("iqm")
    device.capabilities["action"][kind].update(fields)
    return device


@pytest.mark.parametrize("device", ["sv1", "dm1"])
@pytest.mark.parametrize("source", [HALF_MEASURED, GAP_MEASURED, "qubit[2] q; h q; measure q[0];"])
def test_a_managed_simulator_refuses_an_unmeasured_qubit_in_the_words_of_aws(device, source):
    with pytest.raises(ApiError) as refusal:
        check(device, source, 1)
    assert str(refusal.value) == ALL_MEASURED


def test_a_program_without_measurements_counts_as_wholly_measured_but_may_have_no_gap():
    assert check("sv1", GAP + "i q[1];", 1)
    with pytest.raises(ApiError, match=r"contiguous qubits. .* has unused qubits q\[1\]\.$"):
        check("sv1", GAP, 1)


@pytest.mark.parametrize("wrap", [program, lambda source: program_set(BELL, source)])
@pytest.mark.parametrize(
    "fields, source, message",
    [
        ({"requiresAllQubitsMeasurement": True}, HALF_MEASURED, ALL_MEASURED),
        ({"requiresContiguousQubitIndices": True}, GAP_MEASURED, "unused qubits q[1]."),
        ({"requiresContiguousQubitIndices": True}, "x $1; x $3;", "unused qubits $2."),
        ({"forbiddenPragmas": ["verbatim"]}, box("cz $1, $2;"), "pragma verbatim"),
        ({"forbiddenArrayOperations": ["range"]}, "qubit[2] q; h q[0:1];", "operation range"),
        ({"forbiddenArrayOperations": ["selection"]}, "qubit[2] q; h q[{0, 1}];", "selection"),
        ({"forbiddenArrayOperations": ["negativeIndex"]}, "qubit[1] q; h q[-1];", "negativeIndex"),
        ({"maximumQubitArrays": 1}, "qubit a; qubit c; h a; h c;", "at most 1 qubit"),
        ({"maximumClassicalArrays": 1}, "bit a; bit c; h $1;", "at most 1 bit"),
        (
            {"supportedResultTypes": [{"name": "Probability", "minShots": 9, "maxShots": 99}]},
            "qubit[1] q; h q[0];\n#pragma braket result probability q[0]",
            "takes 9 to 99 shots",
        ),
    ],
)
def test_a_rule_holds_where_the_served_document_sets_it(fields, source, message, wrap):
    action = json.dumps(wrap(source))
    assert read_action(action, with_fields(**dict.fromkeys(fields)), 2)
    with pytest.raises(ApiError) as refusal:
        read_action(action, with_fields(**fields), 2)
    assert message in f"{refusal.value} {refusal.value.details}"


def test_a_program_set_needs_its_least_total_of_shots():
    device, action = with_fields(PROGRAM_SET, minimumTotalShots=50), program_set(BELL, BELL)
    assert read_action(json.dumps(action), device, 50)
    with pytest.raises(ApiError, match="at least 50 shots"):
        read_action(json.dumps(action), device, 48)


def test_debiasing_needs_a_device_that_offers_it_and_enough_shots():
    debias = "braket.device_schema.error_mitigation.debias.Debias"
    parameters, ionq = json.dumps({"errorMitigation": [{"type": debias}]}), offline_device("ionq")
    ionq.capabilities["provider"]["errorMitigation"] = {debias: {"minimumShots": 2500}}
    check_parameters(parameters, ionq, 2500)
    with pytest.raises(ApiError, match="at least 2500"):
        check_parameters(parameters, ionq, 2499)
    with pytest.raises(ApiError, match="not supported by"):
        check_parameters(parameters, offline_device("iqm"), 2500)
