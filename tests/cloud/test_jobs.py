import re
from pathlib import Path

import pytest

import braket_gse
from braket_gse import InputError
from tests.cloud.audit import GOAL, PROBLEM, WORDS, audit
from tests.commands import HUBBARD_2, call


@pytest.mark.parametrize("device", ["sv1", "ionq", "rigetti"])
def test_submit_brackets_the_ground_energy_at_about_the_planned_price(service, capsys, device):
    plan = call(capsys, "plan", *WORDS, "--device", device, "--json").json
    output = call(capsys, "submit", *WORDS, "--device", device, "--yes", "--wait", "--json")
    result, job = output.json, service.jobs[0]
    assert result["finished"] and result["lower"] <= HUBBARD_2 <= result["upper"]
    assert result["cost_usd"] == pytest.approx(service.bill.tasks)
    assert 0.5 <= service.bill.tasks / plan["cost_usd"] <= 2
    assert "console.aws.amazon.com/braket" in output.err
    assert all(task.job_arn == job.arn for task in service.tasks)
    assert any(task.is_program_set for task in service.tasks) == (device == "rigetti")
    fetched = braket_gse.load_result(Path("runs", job.name))
    assert fetched.to_dict() == result
    audit(service, fetched)

    status = call(capsys, "status", job.name, "--json").json
    assert (status["status"], status["upper"]) == ("COMPLETED", result["upper"])
    assert f"lower={result['lower']};" in call(capsys, "logs", job.arn).out
    assert call(capsys, "resume", job.name, "--wait", "--json").json == result
    assert len(service.jobs) == 1


def test_a_job_on_an_embedded_simulator_gives_the_result_of_run(service, capsys):
    from braket.aws import AwsQuantumJob

    job = braket_gse.submit(PROBLEM, **GOAL, device="local:braket-gse/fast", max_shots=7)
    assert (job.result().finished, job.result().shots_used) == (False, 7)
    job = job.resume(max_shots=10**6)
    assert job.result() == braket_gse.estimate(PROBLEM, **GOAL)
    assert not service.tasks
    assert AwsQuantumJob(job.arn).result()["energy"] == job.result().energy


def test_a_job_killed_before_its_checkpoint_is_cancelled_and_resumed_without_loss(service, capsys):
    service.bind_tokens_to_jobs()

    def kill(*_):
        service.kill_job(service.jobs[0], sync=False)

    service.hold()
    service.faults.call("GetQuantumTask", lambda *_: service.release(count=1))  # the lone first
    service.faults.call("CreateQuantumTask", kill, after=4)
    output = call(capsys, "submit", *WORDS, "--device", "ionq", "--yes", "--wait", "--json")
    name = service.jobs[0].name
    assert (output.code, output.out) == (1, "") and f"braket-gse resume {name}" in output.err
    assert not call(capsys, "result", name, "--json").json["finished"]

    # No ARN was recorded, and the job had no time to cancel anything.
    service.release(count=2)
    service.wait_for(lambda: service.tasks[2].status == "COMPLETED")
    assert call(capsys, "cancel", name, "--json").json["shots"] == 300
    assert [task.status for task in service.tasks] == ["COMPLETED"] * 3 + ["CANCELLED"] * 2
    service.release()

    service.hold_jobs()
    resumed = braket_gse.Job(name).resume()
    with pytest.raises(InputError, match="is queued, so there is nothing to resume"):
        braket_gse.Job(name).resume()
    service.release_jobs()
    result = resumed.result(Path("runs", name))
    assert result.finished and len(service.jobs) == 2
    assert braket_gse.Job(name).status().resumed_as == resumed.name
    audit(service, result)


def test_cancel_gives_the_bracket_so_far_and_leaves_no_task_queued(service, capsys):
    service.hold()
    name = call(capsys, "submit", *WORDS, "--device", "ionq", "--yes", "--json").json["name"]
    service.wait_for(lambda: service.calls["GetQuantumTask"])
    service.release(count=1)
    service.wait_for(lambda: len(service.tasks) > 2)  # the first task goes alone
    service.release(count=1)
    service.wait_for(lambda: call(capsys, "result", name, "--json").json["shots_used"])
    result = call(capsys, "cancel", name, "--json").json
    assert not result["finished"] and result["lower"] <= HUBBARD_2 <= result["upper"]
    assert {task.status for task in service.tasks} == {"COMPLETED", "CANCELLED"}
    assert (result["shots"], service.jobs[0].status) == (200, "CANCELLED")


def test_account_options_and_prices_reach_the_job_and_no_secret_leaves_it(service, monkeypatch):
    secret = "s3cr3t-session-token-0123456789"
    monkeypatch.setenv("AWS_SESSION_TOKEN", secret)
    s3 = service.client("s3")
    s3.create_bucket(Bucket="amazon-braket-lab")
    Path("prices.toml").write_text("[devices.ionq]\nshot_fee = 0.16\n")
    options = {"profile": "lab", "bucket": "amazon-braket-lab/team", "tags": {"grant": "a=b"}}
    options |= {"role": service.role_arn.rpartition("/")[2], "job_name": "mine", "max_cost": 40}
    options |= {"method": "acdf"}
    job = braket_gse.submit(PROBLEM, **GOAL, device="ionq", prices="prices.toml", **options)
    Path("prices.toml").unlink()
    result = job.result("run")
    assert not result.finished and result.cost_usd == pytest.approx(2 * (0.3 + 100 * 0.16))
    assert all(task.tags == {"grant": "a=b"} for task in service.tasks)
    request = service.jobs[0].request
    assert (request["jobName"], request["tags"]) == ("mine", {"grant": "a=b"})
    hours = request["stoppingCondition"]["maxRuntimeInSeconds"] / 3600
    assert float(request["hyperParameters"]["task_cap"]) + 0.115 * hours <= 40

    keys = [item["Key"] for item in s3.list_objects_v2(Bucket="amazon-braket-lab")["Contents"]]
    assert all(key.startswith("team/") for key in keys)
    texts = [s3.get_object(Bucket="amazon-braket-lab", Key=key)["Body"].read() for key in keys]
    texts += [path.read_bytes() for path in Path("run").iterdir()]
    texts += ["".join(job.logs()).encode(), repr(request).encode()]
    key = service.environment["AWS_SECRET_ACCESS_KEY"]
    pattern = "|".join(map(re.escape, [secret, key, service.tasks[0].request["jobToken"]]))
    assert not any(re.search(pattern.encode(), text) for text in texts)

    result = job.resume(max_cost=400).result("run")
    carried = float(service.jobs[1].request["hyperParameters"]["earlier_instances_usd"])
    assert carried == pytest.approx(0.115 * service.jobs[0].seconds / 3600, abs=0.115 / 3600)
    assert result.finished and result.cost_usd == pytest.approx(len(service.tasks) * 16.3)
    audit(service, result)


def test_a_reservation_reaches_a_job_and_the_tasks_of_its_folder_resumed_here(service):
    reservation = service.reserve("rigetti")
    service.hold_jobs()
    job = braket_gse.submit(PROBLEM, **GOAL, device="rigetti", reservation=reservation)
    job.cancel().result("run")
    result = braket_gse.resume("run")
    requests = [service.jobs[0].request, *(task.request for task in service.tasks)]
    assert {request["associations"][0]["arn"] for request in requests} == {reservation}
    assert result.finished and result.cost_usd == 0


def test_a_lost_reply_to_create_job_starts_one_job(service):
    service.hold_jobs()
    service.faults.lose_reply("CreateJob")
    job = braket_gse.submit(PROBLEM, **GOAL, device="sv1")
    assert (len(service.jobs), service.calls["CreateJob"]) == (1, 2)
    assert job.status().status == "QUEUED" and list(job.logs()) == []
    result = job.cancel().result()
    assert result.shots == 0 and result.lower <= HUBBARD_2 <= result.upper


def test_fetching_never_overwrites_another_run(service):
    service.hold_jobs()
    job = braket_gse.submit(PROBLEM, **GOAL, device="sv1")
    mine = braket_gse.estimate(PROBLEM, **GOAL, out="run")
    with pytest.raises(InputError, match="never overwritten"):
        job.result("run", wait=False)
    assert braket_gse.load_result("run") == mine


def test_a_second_look_buys_nothing_twice_and_leaves_the_bill_of_the_first(service):
    job = braket_gse.submit(PROBLEM, **GOAL, device="rigetti")
    first = job.result("first")
    second = braket_gse.refine("first", overlap=0.68, out="second")
    assert second.finished and second.lower <= HUBBARD_2 <= second.upper
    assert first.cost_usd < second.cost_usd == pytest.approx(service.bill.tasks)
    audit(service, second)
    assert job.result("first") == job.result("again") == job.cancel().result() == first
