"""`run --device` from the laptop, through boto3, against each fault of the local service."""

import os
import signal
from pathlib import Path

import pytest

import braket_gse
from braket_gse import DeviceError
from braket_gse.samplers.aws import receipts
from braket_gse.samplers.aws.ledger import recorded_unreadable
from local_sim.corruption import KINDS
from tests.cloud.audit import GOAL, PROBLEM, audit, disturb
from tests.commands import HUBBARD_2

CREATE = "CreateQuantumTask"
BEYOND_RETRIES = 7


def gates(task):
    return sum(not line.startswith(("OPEN", "b", "qu")) for line in task.sources[0].splitlines())


def finish(device, **options):
    """The result, and the failures on the way to it."""
    failures = []
    for _ in range(5):
        try:
            if Path("run").exists():
                return braket_gse.resume("run"), failures
            return braket_gse.estimate(
                PROBLEM, **GOAL, device=device, out="run", **options
            ), failures
        except DeviceError as error:
            failures.append(str(error))
    raise AssertionError(failures)


@pytest.mark.parametrize("device", ["ionq", "rigetti"])
def test_passing_faults_are_ridden_out(service, device):
    faults = service.faults
    faults.throttle(CREATE, times=2)
    faults.server_error("GetQuantumTask", times=2)
    faults.server_error("s3", times=2, after=3)
    faults.lose_reply(CREATE)
    faults.fail_task()
    faults.cancel_task()
    faults.fail_executable()
    faults.short_shots(fraction=0.37, times=2)
    result, failures = finish(device)
    assert not failures and result.finished
    assert result.lower <= HUBBARD_2 <= result.upper
    assert {"FAILED", "CANCELLED"} <= {task.status for task in service.tasks}
    assert any(0 < task.successful_shots < task.shots for task in service.tasks)
    assert result.cost_usd == pytest.approx(service.bill.tasks)
    audit(service, result)


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(receipts, "LATE_SECONDS", 0)


@pytest.mark.parametrize("device", ["sv1", "ionq", "rigetti"])
def test_damaged_results_among_other_faults_are_charged_and_not_read(service, impatient, device):
    disturb(service.faults)
    for after, kind in enumerate(KINDS):
        service.faults.corrupt_result(kind, after=2 * after)
    result, _ = finish(device)
    assert result.finished and result.lower <= HUBBARD_2 <= result.upper
    assert result.cost_usd == pytest.approx(service.bill.tasks)
    damaged = {task.arn for task in service.tasks if task.corruption}
    assert {order.arn for order in recorded_unreadable(result.folder)} == damaged != set()
    assert any(f"{len(damaged)} of the tasks gave a result that" in w for w in result.warnings)
    audit(service, result)


def test_a_device_whose_results_are_all_unreadable_is_not_paid_for_ever(service):
    service.faults.corrupt_result("mixed_widths", times=None)
    with pytest.raises(DeviceError, match=r"could not be read.*kept in s3://"):
        braket_gse.estimate(PROBLEM, **GOAL, device="ionq", out="run", tasks_in_flight=2)
    assert len(service.tasks) <= 7
    service.faults.clear()
    result = braket_gse.resume("run")
    assert result.finished and result.cost_usd == pytest.approx(service.bill.tasks)
    audit(service, result)


def test_results_that_s3_withholds_for_a_while_are_all_read_later(service):
    service.faults.call("GetQuantumTask", lambda *_: service.faults.server_error("s3", times=None))
    with pytest.raises(DeviceError):
        braket_gse.estimate(PROBLEM, **GOAL, device="ionq", out="run")
    service.faults.clear()
    result = braket_gse.resume("run")
    assert result.finished and not recorded_unreadable(result.folder)
    audit(service, result)


@pytest.mark.parametrize(
    ("inject", "words"),
    [
        (lambda f: f.throttle(CREATE, times=BEYOND_RETRIES, after=2), "--tasks-in-flight"),
        (lambda f: f.server_error("GetQuantumTask", times=BEYOND_RETRIES, after=1), "Try again"),
        (lambda f: f.lose_reply(CREATE, times=BEYOND_RETRIES, after=2), "could not be reached"),
        (lambda f: f.device_offline(after=2), "shows the device online"),
        (lambda f: f.error(CREATE, "ServiceQuotaExceededException"), "Service Quotas"),
    ],
)
def test_a_lasting_fault_names_its_remedy_and_a_resume_finishes(service, inject, words):
    inject(service.faults)
    result, failures = finish("ionq")
    assert len(failures) == 1 and words in failures[0]
    assert result.finished and result.cost_usd == pytest.approx(service.bill.tasks)
    audit(service, result)


def test_tasks_that_complete_while_credentials_are_expired_are_collected_later(service):
    service.faults.call(CREATE, lambda *_: service.faults.expire_credentials(), after=2)
    with pytest.raises(DeviceError, match="aws sso login"):
        braket_gse.estimate(PROBLEM, **GOAL, device="ionq", out="run")
    service.faults.clear()
    sent = service.calls[CREATE]
    result = braket_gse.resume("run")
    assert service.calls[CREATE] - sent == len(service.tasks) - 3
    audit(service, result)


def test_orders_that_aws_refuses_are_withdrawn_and_made_anew_under_other_limits(service):
    service.faults.error(CREATE, "ValidationException", after=1)
    with pytest.raises(DeviceError, match="Validation"):
        braket_gse.estimate(PROBLEM, **GOAL, device="sv1", out="run")
    before = len(service.tasks)
    Path("prices.toml").write_text("[devices.sv1]\nmax_gate_shots = 60000\n")
    audit(service, braket_gse.resume("run", prices="prices.toml"))
    assert all(t.shots * gates(t) <= 60_000 for t in service.tasks[before:])


def test_a_full_quota_only_delays_a_run_that_has_tasks_in_flight(service):
    service.faults.error(CREATE, "ServiceQuotaExceededException", after=2)
    result, failures = finish("ionq")
    assert not failures
    audit(service, result)


@pytest.mark.parametrize(("device", "cap"), [("sv1", 0.03), ("ionq", 20), ("rigetti", 0.32)])
def test_the_cap_is_kept_and_the_bracket_so_far_holds(service, device, cap):
    result, _ = finish(device, max_cost=cap, method="acdf")
    assert not result.finished and "--max-cost" in result.warnings[0]
    assert 0 < service.bill.tasks <= cap and result.cost_usd == pytest.approx(service.bill.tasks)
    assert result.lower <= HUBBARD_2 <= result.upper
    result = braket_gse.resume("run", max_cost=500)
    assert result.finished
    audit(service, result)


@pytest.mark.parametrize("cause", ["time limit", "cancelled"])
def test_a_time_limit_or_sigterm_cancels_the_queued_tasks(service, cause):
    service.hold()
    if cause == "cancelled":
        service.faults.call("GetQuantumTask", lambda *_: os.kill(os.getpid(), signal.SIGTERM))
    handler = signal.getsignal(signal.SIGTERM)
    result, _ = finish("ionq", time_limit=3 if cause == "time limit" else None)
    assert cause in result.warnings[0] and result.lower <= HUBBARD_2 <= result.upper
    assert {task.status for task in service.tasks} == {"CANCELLED"}
    assert result.cost_usd == 0 and signal.getsignal(signal.SIGTERM) == handler


def test_a_resume_stays_in_the_region_of_the_run(service, monkeypatch):
    monkeypatch.setenv("AWS_REGION", "us-west-2")
    finish("sv1", max_cost=0.01)
    monkeypatch.setenv("AWS_REGION", "eu-west-2")
    assert braket_gse.resume("run", max_cost=5).finished
    assert {task.arn.split(":")[3] for task in service.tasks} == {"us-west-2"}
