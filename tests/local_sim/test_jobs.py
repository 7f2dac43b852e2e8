import json
import textwrap
import venv

import pytest
from braket.aws import AwsQuantumJob
from braket.jobs.config import OutputDataConfig, StoppingCondition

from braket_gse.devices.catalog import resolve_arn
from local_sim import Service
from tests.local_sim.clients import client, refused

PREAMBLE = """
import json, os, signal, sys, time
from pathlib import Path

def folder(name):
    return Path(os.environ["AMZN_BRAKET_" + name + "_DIR"])

def save(**values):
    data = {"dataDictionary": values, "dataFormat": "plaintext"}
    (folder("JOB_RESULTS") / "results.json").write_text(json.dumps(data))

def idle():
    print("idle")
    time.sleep(60)
"""


@pytest.fixture
def submit(service, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def create(code, device="local:test/none", files=(), **options):
        for name, text in {"entry.py": PREAMBLE + textwrap.dedent(code), **dict(files)}.items():
            (tmp_path / "work" / name).parent.mkdir(exist_ok=True)
            (tmp_path / "work" / name).write_text(text)
        # The SDK only checks that the module can be found, here in the working folder.
        monkeypatch.syspath_prepend(tmp_path)
        return AwsQuantumJob.create(device, "work", "work.entry:main", **options)

    return create


def ended(service):
    service.wait_for(lambda: all(job.ended_at for job in service.jobs))
    return service.jobs[-1]


def idling(service):
    service.wait_for(lambda: "idle" in service.jobs[-1].log)


def test_a_job_gets_the_containers_contract_and_gives_results_logs_and_metrics(
    service, submit, tmp_path, capsys
):
    (tmp_path / "data.txt").write_text("input text")
    code = """
    def main(count: int, flag: bool):
        print(f"Metrics - timestamp=1.5; energy={-count};")
        save(
            count=count,
            flag=flag,
            text=(folder("INPUT") / "input" / "data.txt").read_text(),
            appended=sys.path[-1] == os.getcwd(),
            child=os.getpid() != IMPORTED_BY,
            variables=[name for name in os.environ if name.startswith("AMZN_BRAKET_")],
        )
    IMPORTED_BY = os.getpid()
    """
    jobs = [
        submit(code, hyperparameters={"count": n, "flag": False}, input_data="data.txt")
        for n in (3, 4)
    ]
    assert ended(service).status == "COMPLETED"
    result = jobs[0].result()
    assert len(result.pop("variables")) == 13
    expected = {"count": 3, "flag": True, "text": "input text", "appended": True, "child": True}
    assert result == expected
    assert jobs[0].metrics() == {"timestamp": [1.5], "energy": [-3.0]}
    jobs[1].logs(poll_interval_seconds=0)
    assert "energy=-4" in capsys.readouterr().out
    assert service.bill.instances > 0


def test_a_jobs_tasks_carry_its_token(service, submit):
    code = """
    def main():
        import boto3
        header = {"name": "braket.ir.openqasm.program", "version": "1"}
        boto3.client("braket").create_quantum_task(
            action=json.dumps({"braketSchemaHeader": header, "source": "x $0;"}),
            deviceArn=os.environ["AMZN_BRAKET_DEVICE_ARN"],
            jobToken=os.environ["AMZN_BRAKET_JOB_TOKEN"],
            outputS3Bucket=os.environ["AMZN_BRAKET_OUT_S3_BUCKET"],
            outputS3KeyPrefix="tasks",
            shots=10,
        )
    """
    job = submit(code, resolve_arn("rigetti"))
    assert ended(service).status == "COMPLETED"
    assert [task.job_arn for task in service.tasks] == [job.arn]
    assert ":us-west-1:" in job.arn


def test_a_job_imports_braket_gse_from_its_archive_or_not_at_all(service, submit):
    code = """
    def main():
        from importlib.util import find_spec
        found = [name for name in ("braket_gse", "h5py", "tests", "numpy") if find_spec(name)]
        sys.path.append(str(Path(__file__).parent))
        import braket_gse
        save(found=found, origin=braket_gse.ORIGIN)
    """
    job = submit(code, files={"braket_gse/__init__.py": "ORIGIN = 'archive'"})
    ended(service)
    assert job.result() == {"found": ["numpy"], "origin": "archive"}


def test_an_exception_becomes_the_failure_reason(service, submit):
    job = submit("def main(): raise ValueError('no luck')")
    ended(service)
    assert job.state() == "FAILED" and "ValueError: no luck" in job.metadata()["failureReason"]
    with refused("ConflictException"):
        job.cancel()


def test_a_killed_jobs_checkpoints_are_restored_in_the_next(service, submit):
    code = """
    def main():
        file = folder("CHECKPOINT") / "deep" / "state"
        if file.exists():
            return save(restored=file.read_text())
        file.parent.mkdir()
        file.write_text("half way")
        idle()
    """
    first = submit(code)
    bucket = first.metadata()["checkpointConfig"]["s3Uri"].split("/")[2]
    s3 = service.client("s3")
    service.wait_for(
        lambda: any(
            entry["Key"].endswith("deep/state") and entry["Size"]
            for entry in s3.list_objects_v2(Bucket=bucket)["Contents"]
        )
    )
    service.kill_job(first.arn, sync=False)
    assert first.state() == "FAILED"
    second = submit(code, copy_checkpoints_from_job=first.arn)
    ended(service)
    assert second.result() == {"restored": "half way"}


def test_a_cancelled_job_may_save_its_result_on_sigterm(service, submit):
    code = """
    def main():
        signal.signal(signal.SIGTERM, lambda *_: (save(stopped=True), sys.exit()))
        idle()
    """
    job = submit(code)
    idling(service)
    assert job.cancel() == "CANCELLING"
    assert ended(service).status == "CANCELLED" and job.result() == {"stopped": True}


def test_a_job_that_ignores_its_time_limit_is_killed(service, submit):
    code = "def main(): signal.signal(signal.SIGTERM, signal.SIG_IGN); idle(); save(late=True)"
    job = submit(code, stopping_condition=StoppingCondition(1))
    assert ended(service).status == "CANCELLED" and job.result() == {}
    assert "MAX_RUNTIME_EXCEEDED" in [event["eventType"] for event in job.metadata()["events"]]


def test_a_qpu_serves_one_job_at_a_time(service, submit):
    first, second = (submit("main = idle", resolve_arn("ionq"), job_name="twin") for _ in "12")
    assert (first.state(), second.queue_position().queue_position) == ("RUNNING", "1")
    filters = [{"name": "jobName", "operator": "EQUAL", "values": ["twin"]}]
    found = client(service).search_jobs(filters=filters)["jobs"]
    assert [job["jobArn"] for job in found] == [second.arn, first.arn]
    service.kill_job(first.arn)
    assert second.state() == "RUNNING"


def test_create_job_is_idempotent_and_refuses_what_aws_would(service, submit):
    service.hold_jobs()
    first = submit("main = idle", output_data_config=OutputDataConfig())
    request, braket = service.jobs[0].request, client(service)
    assert braket.create_job(**request)["jobArn"] == first.arn
    service.client("s3", "us-west-2").create_bucket(
        Bucket="amazon-braket-far", CreateBucketConfiguration={"LocationConstraint": "us-west-2"}
    )
    stranger = service.client("iam").create_role(RoleName="other", AssumeRolePolicyDocument="{}")
    with refused("ConflictException"):
        braket.create_job(**request | {"jobName": "changed"})
    with refused("AccessDeniedException", "PassRole"):
        foreign = "arn:aws:iam::999999999999:role/other"
        braket.create_job(**request | {"clientToken": "new", "roleArn": foreign})
    for change, message in [
        ({"jobName": "under_score"}, "pattern"),
        ({"tags": {"aws:cost": "1"}}, "reserved"),
        ({"stoppingCondition": {"maxRuntimeInSeconds": 432_001}}, "432000"),
        ({"hyperParameters": {"empty": ""}}, "greater than or equal to 1"),
        ({"hyperParameters": {"long": "x" * 2501}}, "2500"),
        ({"roleArn": service.role_arn + "2"}, "Could not assume role"),
        ({"roleArn": stranger["Role"]["Arn"]}, "Could not assume role"),
        ({"outputDataConfig": {"s3Path": "s3://amazon-braket-far/out"}}, "is in us-west-2"),
        ({"deviceConfig": {"device": resolve_arn("rigetti")}}, "not found in us-east-1"),
    ]:
        with refused("ValidationException", message):
            braket.create_job(**request | {"clientToken": "new"} | change)
    assert len(service.jobs) == 1
    filters = [{"name": "deviceArn", "operator": "EQUAL", "values": [service.jobs[0].device_arn]}]
    assert [job["jobArn"] for job in braket.search_jobs(filters=filters)["jobs"]] == [first.arn]


def test_jobs_run_with_the_interpreter_that_is_asked_for(submit, tmp_path, monkeypatch):
    venv.create(tmp_path / "image", symlinks=True)
    with Service(job_python=tmp_path / "image" / "bin" / "python") as other:
        for name, value in other.environment.items():
            monkeypatch.setenv(name, value)
        job = submit("def main(): save(prefix=sys.prefix)")
        ended(other)
        assert job.result() == {"prefix": str(tmp_path / "image")}


def test_a_job_may_do_only_what_its_role_allows(service, submit):
    code = """
    def main():
        import boto3
        s3, braket = boto3.client("s3"), boto3.client("braket")
        note = {"Bucket": os.environ["AMZN_BRAKET_OUT_S3_BUCKET"], "Key": "jobs/note"}
        denied = []
        for call, request in [
            (s3.put_object, note),
            (s3.put_object, note | {"Key": "elsewhere"}),
            (s3.delete_object, note),
            (braket.search_jobs, {"filters": []}),
            (braket.search_devices, {"filters": []}),
        ]:
            try:
                call(**request)
            except Exception as error:
                denied.append(error.operation_name + " " + error.response["Error"]["Code"])
        save(denied=denied)
    """

    def policy(action, resource):
        statement = {"Effect": "Allow", "Action": action, "Resource": resource}
        return json.dumps({"Version": "2012-10-17", "Statement": [statement]})

    iam, role = service.client("iam"), service.role_arn.rpartition("/")[2]
    reads = policy(["s3:Get*", "braket:SearchJobs"], "*")
    iam.put_role_policy(RoleName=role, PolicyName="reads", PolicyDocument=reads)
    submit(code)
    assert "not authorized to perform: s3:PutObject" in ended(service).failure_reason
    writes = policy("s3:PutObject", "arn:aws:s3:::*/jobs/*")
    created = iam.create_policy(PolicyName="writes", PolicyDocument=writes)
    iam.attach_role_policy(RoleName=role, PolicyArn=created["Policy"]["Arn"])
    job = submit(code)
    ended(service)
    assert job.result()["denied"] == [
        "PutObject AccessDenied",
        "DeleteObject AccessDenied",
        "SearchDevices AccessDeniedException",
    ]
