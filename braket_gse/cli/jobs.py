"""What the commands on a job share."""

from __future__ import annotations

import argparse
import shlex
from pathlib import Path
from typing import TYPE_CHECKING

from braket_gse.cli.output import print_json, table, tell
from braket_gse.cli.progress import line_printer
from braket_gse.core.errors import DeviceError
from braket_gse.core.progress import activity
from braket_gse.core.text import printable

if TYPE_CHECKING:
    from braket_gse.cloud.job import Job
    from braket_gse.runs.loop import Watcher


def named_job(name: str, arguments: argparse.Namespace) -> Job:
    from braket_gse.cloud.job import Job

    return Job(name, profile=arguments.profile, region=arguments.region)


def next_command(command: str, name: str, arguments: argparse.Namespace) -> str:
    """With the profile, without which the job would be looked for in another account."""
    profile = f" --profile {shlex.quote(arguments.profile)}" if arguments.profile else ""
    return f"braket-gse {command} {name}{profile}"


def announce(job: Job, arguments: argparse.Namespace, out: Path | str | None) -> int:
    """Print where a new job is to be found, or with --wait, its result."""
    text = table([("Job", job.name), ("ARN", job.arn), ("Console", job.console_url)])
    if arguments.wait:
        tell(text)
        return show_result(job, out, wait=True, as_json=arguments.json)
    if arguments.json:
        tell(text)
        print_json({"name": job.name, "arn": job.arn, "console_url": job.console_url})
    else:
        print(printable(text))
    tell(f"Watch it with: {next_command('logs', job.name, arguments)} --follow")
    tell(f"Fetch its result with: {next_command('result', job.name, arguments)} --wait")
    return 0


def show_result(job: Job, out: Path | str | None, *, wait: bool, as_json: bool) -> int:
    """Fetch the run folder and print the bracket so far. Waiting for a failure is a failure."""
    from braket_gse.cli.views import print_result
    from braket_gse.cloud.job import is_simulated

    state = _wait(job, line_printer(simulated=bool(is_simulated(job)))) if wait else None
    with activity("Fetching the run"):
        result = job.result(out or Path("runs", job.name), wait=False)
    tell(f"Run folder: {result.folder}")
    status = job.status()
    again = f"Go on with: braket-gse resume {job.name}"
    if state == "FAILED" and not result.finished:
        reason = (status.failure_reason or "AWS gives no reason").rstrip(".")
        raise DeviceError(f"The job failed: {reason}. {again}")
    print_result(result, as_json=as_json)
    if status.resumed_as:
        tell(f"The run went on in the job {status.resumed_as}.")
    elif not result.finished and status.status not in ("QUEUED", "RUNNING", "CANCELLING"):
        tell(again)
    return 0


@activity("Waiting for the job")
def _wait(job: Job, watch: Watcher) -> str:
    try:
        return job.wait(watch)
    except KeyboardInterrupt:
        tell(f"The job goes on, and may spend. Stop it with: braket-gse cancel {job.name}")
        raise
    except DeviceError as error:
        raise DeviceError(f"{error} The job goes on: braket-gse result {job.name} --wait") from None
