"""Receipts, from result documents that the SDK's own schemas write."""

import json
from types import SimpleNamespace

import pytest
from braket.task_result import ProgramSetExecutableResult

from braket_gse.devices.catalog import offline_device
from braket_gse.errors import DeviceError
from braket_gse.options.aws import AwsOptions
from braket_gse.samplers.aws.ledger import Order
from braket_gse.samplers.aws.service import BraketTasks
from braket_gse.shots import Probe

RIGETTI = offline_device("rigetti")


def program_set(**fields):
    executable = json.loads(ProgramSetExecutableResult(inputsIndex=0, **fields).json())
    return json.dumps({"programResults": [{"executableResults": [executable]}] * 2})


def receipt(body, successful=200):
    task = {"status": "COMPLETED", "outputS3Bucket": "b", "outputS3Directory": "d"}
    answers = {"braket": task | {"numSuccessfulShots": successful}, "s3": body.encode()}
    account = SimpleNamespace(call=lambda service, *_, **__: answers[service])
    order = Order(0, [Probe(1, 0.0), Probe(3, 0.0)], [[4], [4]], 100, 0.0, 0.0, {}, "", "arn")
    return BraketTasks(account, RIGETTI, AwsOptions()).receipt(order)


@pytest.mark.parametrize(("successful", "each"), [(200, 100), (120, 20), (60, 0)])
def test_a_short_set_of_probabilities_counts_only_shots_that_surely_ran(successful, each):
    found = receipt(program_set(measurementProbabilities={"0": 1}, measuredQubits=[4]), successful)
    assert [sum(counts.values()) for counts in found.counts] == [each, each]
    assert found.usd == pytest.approx(0.3 + 200 * 0.000425)


def test_bits_that_do_not_match_their_qubits_are_not_guessed_at():
    with pytest.raises(DeviceError, match="which bit is which"):
        receipt(program_set(measurements=[[0, 1, 1]], measuredQubits=[4]))


@pytest.mark.parametrize("body", ['{"progr', "{}", "[]", '{"programResults": [{}]}'])
def test_a_result_in_an_unknown_layout_gets_a_message_that_says_where_it_is(body):
    with pytest.raises(DeviceError, match="kept in s3://b/d"):
        receipt(body)
