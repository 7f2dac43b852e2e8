"""A hybrid job from the inside: the steps that jobs/braket_gse_job.py puts in order.

Metrics and results.json are written as the Braket SDK writes them, because importing the SDK for
that would take several seconds of every job.
"""

from __future__ import annotations

import json
import os
import shutil
import time
from dataclasses import replace
from pathlib import Path
from typing import Self

from braket_gse.cloud.layout import CHANNEL, PRICES_FILE, RUN_FOLDER, Hyperparameters, run_device
from braket_gse.core.errors import InputError
from braket_gse.devices.catalog import resolve_arn
from braket_gse.planning.backends import on_braket
from braket_gse.runs.launch import run_to_end
from braket_gse.runs.loop import Progress
from braket_gse.runs.record import Record
from braket_gse.runs.result import Result
from braket_gse.samplers.aws.ledger import recorded_region
from braket_gse.samplers.aws.stop import Stop

_QUIET_SECONDS = 10
_RESULTS_HEADER = {"name": "braket.jobs_data.persisted_job_data", "version": "1"}


class Container:
    """The job's files and log. On exit, the run folder is copied among the job's results."""

    def __init__(self) -> None:
        self._job = Hyperparameters.from_strings(json.loads(_path("HP_FILE").read_bytes()))
        self._stop = Stop(self._job.time_limit)
        self._folder = _path("CHECKPOINT_DIR") / RUN_FOLDER
        self._logged_bracket: tuple[float, float] | None = None
        self._logged_at = 0.0

    def __enter__(self) -> Self:
        self._folder.mkdir(parents=True, exist_ok=True)
        return self

    def __exit__(self, *_: object) -> None:
        shutil.copytree(self._folder, _path("JOB_RESULTS_DIR") / RUN_FOLDER, dirs_exist_ok=True)

    def read_input(self) -> Record:
        """Open the submitted run in the checkpoint folder, under this job's caps."""
        given = _path("INPUT_DIR") / CHANNEL
        for file in (given / RUN_FOLDER).iterdir():
            # AWS restores the checkpoints if it has to restart the instance.
            kept = self._folder / file.name
            if not kept.exists() or kept.stat().st_size < file.stat().st_size:
                shutil.copyfile(file, kept)
        record = Record.open(self._folder)
        settings = record.experiment.settings
        device = run_device(os.environ["AMZN_BRAKET_DEVICE_ARN"])
        if device != (resolve_arn(settings.device) if on_braket(settings) else settings.device):
            raise InputError(
                f"The run was designed for {settings.device}, not {device}. Submit anew."
            )
        settings = replace(
            settings,
            # The submitter's profile and files are not here.
            profile=None,
            region=recorded_region(self._folder),
            prices=str(given / PRICES_FILE) if (given / PRICES_FILE).exists() else None,
            max_cost=self._job.task_cap,
            max_shots=self._job.max_shots or settings.max_shots,
            time_limit=max(self._stop.seconds_left, 1e-3),
            tasks_in_flight=self._job.tasks_in_flight,
            reservation=self._job.reservation,
        )
        record.experiment = replace(record.experiment, settings=settings)
        return record

    def log_progress(self, progress: Progress) -> None:
        """Log each new bracket, and others now and then. Raises `Stopped` if the job must end."""
        narrowed = self._logged_bracket != (progress.lower, progress.upper)
        if narrowed or time.monotonic() - self._logged_at > _QUIET_SECONDS:
            self._logged_bracket = progress.lower, progress.upper
            self._logged_at = time.monotonic()
            _log_metrics(progress)
        self._stop.check()

    def save_result(self, result: Result) -> None:
        """Log the result, and save it where the SDK's `AwsQuantumJob.result()` reads it."""
        _log_metrics(Progress(result.lower, result.upper, result.shots_used, result.cost_usd))
        print(result, *result.warnings, sep="\n", flush=True)
        document = {
            "braketSchemaHeader": _RESULTS_HEADER,
            "dataDictionary": result.to_dict(),
            "dataFormat": "plaintext",
        }
        path = _path("JOB_RESULTS_DIR") / "results.json"
        if path.exists():  # A user's script has saved values of its own, which the SDK keeps.
            from braket.jobs import save_job_result

            save_job_result(result.to_dict())
        else:
            path.write_text(json.dumps(document))


def run_job() -> None:
    """The whole job in one call, as users' copies of the first release's entry script make it."""
    with Container() as job:
        job.save_result(run_to_end(job.read_input(), watch=job.log_progress))


def _log_metrics(progress: Progress) -> None:
    for name in ("lower", "upper", "shots", "cost_usd"):
        metric = f"{name}={getattr(progress, name)}; iteration_number={progress.shots};"
        print(f"Metrics - timestamp={time.time()}; {metric}", flush=True)


def _path(name: str) -> Path:
    return Path(os.environ[f"AMZN_BRAKET_{name}"])
