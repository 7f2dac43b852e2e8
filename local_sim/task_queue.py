"""Quantum tasks from creation to result. One worker runs them in turn."""

from __future__ import annotations

import json
import random
import sys
import threading
import uuid

from local_sim import account
from local_sim.checks import check_parameters, read_action
from local_sim.corruption import corrupt
from local_sim.errors import ApiError, not_found
from local_sim.faults import Faults
from local_sim.feed_forward import check_enabled
from local_sim.fleet import Fleet
from local_sim.prose import check_key_prefix, check_tags
from local_sim.protocol import Json, now
from local_sim.results import result_files
from local_sim.sampling import ShotSource
from local_sim.task import Shots, Task
from local_sim.tokens import Tokens


class TaskQueue:
    def __init__(
        self, fleet: Fleet, faults: Faults, sampler: ShotSource, *, seed: int, seconds: float
    ) -> None:
        self._fleet, self._faults, self._sampler, self._seconds = fleet, faults, sampler, seconds
        self._random, self._damage = random.Random(seed), random.Random(f"damage {seed}")
        self.tasks: dict[str, Task] = {}
        self.tokens = Tokens("ValidationException")
        self.changed = threading.Condition()
        self._held: list[Task] | None = None
        self._ready: list[Task] = []
        self._closed = threading.Event()
        self._worker = threading.Thread(target=self._work, name="local_sim tasks", daemon=True)
        self._worker.start()

    def close(self) -> None:
        with self.changed:
            self._closed.set()
            self.changed.notify_all()
        self._worker.join()

    def create(self, region: str, request: Json, job_arn: str | None) -> str:
        if arn := self.tokens.earlier(region, request):
            return arn
        device = self._fleet.admit(region, request["deviceArn"], request.get("associations", []))
        account.check_bucket(request["outputS3Bucket"])
        check_key_prefix(request["outputS3KeyPrefix"])
        check_tags(request.get("tags", {}))
        check_parameters(request.get("deviceParameters", "{}"), device, request["shots"])
        # Tasks are kept for good, and a long program may be sent again and again.
        request["action"] = sys.intern(request["action"])
        action, circuits = read_action(request["action"], device, request["shots"])
        check_enabled(request, circuits)
        with self.changed:
            # A retry may have overtaken this request while its circuits were being read.
            if arn := self.tokens.earlier(region, request):
                return arn
            arn = f"arn:aws:braket:{region}:{account.ACCOUNT}:quantum-task/{uuid.uuid4()}"
            tags = dict(request.get("tags", {}))
            self.tasks[arn] = task = Task(arn, request, device, action, circuits, job_arn, tags)
            self.tokens.remember(region, request, arn)
            (self._ready if self._held is None else self._held).append(task)
            self.changed.notify_all()
        return arn

    def find(self, region: str, arn: str) -> Task:
        if arn not in self.tasks or arn.split(":")[3] != region:
            raise not_found(f"Quantum task '{arn}'")
        return self.tasks[arn]

    def waiting(self, device_arn: str, *, priority: bool) -> list[Task]:
        with self.changed:
            queue = self._ready + (self._held or [])
        return [t for t in queue if t.device_arn == device_arn and bool(t.job_arn) == priority]

    def cancel(self, task: Task) -> str:
        with self.changed:
            if task.status == "CANCELLED":
                return "CANCELLED"
            if task.status != "QUEUED":
                raise ApiError(
                    "ConflictException", f"A task cannot be cancelled in the {task.status} status"
                )
            (self._ready if task in self._ready else self._held or []).remove(task)
            self._end(task, "CANCELLED")
        return "CANCELLING"

    def hold(self) -> None:
        with self.changed:
            self._held, self._ready = self._ready + (self._held or []), []

    def release(self, order: str, count: int | None) -> None:
        if order not in ("created", "reversed", "shuffled"):
            raise ValueError(f"Unknown order {order!r}. Use created, reversed or shuffled.")
        with self.changed:
            held = list(self._held or [])
            if order == "reversed":
                held.reverse()
            elif order == "shuffled":
                self._random.shuffle(held)
            going = held[:count]
            self._ready += going
            self._held = None if count is None else [t for t in self._held or [] if t not in going]
            self.changed.notify_all()

    def _work(self) -> None:
        while task := self._next():
            if self._closed.wait(self._seconds):
                return
            try:
                self._run(task)
            except Exception as error:
                # Whatever goes wrong is this task's failure, and the queue goes on.
                self._end(task, "FAILED", f"{type(error).__name__}: {error}")

    def _next(self) -> Task | None:
        with self.changed:
            while not self._closed.is_set():
                due = (t for t in self._ready if self._fleet.status[t.device_arn] == "ONLINE")
                # A job's tasks go first.
                if task := min(due, key=lambda task: task.job_arn is None, default=None):
                    self._ready.remove(task)
                    task.status = "RUNNING"
                    return task
                self.changed.wait()
        return None

    def _run(self, task: Task) -> None:
        if ending := self._faults.strike("ending"):
            if ending == "FAILED" and task.is_program_set:
                self._store_failures(task)
            self._end(task, ending, "The device lost the task" if ending == "FAILED" else None)
            return
        fraction = self._faults.strike("short")
        shots = task.shots // sum(task.executables)
        shots = shots if fraction is None else max(1, int(shots * fraction))
        results: list[Shots | None] = [
            None
            if task.is_program_set and self._faults.strike("executable")
            else self._sampler.sample(circuit, task.device, shots)
            for program in task.circuits
            for circuit in program
        ]
        if not any(results):
            self._store_failures(task)
            self._end(task, "FAILED", "Every executable failed")
            return
        self._store(task, result_files(task, results))
        task.results = results
        self._end(task, "COMPLETED")

    def _store_failures(self, task: Task) -> None:
        """A failed program set has results too: the SDK's AwsQuantumTask reads them."""
        files = result_files(task, [None] * sum(task.executables), status="FAILED")
        self._put(task, {path: json.dumps(file).encode() for path, file in files.items()})

    def _store(self, task: Task, files: dict[str, Json]) -> None:
        stored: dict[str, bytes | None] = {p: json.dumps(files[p]).encode() for p in files}
        if kinds := self._faults.strike("corrupt"):
            task.corruption, data = corrupt(files, self._damage.choice(kinds), self._damage)
            stored[task.corruption.path] = data
        self._put(task, stored)

    def _put(self, task: Task, stored: dict[str, bytes | None]) -> None:
        for path, data in stored.items():
            if data is not None:
                account.put_object(task.request["outputS3Bucket"], f"{task.directory}/{path}", data)

    def _end(self, task: Task, status: str, reason: str | None = None) -> None:
        with self.changed:
            task.circuits = []
            task.failure_reason, task.ended_at, task.status = reason, now(), status
