"""What runs inside a hybrid job: the same loop as `run`, in the checkpoint folder."""

from __future__ import annotations

import json
import os
import shutil
import sys
import time
from dataclasses import replace
from pathlib import Path

from braket.jobs import save_job_result
from braket.jobs.metrics import log_metric

from braket_gse.cloud.layout import CHANNEL, PRICES_FILE, RUN_FOLDER, Hyperparameters, run_device
from braket_gse.core.errors import InputError
from braket_gse.devices.catalog import resolve_arn
from braket_gse.planning.backends import on_braket
from braket_gse.runs.launch import run_to_end
from braket_gse.runs.loop import Progress
from braket_gse.runs.record import Record
from braket_gse.samplers.aws.ledger import recorded_region
from braket_gse.samplers.aws.stop import Stop

_QUIET_SECONDS = 10


def run_job() -> None:
    job = Hyperparameters.from_strings(json.loads(_path("HP_FILE").read_bytes()))
    stop, metrics = Stop(job.time_limit), _Metrics()

    def watch(progress: Progress) -> None:
        metrics.offer(progress)
        stop.check()

    folder = _path("CHECKPOINT_DIR") / RUN_FOLDER
    try:
        result = run_to_end(_open_record(job, folder, stop), watch=watch)
        metrics.log(Progress(result.lower, result.upper, result.shots_used, result.cost_usd))
        print(result, *result.warnings, sep="\n", flush=True)
        save_job_result(result.to_dict())
    finally:
        if folder.is_dir():
            shutil.copytree(folder, _path("JOB_RESULTS_DIR") / RUN_FOLDER, dirs_exist_ok=True)


def _open_record(job: Hyperparameters, folder: Path, stop: Stop) -> Record:
    given = _path("INPUT_DIR") / CHANNEL
    folder.mkdir(parents=True, exist_ok=True)
    for file in (given / RUN_FOLDER).iterdir():
        # AWS restores the checkpoints if it has to restart the instance.
        kept = folder / file.name
        if not kept.exists() or kept.stat().st_size < file.stat().st_size:
            shutil.copyfile(file, kept)
    record = Record.open(folder)
    settings = record.experiment.settings
    device = run_device(os.environ["AMZN_BRAKET_DEVICE_ARN"])
    if device != (resolve_arn(settings.device) if on_braket(settings) else settings.device):
        raise InputError(f"The run was designed for {settings.device}, not {device}. Submit anew.")
    settings = replace(
        settings,
        # The submitter's profile and files are not here.
        profile=None,
        region=recorded_region(folder),
        prices=str(given / PRICES_FILE) if (given / PRICES_FILE).exists() else None,
        max_cost=job.task_cap,
        time_limit=max(stop.seconds_left, 1e-3),
        tasks_in_flight=job.tasks_in_flight,
        reservation=job.reservation,
    )
    record.experiment = replace(record.experiment, settings=settings)
    return record


class _Metrics:
    """Logs each new bracket, and between them not more often than a chart can show."""

    def __init__(self) -> None:
        self._bracket: tuple[float, float] | None = None
        self._when = 0.0

    def offer(self, progress: Progress) -> None:
        narrowed = self._bracket != (progress.lower, progress.upper)
        if narrowed or time.monotonic() - self._when > _QUIET_SECONDS:
            self.log(progress)

    def log(self, progress: Progress) -> None:
        self._bracket, self._when = (progress.lower, progress.upper), time.monotonic()
        for name in ("lower", "upper", "shots", "cost_usd"):
            log_metric(name, getattr(progress, name), iteration_number=progress.shots)
        sys.stdout.flush()


def _path(name: str) -> Path:
    return Path(os.environ[f"AMZN_BRAKET_{name}"])
