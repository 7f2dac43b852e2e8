import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from botocore.exceptions import ConnectionClosedError
from braket.aws import AwsDevice
from braket.circuits import Circuit, FreeParameter
from braket.program_sets import CircuitBinding, ProgramSet
from braket.tracking import Tracker

from braket_gse.devices.catalog import resolve_arn
from local_sim import Service
from tests.local_sim.clients import (
    BELL,
    BUCKET,
    client,
    create_task,
    finished,
    program_set,
    refused,
)


def run(device, circuit, shots):
    return AwsDevice(resolve_arn(device)).run(circuit, shots=shots, poll_interval_seconds=0.01)


def stored(service, task, path="results.json"):
    reply = service.client("s3").get_object(Bucket=BUCKET, Key=f"{task.directory}/{path}")
    return json.load(reply["Body"])


@pytest.mark.parametrize("device", ["sv1", "ionq", "rigetti", "iqm"])
def test_the_sdk_reads_each_qubit_from_its_column_and_tracks_the_same_bill(service, device):
    measured = [2, 0, 1] if device == "sv1" else [2, 0]
    with Tracker() as tracker:
        result = run(device, Circuit().x(0).h(1).cnot(1, 2).measure(measured), 400).result()
    columns = dict(zip(result.measured_qubits, result.measurements.T, strict=True))
    assert columns[0].all() and 150 < columns[2].sum() < 250
    assert columns[2].sum() == (service.tasks[0].outcomes[0] == -1).sum()
    assert result.measurements_copied_from_device == (device != "ionq")
    assert result.measured_qubits == ([0, 1, 2] if device == "ionq" else measured)
    charged = tracker.qpu_tasks_cost() + tracker.simulator_tasks_cost()
    assert service.bill.total == pytest.approx(float(charged)) and charged > 0


def test_the_sdk_reads_a_program_set_with_inputs_and_a_failed_executable(service):
    service.faults.fail_executable(after=1)
    turned = CircuitBinding(Circuit().rx(0, FreeParameter("a")), {"a": [0.0, 1.0, np.pi]})
    result = run("rigetti", ProgramSet([turned, Circuit().x(0).i(1)]), 80).result()
    assert (result[0][0].counts, result[0][2].counts) == ({"0": 20}, {"1": 20})
    assert result[0][1].failureMetadata.retryable
    assert (result[1][0].measured_qubits, result[1][0].counts) == ([1, 0], {"01": 20})
    assert service.bill.tasks == pytest.approx(0.30 + 60 * 0.000425)


@pytest.mark.parametrize("fault", ["fail_task", "fail_executable"])
def test_the_sdk_reads_the_failures_of_a_failed_program_set_which_is_free(service, fault):
    getattr(service.faults, fault)(times=None)
    task = run("rigetti", ProgramSet([Circuit().h(0), Circuit().x(0)]), 40)
    assert all(program[0].failureMetadata.retryable for program in task.result())
    assert (task.state(), len(task.result()), service.bill.tasks) == ("FAILED", 2, 0)


def test_a_token_sent_again_after_a_lost_reply_gives_the_same_task(service):
    service.faults.lose_reply()
    with pytest.raises(ConnectionClosedError):
        create_task(service, clientToken="once")
    assert [create_task(service, clientToken="once")] == [task.arn for task in service.tasks]
    with refused("ValidationException", "another shots"):
        create_task(service, clientToken="once", shots=101)


def test_requests_that_race_with_one_token_make_one_task(service):
    long = BELL.replace("h q[0];", "h q[0];" * 5001)
    create_task(service, clientToken="warm")
    with ThreadPoolExecutor(6) as pool:
        arns = set(pool.map(lambda _: create_task(service, "sv1", long, clientToken="a"), range(6)))
    assert arns == {service.tasks[1].arn} and len(service.tasks) == 2


def test_outcomes_follow_the_seed_and_differ_between_tasks(service):
    def outcomes():
        service.reset()
        create_task(service), create_task(service)
        return [task.outcomes[0].tolist() for task in finished(service)]

    first = outcomes()
    assert first == outcomes() and first[0] != first[1]


def test_held_tasks_have_places_in_the_queue_and_finish_in_the_order_asked(service):
    service.hold()
    arns = [create_task(service) for _ in range(3)]
    reply = client(service).get_quantum_task(
        quantumTaskArn=arns[2], additionalAttributeNames=["QueueInfo"]
    )
    assert (reply["status"], reply["queueInfo"]["position"]) == ("QUEUED", "3")
    service.release("reversed", count=1)
    service.wait_for(lambda: service.tasks[2].ended_at)
    client(service).cancel_quantum_task(quantumTaskArn=arns[0])
    assert [task.status for task in service.tasks] == ["CANCELLED", "QUEUED", "COMPLETED"]
    with refused("ConflictException"):
        client(service).cancel_quantum_task(quantumTaskArn=arns[2])


def test_failed_and_cancelled_tasks_are_free_and_short_ones_say_so(service):
    service.faults.fail_task()
    service.faults.cancel_task()
    service.faults.short_shots(0.25)
    arns = [create_task(service, "ionq") for _ in range(3)]
    assert [task.status for task in finished(service)] == ["FAILED", "CANCELLED", "COMPLETED"]
    reply = client(service).get_quantum_task(quantumTaskArn=arns[2])
    assert (reply["shots"], reply["numSuccessfulShots"]) == (100, 25)
    assert service.bill.tasks == pytest.approx(0.30 + 25 * 0.08)
    frequencies = stored(service, service.tasks[2])["measurementProbabilities"]
    assert round(25 * frequencies["11"]) == (service.tasks[2].outcomes[0] == -1).sum()


def test_injected_errors_strike_when_told_and_create_nothing(service):
    service.faults.throttle("CreateQuantumTask", after=1)
    service.faults.server_error(after=2)
    create_task(service)
    for code in ("ThrottlingException", "InternalServiceException"):
        with refused(code):
            create_task(service)
    create_task(service)
    assert (len(service.tasks), service.calls["CreateQuantumTask"]) == (2, 4)


def test_expired_credentials_are_refused_by_every_service_in_its_own_words(service):
    service.faults.expire_credentials()
    with refused("ExpiredTokenException"):
        client(service).search_jobs(filters=[])
    with refused("ExpiredTokenException"):
        client(service, "logs").describe_log_groups()
    with refused("ExpiredToken"):
        client(service, "s3").list_buckets()
    with refused("ExpiredToken"):
        client(service, "sts").get_caller_identity()
    assert service.client("sts").get_caller_identity()["Account"] in service.role_arn


@pytest.mark.parametrize("status", ["OFFLINE", "RETIRED"])
def test_an_unavailable_device_is_described_but_takes_no_task(service, status):
    service.set_status("ionq", status)
    assert client(service).get_device(deviceArn=resolve_arn("ionq"))["deviceStatus"] == status
    with refused(f"Device{status.title()}Exception"):
        create_task(service, "ionq")


def test_a_paused_device_keeps_tasks_until_it_is_back(service):
    service.set_status("ionq", "PAUSED")
    create_task(service, "ionq"), create_task(service)
    service.wait_for(lambda: service.tasks[1].ended_at)
    assert service.tasks[0].status == "QUEUED"
    service.set_status("ionq", "ONLINE")
    assert finished(service)[0].status == "COMPLETED"


def test_devices_and_tasks_are_found_in_their_own_region_only(service):
    with refused("ResourceNotFoundException"):
        client(service).get_device(deviceArn=resolve_arn("rigetti"))
    with refused("ValidationException", "not found in us-east-1"):
        create_task(service, "rigetti", region="us-east-1")
    with refused("ResourceNotFoundException"):
        client(service).get_quantum_task(quantumTaskArn=create_task(service, "rigetti"))
    found = client(service, region="eu-north-1").search_devices(filters=[])["devices"]
    assert {device["providerName"] for device in found} == {"IQM", "AQT"}


def test_a_reservation_allows_one_shot_at_no_charge_on_its_own_device(service):
    reserved = [{"arn": service.reserve("ionq"), "type": "RESERVATION_TIME_WINDOW_ARN"}]
    create_task(service, "ionq", shots=1, associations=reserved)
    assert finished(service)[0].successful_shots == 1 and service.bill.total == 0
    with refused("ValidationException", "reservation"):
        create_task(service, "forte-1", associations=reserved)


def test_search_pages_through_matching_tasks_with_their_current_tags(service):
    arns = [create_task(service, device, tags={"a": "1"}) for device in ["sv1", "dm1"] * 3]
    braket = client(service)
    braket.tag_resource(resourceArn=arns[0], tags={"b": "2"})
    braket.untag_resource(resourceArn=arns[0], tagKeys=["a"])
    filters = [
        {"name": "deviceArn", "operator": "EQUAL", "values": [resolve_arn("sv1")]},
        {"name": "createdAt", "operator": "GT", "values": ["2020-01-01T00:00:00Z"]},
    ]
    pages = braket.get_paginator("search_quantum_tasks").paginate(filters=filters, maxResults=2)
    found = [task for page in pages for task in page["quantumTasks"]]
    assert [task["quantumTaskArn"] for task in found] == arns[4::-2]
    assert found[-1]["tags"] == {"b": "2"}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"clientToken": "x" * 65}, "less than or equal to 64"),
        ({"shots": "many"}, "type long"),
        ({"associations": [{"arn": "x", "type": "RESERVATION_TIME_WINDOW_ARN"}]}, "pattern"),
        ({"experimentalCapabilities": {"enabled": "SOME"}}, "enum"),
        ({"outputS3Bucket": "amazon-braket-absent"}, "doesn't exist"),
        ({"jobToken": "stale"}, "jobToken"),
        ({"tags": {"AWS:cost": "1"}}, "reserved"),
        ({"tags": {f"k{k}": "" for k in range(51)}}, "at most 50 tags"),
        ({"tags": {"k": "v" * 257}}, "256"),
        ({"deviceParameters": "[]"}, "deviceParameters"),
        ({"deviceParameters": '{"paradigmParameters": {"disableQubitRewiring": true}}'}, "rewir"),
        ({"action": {"source": BELL}}, "schema"),
    ],
)
def test_a_bad_request_is_a_validation_error(service, change, message):
    with refused("ValidationException", message):
        create_task(service, **change)
    assert not service.tasks


def test_a_bucket_of_another_name_needs_the_braket_tag(service):
    service.client("s3").create_bucket(Bucket="lab")
    with refused("ValidationException", "tagged"):
        create_task(service, outputS3Bucket="lab")
    tags = {"TagSet": [{"Key": "AmazonBraket", "Value": "true"}]}
    service.client("s3").put_bucket_tagging(Bucket="lab", Tagging=tags)
    create_task(service, outputS3Bucket="lab")
    assert finished(service)[0].status == "COMPLETED"


def test_a_program_set_names_the_program_that_it_refuses(service):
    with refused("ValidationException") as error:
        create_task(service, "rigetti", program_set(BELL, BELL.replace("cnot", "zz(0.1)")))
    assert [f["programIndex"] for f in error.value.response["programSetValidationFailures"]] == [1]


def test_a_circuit_too_wide_to_simulate_fails_alone(service):
    create_task(service, action="qubit[30] q;" + "".join(f"h q[{k}];" for k in range(30)))
    create_task(service)
    wide, narrow = finished(service)
    assert "at most 24 qubits" in wide.failure_reason and narrow.status == "COMPLETED"


def test_noise_damps_a_qpus_signal_and_leaves_simulators_exact():
    with Service(noise=True) as noisy:
        for device in ("ionq", "sv1"):
            create_task(noisy, device, "qubit[2] q;" + "cnot q[0], q[1];" * 100, shots=5000)
        on_qpu, on_simulator = (task.outcomes[0].mean() for task in finished(noisy))
    assert on_qpu == pytest.approx((1 - 0.007 * 4 / 3) ** 100 * (1 - 2 * 0.005), abs=0.04)
    assert on_simulator == 1
