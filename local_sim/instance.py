"""One job's instance: the container's process, its log, and the ways in which it ends."""

from __future__ import annotations

import contextlib
import math
import os
import signal
import subprocess
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from local_sim import account
from local_sim.job import HostedJob
from local_sim.permissions import require_own_files
from local_sim.workspace import Workspace

_CONTAINER = Path(__file__).with_name("container.py")
_POLL_SECONDS = 0.02


@dataclass(frozen=True)
class Host:
    python: str
    environment: dict[str, str]
    checkpoint_seconds: float
    grace_seconds: float


class Instance:
    def __init__(self, job: HostedJob, host: Host) -> None:
        self._job, self._host = job, host
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        self._killed = self._lost = False

    def kill(self, *, sync: bool) -> None:
        with self._lock:
            self._killed, self._lost = True, not sync
        self._signal(signal.SIGKILL)

    def run(self) -> tuple[str, str | None]:
        """The job's final status and failure reason."""
        with tempfile.TemporaryDirectory(prefix="local-sim-job-") as root:
            workspace = Workspace(Path(root), self._job)
            self._job.note("DOWNLOADING_DATA")
            require_own_files(self._job)
            workspace.download()
            self._job.note("RUNNING")
            code, stopped = self._run_container(workspace)
            if self._lost:
                return "FAILED", "InternalServerError: the job's instance was lost"
            self._job.note("UPLOADING_RESULTS")
            workspace.sync_checkpoints()
            workspace.upload_results()
            if stopped:
                return "CANCELLED", None
            if code == 0:
                return "COMPLETED", None
            text = workspace.failure.read_text("utf-8") if workspace.failure.exists() else ""
            code = code if code > 0 else 128 - code
            return "FAILED", f"AlgorithmError: {text}, exit code: {code}"

    def _run_container(self, workspace: Workspace) -> tuple[int, bool]:
        with subprocess.Popen(
            [self._host.python, "-P", _CONTAINER, workspace.code, workspace.failure],
            cwd=workspace.root,
            env=self._host.environment | workspace.variables(),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        ) as process:
            self._process = process
            logger = threading.Thread(target=self._log, args=(process.stdout,), daemon=True)
            logger.start()
            try:
                stopped = self._watch(process, workspace)
            finally:
                # Whatever the job left running goes with its instance.
                self._signal(signal.SIGKILL)
                with self._lock:
                    self._process = None
                logger.join()
        return process.returncode, stopped

    def _watch(self, process: subprocess.Popen[bytes], workspace: Workspace) -> bool:
        """Waits for the process to end, and says whether it was told to stop."""
        job = self._job
        last_sync = started = time.monotonic()
        limit = job.request["stoppingCondition"]["maxRuntimeInSeconds"]
        kill_at = math.inf
        while process.poll() is None:
            moment = time.monotonic()
            overdue = moment - started > limit
            if kill_at == math.inf and (overdue or job.status == "CANCELLING"):
                if overdue:
                    job.note("MAX_RUNTIME_EXCEEDED")
                kill_at = moment + self._host.grace_seconds
                self._signal(signal.SIGTERM)
            if self._killed or moment >= kill_at:
                self._signal(signal.SIGKILL)
            elif moment - last_sync >= self._host.checkpoint_seconds:
                workspace.sync_checkpoints()
                last_sync = moment
            time.sleep(_POLL_SECONDS)
        return kill_at < math.inf

    def _signal(self, number: int) -> None:
        with self._lock, contextlib.suppress(ProcessLookupError, PermissionError):
            if self._process:
                os.killpg(self._process.pid, number)

    def _log(self, output: IO[bytes]) -> None:
        job = self._job
        stream = f"{job.name}/{job.arn.rpartition('/')[2]}/algo-1-{int(time.time())}"
        for data in output:
            if line := data.decode(errors="replace").rstrip("\r\n"):
                account.write_log(job.region, stream, line)
                job.log.append(line)
