"""Receipts, from result documents that the SDK's own schemas write."""

import json

import pytest
from braket.task_result import ProgramSetExecutableResult
from hypothesis import given
from hypothesis import strategies as st

from braket_gse.core.errors import DeviceError, InputError
from braket_gse.core.shots import Probe
from braket_gse.devices.catalog import offline_device
from braket_gse.samplers.aws import receipts
from braket_gse.samplers.aws.ledger import UNREADABLE, Order

RIGETTI, SV1 = offline_device("rigetti"), offline_device("sv1")
GOOD = {"measurements": [[1]] * 100, "measuredQubits": [4]}


def price(shots):
    return pytest.approx(0.3 + shots * 0.000425)


def executable(**fields):
    return json.loads(ProgramSetExecutableResult(inputsIndex=0, **fields).json())


def program_set(*executables):
    return {"programResults": [{"executableResults": [one]} for one in executables]}


def receipt(body, successful, circuits=1, device=RIGETTI, status="COMPLETED"):
    task = {"status": status, "outputS3Bucket": "b", "outputS3Directory": "d"}
    order = Order(0, [Probe(1, 0.0)] * circuits, [[4]] * circuits, 100, 0.5, 0.0, {}, "", "arn")
    data = body if not isinstance(body, dict) else json.dumps(body).encode()
    reader = receipts.Receipts(device, body if callable(body) else lambda uri: data)
    return reader.read(order, task | {"numSuccessfulShots": successful})


@pytest.mark.parametrize(("successful", "each"), [(200, 100), (120, 20), (60, 0)])
def test_a_short_set_of_probabilities_counts_only_shots_that_surely_ran(successful, each):
    one = executable(measurementProbabilities={"0": 1}, measuredQubits=[4])
    found = receipt(program_set(one, one), successful, 2)
    assert [sum(counts.values()) for counts in found.counts] == [each, each]
    assert found.usd == price(successful)
    assert (
        (found.status == UNREADABLE) == ("unknown number of shots" in found.reason) == (each == 0)
    )


@pytest.mark.parametrize("successful", [100, None])
@pytest.mark.parametrize(
    ("body", "why"),
    [
        (b'{"measure', "not a whole JSON"),
        (b"[]", "not a whole JSON"),
        (b"[" * 100_000, "not a whole JSON"),
        ({}, "no shots"),
        (GOOD | {"measurements": [[1]] * 99 + [[1, 0]]}, "which bit is which"),
        (GOOD | {"measurements": [[1]] * 99 + [[2]]}, "other than 0 and 1"),
        ({"measurements": [[10]] * 100, "measuredQubits": [4, 5]}, "which bit is which"),
        ({"measurements": [[1, 0]] * 100, "measuredQubits": [4, 4]}, "reports the qubits"),
        (GOOD | {"measurements": [[1]] * 99}, "99 shots"),
        (GOOD | {"measurements": [[1]] * 101}, "101 shots"),
        ({"measurementProbabilities": {"0": 0.6}, "measuredQubits": [4]}, "add up"),
        ({"measurementProbabilities": {"0": 1.5, "1": -0.5}, "measuredQubits": [4]}, "negative"),
        ({"measurementProbabilities": {"0": float("nan")}, "measuredQubits": [4]}, "add up"),
        ({"measurementProbabilities": {"0": 1, "10": 0}, "measuredQubits": [4]}, "which bit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unreadable_result_is_charged_in_full_and_says_why_and_where(body, why, successful):
    found = receipt(body, successful)
    assert (found.status, found.counts, found.usd) == (UNREADABLE, [{}], price(100))
    assert why in found.reason and "kept in s3://b/d" in found.reason


def test_fewer_shots_are_read_where_aws_counts_as_few():
    found = receipt(GOOD | {"measurements": [[1]] * 37}, 37)
    assert (found.counts, found.usd) == ([{"1": 37}], price(37))


@pytest.mark.parametrize("rows", [[], [[1]] * 50, [[1]] * 500, [[1, 1]] * 100])
def test_one_damaged_circuit_of_a_set_costs_the_others_none_of_their_shots(rows):
    found = receipt(program_set(GOOD, GOOD | {"measurements": rows}, GOOD), 300, 3)
    assert (found.counts, found.usd) == ([{"1": 100}, {}, {"1": 100}], price(300))
    assert found.status == UNREADABLE and "circuit 2 of 3" in found.reason


def test_a_set_with_more_shots_than_aws_ran_is_not_read():
    short = GOOD | {"measurements": [[1]] * 20}
    assert receipt(program_set(GOOD, short), 40, 2).counts == [{}, {}]


@pytest.mark.parametrize("listed", [1, 3])
def test_a_set_that_lists_other_programs_than_were_sent_is_not_read(listed):
    found = receipt(program_set(*[GOOD] * listed), 200, 2)
    assert (found.counts, found.usd) == ([{}, {}], price(200))


def test_a_cancelled_set_is_read_and_charged_as_far_as_it_ran():
    found = receipt(program_set(GOOD, {"status": "CANCELLED"}), None, 2, status="CANCELLED")
    assert (found.status, found.counts, found.usd) == ("CANCELLED", [{"1": 100}, {}], price(100))


@pytest.mark.parametrize("status", ["FAILED", "CANCELLED"])
@pytest.mark.parametrize("successful", [0, None])
@pytest.mark.parametrize("body", [{"programResults": []}, {}, b"", None])
def test_a_set_that_ended_with_no_sign_of_a_shot_is_free(body, successful, status):
    found = receipt(body, successful, 2, status=status)
    assert (found.status, found.counts, found.usd) == (status, [{}, {}], 0)


@pytest.mark.parametrize("status", ["FAILED", "CANCELLED"])
def test_the_shots_of_a_set_that_ended_early_are_waited_for(status, monkeypatch):
    files = {}

    def read():
        return receipt(lambda uri: files.get(uri.rpartition("/")[2]), 100, 2, status=status)

    assert read() is None
    files["results.json"] = json.dumps(program_set("0.json", "1.json")).encode()
    assert read() is None
    with monkeypatch.context() as late:
        late.setattr(receipts, "LATE_SECONDS", 0)
        assert (read().status, read().usd) == (UNREADABLE, price(100))
    files["0.json"] = json.dumps(GOOD).encode()
    assert (read().status, read().counts, read().usd) == (status, [{"1": 100}, {}], price(100))


def test_a_missing_file_is_waited_for_before_it_counts_as_lost(monkeypatch):
    assert receipt(None, 100) is None
    monkeypatch.setattr(receipts, "LATE_SECONDS", 0)
    assert "results.json is missing" in receipt(None, 100).reason


@pytest.mark.parametrize("error", [DeviceError("no network"), InputError("no credentials")])
def test_a_failed_download_gives_no_receipt(error):
    def fetch(uri):
        raise error

    task = {"status": "COMPLETED", "outputS3Bucket": "b", "outputS3Directory": "d"}
    order = Order(0, [Probe(1, 0.0)], [[4]], 100, 0.5, 0.0, {}, "", "arn")
    with pytest.raises(type(error), match=str(error)):
        receipts.Receipts(RIGETTI, fetch).read(order, task)


def test_a_simulator_s_minutes_are_charged_as_stated_or_else_as_held():
    minutes = {"additionalMetadata": {"simulatorMetadata": {"executionDuration": 120_000}}}
    assert receipt(GOOD | minutes, 100, device=SV1).usd == pytest.approx(0.15)
    assert receipt(b"", 100, device=SV1).usd == 0.5


KEYS = st.sampled_from(
    [*GOOD, "measurementProbabilities", "programResults", "executableResults", "taskMetadata", "0"]
)
JSON = st.recursive(
    st.none() | st.integers(-1, 5) | st.floats() | st.just("1"),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(KEYS, inner, max_size=3),
)


@given(st.dictionaries(KEYS, JSON, max_size=2), st.integers(1, 2))
def test_any_json_gets_a_receipt_with_all_of_a_circuit_s_shots_or_none(damage, circuits):
    whole = GOOD if circuits == 1 else program_set(GOOD, GOOD | damage)
    found = receipt(whole | damage, 100 * circuits, circuits)
    assert found.usd == price(100 * circuits)
    assert all(counts in ({}, {"1": 100}) for counts in found.counts)
