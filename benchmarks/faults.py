"""Kills real jobs on the local service, resumes them, and audits every shot.

python benchmarks/faults.py [--kills N]

Each job gets SIGKILL just before or after a random one of its calls to Braket or S3, and half of
them also lose the checkpoints that were not yet uploaded. Tasks fail, are cancelled, come back
short or damaged, are throttled and lose their replies all the while. Each run must finish, and
cost what the service bills.
"""

import argparse
import os
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import braket_gse
from local_sim import Service
from tests.cloud.audit import GOAL, PROBLEM, audit, disturb

CALLS = {"CreateQuantumTask": 3, "GetQuantumTask": 4, "s3": 8}
"""A kill comes within this many calls of the chosen kind."""
KILLS_A_RUN = 5


def arm(service, job, random, kills):
    operation, sync = str(random.choice(list(CALLS))), bool(random.integers(2))

    def kill(*_):
        service.kill_job(job.arn, sync=sync)
        kills[operation] += 1

    # The container's own downloads come first, and the job's first call is GetDevice.
    def count_down(*_):
        after, before = int(random.integers(CALLS[operation])), bool(random.integers(2))
        service.faults.call(operation, kill, after=after, before=before)

    service.faults.call("GetDevice", count_down)


def one_run(service, device, seed, kills, wanted):
    random = np.random.default_rng(seed)
    service.reset()
    if seed % 2:
        service.bind_tokens_to_jobs()
    service.hold_jobs()
    job = braket_gse.submit(PROBLEM, **GOAL | {"seed": seed}, device=device, tasks_in_flight=3)
    goal = min(wanted, kills.total() + KILLS_A_RUN)
    while True:
        disturb(service.faults)
        # Clearing the faults rewinds their random stream, so a short job might never meet damage.
        service.faults.corrupt_result(after=int(random.integers(3)))
        if kills.total() < goal:
            arm(service, job, random, kills)
        service.release_jobs()
        state = job.wait()
        service.faults.clear()
        if state == "COMPLETED":
            break
        service.hold_jobs()
        if (successor := job.resume()).arn == job.arn:
            break  # killed after its last shot
        job = successor
    with tempfile.TemporaryDirectory() as folder:
        result = job.result(folder)
        audit(service, result)
    assert result.finished and result.lower <= -(8**0.5) <= result.upper
    assert abs(result.cost_usd - service.bill.tasks) < 1e-6, "the cost is not the service's bill"
    damaged = sum(task.corruption is not None for task in service.tasks)
    states = Counter(task.status for task in service.tasks)
    print(
        f"| {device} | {len(service.jobs)} | {states['COMPLETED']} | {damaged} | "
        f"{states['FAILED'] + states['CANCELLED']} | {result.shots:,} | {kills.total()} |",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--kills", type=int, default=50)
    wanted, kills, runs = parser.parse_args().kills, Counter(), 0
    print("| device | jobs | completed tasks | damaged | other tasks | shots | kills so far |")
    print("|---|---|---|---|---|---|---|")
    with Service(checkpoint_seconds=0.5) as service:
        environment = service.command_environment()
        os.environ.clear()
        os.environ.update(environment)
        while kills.total() < wanted:
            one_run(service, ("ionq", "sv1", "rigetti")[runs % 3], runs, kills, wanted)
            runs += 1
    print(f"\n{runs} runs passed the audit after {kills.total()} kills: {dict(kills)}")


if __name__ == "__main__":
    main()
