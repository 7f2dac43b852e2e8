"""Hybrid jobs from creation to their end. A QPU serves one job at a time."""

from __future__ import annotations

import re
import threading
import time
import uuid
from fnmatch import fnmatchcase

from braket_gse.core.errors import InputError
from braket_gse.devices.prices import Prices
from local_sim import account
from local_sim.errors import ApiError, invalid, not_found
from local_sim.fleet import Fleet
from local_sim.instance import Host, Instance
from local_sim.job import HostedJob
from local_sim.prose import check_tags
from local_sim.protocol import Json, now
from local_sim.tokens import Tokens

_LOCAL_DEVICE = re.compile(r"local:[\w.-]+/[\w.-]+")


class JobQueue:
    def __init__(self, fleet: Fleet, host: Host, prices: Prices, passable_roles: str) -> None:
        self._fleet, self._host, self._prices = fleet, host, prices
        self._passable_roles = passable_roles
        self.jobs: dict[str, HostedJob] = {}
        self._tokens = Tokens("ConflictException")
        self._instances: dict[str, Instance] = {}
        self._lock = threading.RLock()
        self._held = False

    def close(self) -> None:
        self.hold(True)
        for job in list(self.jobs.values()):
            self.kill(job, sync=False)

    def create(self, region: str, request: Json) -> str:
        with self._lock:
            if arn := self._tokens.earlier(region, request):
                return arn
            self._check(region, request)
            arn = f"arn:aws:braket:{region}:{account.ACCOUNT}:job/{uuid.uuid4()}"
            settings = _with_defaults(request)
            tags = dict(request.get("tags", {}))
            self.jobs[arn] = job = HostedJob(
                arn, settings, tags, self._fee(settings["instanceConfig"])
            )
            job.note("QUEUED_FOR_EXECUTION")
            self._tokens.remember(region, request, arn)
            self._start_due()
        return arn

    def find(self, region: str, arn: str) -> HostedJob:
        if arn not in self.jobs or self.jobs[arn].region != region:
            raise not_found(f"Job '{arn}'")
        return self.jobs[arn]

    def arn_for_token(self, region: str, token: str) -> str:
        for job in list(self.jobs.values()):
            if (job.token, job.region) == (token, region) and not job.ended_at:
                return job.arn
        raise invalid(f"The jobToken belongs to no running job in {region}")

    def with_access_key(self, key: str) -> HostedJob | None:
        return next((job for job in list(self.jobs.values()) if job.access_key == key), None)

    def waiting(self, device_arn: str) -> list[HostedJob]:
        jobs = list(self.jobs.values())
        return [job for job in jobs if job.status == "QUEUED" and job.device_arn == device_arn]

    def cancel(self, job: HostedJob) -> str:
        with self._lock:
            if job.status in ("COMPLETED", "FAILED"):
                raise ApiError(
                    "ConflictException", f"A job cannot be cancelled in the {job.status} status"
                )
            if job.status == "QUEUED":
                self._end(job, "CANCELLED", None)
            elif job.status == "RUNNING":
                job.status = "CANCELLING"
            return job.status

    def kill(self, job: HostedJob, *, sync: bool) -> None:
        """Returns once the job has ended."""
        with self._lock:
            if job.status == "QUEUED":
                self._end(job, "FAILED", "InternalServerError: the job's instance did not start")
            elif job.arn in self._instances:
                self._instances[job.arn].kill(sync=sync)
        job.ended.wait()

    def hold(self, held: bool) -> None:
        with self._lock:
            self._held = held
            self._start_due()

    def _check(self, region: str, request: Json) -> None:
        device = request["deviceConfig"]["device"]
        if not _LOCAL_DEVICE.fullmatch(device):
            self._fleet.admit(region, device, request.get("associations", []))
        check_tags(request.get("tags", {}))
        role = request["roleArn"]
        if role.split(":")[4] != account.ACCOUNT or not fnmatchcase(role, self._passable_roles):
            raise ApiError(
                "AccessDeniedException", f"User is not authorized to perform iam:PassRole on {role}"
            )
        account.check_role(role)
        script = request["algorithmSpecification"].get("scriptModeConfig")
        if not script:
            raise invalid("local_sim runs no container images, so it needs a scriptModeConfig")
        channels = request.get("inputDataConfig", [])
        if len({channel["channelName"] for channel in channels}) < len(channels):
            raise invalid("Input channels must have distinct names")
        inputs = [channel["dataSource"]["s3DataSource"]["s3Uri"] for channel in channels]
        outputs = [request["outputDataConfig"]["s3Path"]]
        if "checkpointConfig" in request:
            outputs.append(request["checkpointConfig"]["s3Uri"])
        for uri in [script["s3Uri"], *inputs, *outputs]:
            account.check_bucket(account.split_uri(uri)[0], region)
        for uri in inputs:
            if not account.objects(*account.split_uri(uri)):
                raise invalid(f"No S3 objects were found under {uri}")

    def _fee(self, instances: Json) -> float:
        try:
            return self._prices.instance_fee(instances["instanceType"]) * int(
                instances["instanceCount"]
            )
        except InputError:
            return 0.0

    def _start_due(self) -> None:
        for job in self.jobs.values():
            busy = {self.jobs[arn].device_arn for arn in self._instances}
            blocked = self._held or ("/qpu/" in job.device_arn and job.device_arn in busy)
            if job.status == "QUEUED" and not blocked:
                job.started_at, job.status = now(), "RUNNING"
                job.note("STARTING_INSTANCE")
                self._instances[job.arn] = Instance(job, self._host)
                threading.Thread(target=self._run, args=(job,), daemon=True).start()

    def _run(self, job: HostedJob) -> None:
        started = time.monotonic()
        try:
            status, reason = self._instances[job.arn].run()
        except Exception as error:
            # Such as a damaged archive, or a bucket deleted under the job.
            status, reason = "FAILED", f"ClientError: {error}"
        with self._lock:
            job.seconds = time.monotonic() - started
            del self._instances[job.arn]
            self._end(job, status, reason)
            self._start_due()

    def _end(self, job: HostedJob, status: str, reason: str | None) -> None:
        job.note(status)
        job.failure_reason, job.ended_at, job.status = reason and reason[:1024], now(), status
        job.ended.set()


def _with_defaults(request: Json) -> Json:
    output = request["outputDataConfig"]["s3Path"].rstrip("/")
    defaults: dict[str, Json] = {
        "checkpointConfig": {
            "localPath": "/opt/jobs/checkpoints",
            "s3Uri": f"{output}/checkpoints",
        },
        "stoppingCondition": {"maxRuntimeInSeconds": 432_000},
        "instanceConfig": {"instanceCount": 1},
    }
    return request | {name: values | request.get(name, {}) for name, values in defaults.items()}
