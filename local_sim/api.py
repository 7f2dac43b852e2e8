"""Braket's operations, each a method named as in boto3, from a checked request to its reply."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from local_sim.fleet import Fleet
from local_sim.job import HostedJob
from local_sim.job_queue import JobQueue
from local_sim.prose import check_job_filters, check_tags, knows_openqasm
from local_sim.protocol import Json
from local_sim.search import search
from local_sim.task import Task
from local_sim.task_queue import TaskQueue

_PRIORITIES = {False: "Normal", True: "Priority"}


@dataclass
class Api:
    fleet: Fleet
    tasks: TaskQueue
    jobs: JobQueue
    needs_schemas_version: bool = False

    def get_device(self, region: str, request: Json) -> Json:
        arn = request["deviceArn"]
        queues = [{"queue": "JOBS_QUEUE", "queueSize": str(len(self.jobs.waiting(arn)))}]
        for priority, name in _PRIORITIES.items():
            size = str(len(self.tasks.waiting(arn, priority=priority)))
            queues.append(
                {"queue": "QUANTUM_TASKS_QUEUE", "queueSize": size, "queuePriority": name}
            )
        openqasm = knows_openqasm(request["userAgent"]) or not self.needs_schemas_version
        return self.fleet.describe(region, arn, openqasm=openqasm) | {"deviceQueueInfo": queues}

    def search_devices(self, region: str, request: Json) -> Json:
        rows = [self.fleet.summary(device) for device in self.fleet.in_region(region).values()]
        return search("devices", rows, request, ["deviceArn"])

    def create_quantum_task(self, region: str, request: Json) -> Json:
        token = request.get("jobToken")
        job_arn = self.jobs.arn_for_token(region, token) if token else None
        return {"quantumTaskArn": self.tasks.create(region, request, job_arn)}

    def get_quantum_task(self, region: str, request: Json) -> Json:
        task = self.tasks.find(region, request["quantumTaskArn"])
        with self.tasks.changed:
            reply = task.describe()
            if request.get("additionalAttributeNames"):
                priority = task.job_arn is not None
                queue = self.tasks.waiting(task.device_arn, priority=priority)
                reply["queueInfo"] = _place(task, queue, "QUANTUM_TASKS_QUEUE")
                reply["queueInfo"]["queuePriority"] = _PRIORITIES[priority]
        return reply

    def cancel_quantum_task(self, region: str, request: Json) -> Json:
        task = self.tasks.find(region, request["quantumTaskArn"])
        return {"quantumTaskArn": task.arn, "cancellationStatus": self.tasks.cancel(task)}

    def search_quantum_tasks(self, region: str, request: Json) -> Json:
        tasks = list(self.tasks.tasks.values())
        rows = [task.summary() for task in tasks if task.arn.split(":")[3] == region]
        names = ["quantumTaskArn", "deviceArn", "jobArn", "status", "createdAt"]
        return search("quantumTasks", rows, request, names)

    def create_job(self, region: str, request: Json) -> Json:
        return {"jobArn": self.jobs.create(region, request)}

    def get_job(self, region: str, request: Json) -> Json:
        job = self.jobs.find(region, request["jobArn"])
        reply = job.describe()
        if request.get("additionalAttributeNames"):
            reply["queueInfo"] = _place(job, self.jobs.waiting(job.device_arn), "JOBS_QUEUE")
        return reply

    def cancel_job(self, region: str, request: Json) -> Json:
        job = self.jobs.find(region, request["jobArn"])
        return {"jobArn": job.arn, "cancellationStatus": self.jobs.cancel(job)}

    def search_jobs(self, region: str, request: Json) -> Json:
        check_job_filters(request["filters"])
        jobs = [job for job in list(self.jobs.jobs.values()) if job.region == region]
        # The filter's name for it is not the reply's. Clients drop members that they do not know.
        rows = [job.summary() | {"deviceArn": job.device_arn} for job in jobs]
        return search("jobs", rows, request, ["jobArn", "jobName", "deviceArn", "createdAt"])

    def list_tags_for_resource(self, region: str, request: Json) -> Json:
        return {"tags": dict(self._tags(region, request))}

    def tag_resource(self, region: str, request: Json) -> Json:
        check_tags(self._tags(region, request) | request["tags"])
        self._tags(region, request).update(request["tags"])
        return {}

    def untag_resource(self, region: str, request: Json) -> Json:
        for key in request["tagKeys"]:
            self._tags(region, request).pop(key, None)
        return {}

    def _tags(self, region: str, request: Json) -> dict[str, str]:
        arn = request["resourceArn"]
        return (self.jobs if ":job/" in arn else self.tasks).find(region, arn).tags


def _place(entry: Task | HostedJob, queue: Sequence[Task | HostedJob], name: str) -> Json:
    if entry in queue:
        return {"queue": name, "position": str(queue.index(entry) + 1)}
    return {"queue": name, "position": "None", "message": f"It is in the {entry.status} status"}
