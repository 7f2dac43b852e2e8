"""braket-gse logs"""

from __future__ import annotations

import argparse
import sys
import time
from collections.abc import Iterable, Iterator

from braket_gse.cli import flags
from braket_gse.cli.jobs import named_job
from braket_gse.cli.output import print_json, tell
from braket_gse.core.progress import activity
from braket_gse.core.text import printable

ARGUMENTS = flags.JOB, flags.switch("--follow", "go on until the job ends", "--wait"), flags.JSON
OPTIONS = flags.ACCOUNT_OPTIONS


@activity("Waiting for the log")
def main(arguments: argparse.Namespace) -> int:
    from braket_gse.cloud.job import is_simulated

    job = named_job(arguments.job, arguments)
    lines = job.logs(follow=arguments.follow)
    if arguments.json:
        print_json({"lines": list(lines)})
        return 0
    if sys.stdout.isatty():
        lines = _readable(lines, bool(is_simulated(job)))
    line = None
    for line in lines:
        print(printable(line.expandtabs()), flush=True)
    if line is None:
        tell("The job has logged nothing yet.")
    return 0


def _readable(lines: Iterable[str], simulated: bool) -> Iterator[str]:
    """One line for each update, in place of the metrics that Braket's console plots."""
    from braket_gse.cloud.logs import Update, Updates
    from braket_gse.runs.loop import progress_line

    shown = None
    for entry in map(Updates().read, lines):
        if isinstance(entry, Update):
            if entry.progress == shown:
                continue
            shown = entry.progress
            clock = time.strftime("%b %d %H:%M:%S", time.localtime(entry.time))
            yield f"{clock}  {progress_line(entry.progress, simulated)}"
        elif entry is not None:
            yield entry
