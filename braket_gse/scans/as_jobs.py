"""A scan's points run as hybrid jobs, a few at a time.

Each job gets a cap of its own, and the caps never add up to more than the scan's. A cap is
recorded before the job that may spend it is created.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from braket_gse.cloud.job import Job
from braket_gse.cloud.lookup import jobs_named
from braket_gse.cloud.submit import prepare_job
from braket_gse.errors import DeviceError, InputError
from braket_gse.journal import Journal
from braket_gse.launch import reopen
from braket_gse.record import Record
from braket_gse.samplers.aws.account import AwsError
from braket_gse.samplers.aws.service import ENDED
from braket_gse.samplers.aws.stop import poll_interval
from braket_gse.scans.folder import Entry, Scan

_AT_ONCE = 3
# Keeps a share for the instance of a job whose tasks are nearly free.
_LEAST_WEIGHT_USD = 0.1


class JobScan:
    def __init__(self, scan: Scan, journal: Journal, changes: dict[str, Any]) -> None:
        self._scan, self._journal, self._changes = scan, journal, changes
        self._state: dict[str, dict[str, Any]] = {entry.folder: {} for entry in scan.entries}
        for line in journal.entries:
            if "point" in line:
                self._state[line["point"]].update(line)

    def run(self, parallel: int | None, done: Callable[[Entry], None]) -> None:
        waiting = [entry for entry in self._scan.entries if not self._finished(entry)]
        running: dict[Entry, Job] = {}
        at_once, began = parallel or _AT_ONCE, time.monotonic()
        failures = []
        while waiting or running:
            while waiting and len(running) < at_once:
                try:
                    running[waiting[0]] = self._start(waiting[0], waiting)
                except (DeviceError, InputError) as error:
                    if not running:
                        raise
                    if not _over_quota(error):
                        failures.append(str(error))
                        waiting.clear()
                    at_once = len(running)
                else:
                    waiting.pop(0)
            time.sleep(0.2 + poll_interval(time.monotonic() - began))
            for entry, job in list(running.items()):
                if (status := job.status()).status in ENDED:
                    self._collect(entry, running.pop(entry))
                    done(entry)
                    if status.status == "FAILED":
                        failures.append(f"The job {job.name} failed: {status.failure_reason}.")
                        waiting.clear()
        if failures:
            raise DeviceError(failures[0])

    def _finished(self, entry: Entry) -> bool:
        result = Record.open(self._scan.outcome(entry)).saved_result()
        return result is not None and result.finished

    def _start(self, entry: Entry, waiting: list[Entry]) -> Job:
        """The point's job: the one that is still running, its successor, or the first."""
        state = self._state[entry.folder]
        experiment = reopen(self._scan.prepared(entry), self._changes).experiment
        cap = self._share(entry, waiting)
        name = f"gse-scan-{self._scan.id}-{entry.folder}"
        assert self._scan.job_device is not None
        settings = replace(
            experiment.settings, device=self._scan.job_device, job_name=name, max_cost=cap
        )
        submission = prepare_job(experiment.problem, settings)
        # A kill may have come between creating a job and recording its ARN.
        arns = [state["arn"]] if "arn" in state else jobs_named(submission.account, name)
        if not arns:
            self._note(entry, cap=cap, instance=submission.allowance.instance_cap)
            job = submission.start()
        else:
            job = Job(arns[0], profile=settings.profile)
            job = (
                Job(later, profile=settings.profile) if (later := job.status().resumed_as) else job
            )
            if job.status().status in ENDED:
                self._note(entry, cap=cap, instance=None)
                job = job.resume(max_cost=cap)
        self._note(entry, arn=job.arn)
        return job

    def _share(self, entry: Entry, waiting: list[Entry]) -> float | None:
        """The point's cap so far, and its part of what no point holds."""
        if self._scan.max_cost is None:
            return None
        free = self._scan.max_cost - sum(state.get("cap") or 0.0 for state in self._state.values())
        weights = {other: other.planned_usd + _LEAST_WEIGHT_USD for other in waiting}
        held = {other: self._state[other.folder].get("cap") or 0.0 for other in waiting}
        fair = (free + sum(held.values())) * weights[entry] / sum(weights.values())
        return float(held[entry] + max(0.0, min(fair - held[entry], free)))

    def _collect(self, entry: Entry, job: Job) -> None:
        result = job.result(self._scan.prepared(entry) / "job", wait=False)
        state = self._state[entry.folder]
        if result.finished and state.get("cap") and state.get("instance") is not None:
            self._note(entry, cap=min(state["cap"], result.cost_usd + state["instance"]))

    def _note(self, entry: Entry, **facts: Any) -> None:
        self._journal.append({"point": entry.folder} | facts)
        self._state[entry.folder].update(facts)


def _over_quota(error: BaseException | None) -> bool:
    while error is not None and not isinstance(error, AwsError):
        error = error.__context__
    return error is not None and error.code == "ServiceQuotaExceeded"
