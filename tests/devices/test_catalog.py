import json
import statistics
import subprocess
import sys

import pytest
from braket.devices import Devices
from braket.emulation.local_emulator import LocalEmulator
from braket.schema_common import BraketSchemaBase
from hypothesis import given
from hypothesis import strategies as st

from braket_gse.core.errors import InputError
from braket_gse.devices.capabilities import PROGRAM_SET, read_device
from braket_gse.devices.catalog import offline_device, resolve_arn
from braket_gse.devices.descriptions import DESCRIPTIONS


@pytest.mark.parametrize(
    ("name", "arn"),
    [
        ("sv1", Devices.Amazon.SV1),
        ("DM1", Devices.Amazon.DM1),
        ("ionq", Devices.IonQ.ForteEnterprise1),
        ("Forte 1", Devices.IonQ.Forte1),
        ("rigetti", Devices.Rigetti.Cepheus1108Q),
        ("iqm", Devices.IQM.Garnet),
        ("emerald", Devices.IQM.Emerald),
        ("ibex-q1", Devices.AQT.IbexQ1),
    ],
)
def test_short_names_give_the_arns_that_the_sdk_lists(name, arn):
    assert resolve_arn(name) == resolve_arn(arn.value) == offline_device(name).arn == arn.value


def test_every_device_that_the_sdk_marks_retired_is_refused_as_retired():
    makers = [maker for name, maker in vars(Devices).items() if name[0] == "_" != name[1]]
    retired = [arn.value for maker in makers for arn in maker if arn.name.startswith("_")]
    assert len(retired) > 15
    for arn in retired:
        with pytest.raises(InputError, match=r"is retired\. Use --device"):
            resolve_arn(arn)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("rigeti", "Did you mean rigetti"),
        ("", "Unknown device ''"),
        ("arn:aws:braket:sv1", "Unknown device"),
        ("aquila", "no gate circuits"),
        ("arn:aws:braket:us-west-2::device/qpu/iqm/Garnet", "Garnet is arn:aws:braket:eu-north-1"),
        ("arn:aws:braket:us-east-1::device/qpu/ionq/Tempo-9", "get-device"),
        ("absent.json", "No such file"),
    ],
)
def test_a_wrong_name_gets_its_remedy(name, message):
    with pytest.raises(InputError, match=message):
        offline_device(name)


def test_the_arn_of_a_new_device_is_left_for_aws_to_judge():
    arn = "arn:aws:braket:us-east-1::device/qpu/ionq/Tempo-9"
    assert resolve_arn(arn) == arn


@pytest.mark.parametrize("description", DESCRIPTIONS, ids=lambda description: description.name)
def test_the_sdk_accepts_our_documents(description):
    device = offline_device(description.arn)
    text = json.dumps(device.capabilities)
    parsed = BraketSchemaBase.parse_raw_schema(text)
    assert parsed.paradigm.qubitCount == len(device.qubits) == description.qubits
    if not device.simulator:
        assert LocalEmulator.from_json(text).noise_model.instructions
        assert set(device.calibration.one_qubit) == set(device.qubits)


SAVED = {
    "sv1": "sv1_2022",
    "ionq": "ionq",
    "rigetti": "rigetti",
    "iqm": "iqm_garnet",
    "emerald": "iqm_emerald",
}
NEWER_GATES = {"sv1": {"prx", "unitary"}, "emerald": {"barrier"}}
"""Absent from the two older documents. We send none of them to these devices."""


def test_every_saved_document_is_compared(device_documents):
    assert {path.stem for path in device_documents.glob("*.json")} == set(SAVED.values())


@pytest.mark.parametrize(("name", "file"), SAVED.items())
def test_our_stand_ins_match_the_real_documents(device_documents, name, file):
    ours, real = offline_device(name), offline_device(str(device_documents / f"{file}.json"))
    for fact in [
        "arn",
        "qubits",
        "edges",
        "tariff",
        "program_set_shots",
        "measures_all",
        "contiguous",
    ]:
        assert getattr(ours, fact) == getattr(real, fact), fact
    newer = NEWER_GATES.get(name, set())
    assert (ours.gates - newer, ours.native_gates - newer) == (real.gates, real.native_gates)
    for kind in () if real.simulator else ("one_qubit", "two_qubit", "readout"):
        made_up, measured = getattr(ours.calibration, kind), getattr(real.calibration, kind)
        assert made_up.keys() == measured.keys()
        assert (
            0.4 < statistics.median(made_up.values()) / statistics.median(measured.values()) < 2.5
        )


@pytest.mark.parametrize(
    ("name", "sibling", "facts"),
    [("dm1", "sv1_2022", "tariff"), ("forte-1", "ionq", "tariff qubits edges gates native_gates")],
)
def test_devices_without_a_saved_document_match_their_siblings(
    device_documents, name, sibling, facts
):
    ours, real = offline_device(name), offline_device(str(device_documents / f"{sibling}.json"))
    for fact in ("measures_all", "contiguous", *facts.split()):
        assert getattr(ours, fact) == getattr(real, fact), fact


@pytest.mark.parametrize(
    ("name", "stated", "most"),
    [("sv1", 100_000, 50_000), ("emerald", 200_000, 20_000), ("emerald", 5_000, 5_000)],
)
def test_shots_keep_to_the_smaller_of_the_document_and_the_quota_page(name, stated, most):
    device = offline_device(name)
    device.capabilities["service"]["shotsRange"][1] = stated
    assert read_device(device.arn, name, device.capabilities).tariff.most_shots == most


@pytest.mark.parametrize(
    ("limits", "least", "circuits"),
    [
        ({"minimumTotalShots": 101}, 51, 100),
        ({"minimumTotalShots": 150_000}, 10, 1),
        ({"maximumExecutables": 0}, 10, 1),
    ],
)
def test_no_program_set_can_fall_below_the_document_s_least_total(limits, least, circuits):
    device = offline_device("rigetti")
    device.capabilities["action"][PROGRAM_SET] |= limits
    tariff = read_device(device.arn, device.name, device.capabilities).tariff
    assert (tariff.least_shots, tariff.circuits_per_task) == (least, circuits)


def test_a_qpu_that_answers_as_a_simulator_is_simulated_and_keeps_its_prices():
    real = offline_device("rigetti")
    rehearsed = read_device(real.arn, real.name, real.capabilities, device_type="SIMULATOR")
    assert (real.simulated, rehearsed.simulated, offline_device("dm1").simulated) == (0, 1, 1)
    assert rehearsed.tariff == real.tariff and not rehearsed.simulator


def test_real_calibration_is_read_as_error_rates(device_documents):
    def calibration(name):
        return offline_device(str(device_documents / name)).calibration

    ionq, garnet = calibration("ionq.json"), calibration("iqm_garnet.json")
    assert (ionq.one_qubit[35], ionq.two_qubit[3, 30], ionq.readout[0]) == pytest.approx(
        (1e-4, 0.0075, 0.0045)
    )
    assert (garnet.two_qubit[1, 2], garnet.readout[1]) == pytest.approx((0.00403, 0.01195), 1e-3)
    assert max(calibration("rigetti.json").two_qubit.values()) == 0.5


def test_a_saved_get_device_reply_keeps_its_arn(tmp_path):
    device = offline_device("forte-1")
    reply = {"deviceArn": device.arn, "deviceCapabilities": json.dumps(device.capabilities)}
    (tmp_path / "reply.json").write_text(json.dumps(reply), encoding="utf-16")
    assert offline_device(str(tmp_path / "reply.json")).arn == device.arn


def test_a_reservation_lowers_the_shot_floor_and_is_not_billed_by_the_shot():
    on_demand = offline_device("ionq")
    reserved = read_device(on_demand.arn, "Forte", on_demand.capabilities, reserved=True)
    assert (on_demand.tariff.least_shots, reserved.tariff.least_shots) == (100, 1)
    assert reserved.tariff.free and reserved.max_gate_shots is None
    assert (on_demand.max_gates, reserved.max_gates) == (2000, 5000)


@given(st.data())
def test_a_damaged_document_is_read_or_refused_with_a_message(data):
    device = offline_device("iqm")
    parent = document = device.capabilities
    while True:
        key = data.draw(st.sampled_from(list(parent)))
        if not isinstance(parent[key], dict) or not parent[key] or data.draw(st.booleans()):
            break
        parent = parent[key]
    parent[key] = data.draw(st.sampled_from([None, -1, "text", [], {}, float("nan"), [1]]))
    try:
        assert read_device(device.arn, "Garnet", document).tariff.shot_fee == 0.00145
    except InputError as error:
        assert "Garnet" in str(error)


def test_reading_a_device_imports_neither_the_sdk_nor_boto3():
    code = (
        "import sys; from braket_gse.devices.catalog import offline_device; offline_device('iqm');"
        "assert not {'braket', 'boto3'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
