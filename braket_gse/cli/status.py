"""braket-gse status"""

from __future__ import annotations

import argparse

from braket_gse.cli import flags
from braket_gse.cli.jobs import named_job, next_command
from braket_gse.cli.output import print_json, simulated_row, table, tell
from braket_gse.runs.result import price_text, printed_bracket

ARGUMENTS = flags.JOB, flags.JSON
OPTIONS = flags.ACCOUNT_OPTIONS


def main(arguments: argparse.Namespace) -> int:
    status = named_job(arguments.job, arguments).status()
    if arguments.json:
        print_json(status.to_dict())
        return 0
    rows = [
        ("Job", status.name),
        ("Status", status.status),
        ("Reason", status.failure_reason),
        ("In queue", status.queue_position),
        ("Resumed as", status.resumed_as),
        ("Device", status.device),
        *simulated_row(status.simulated),
    ]
    if status.lower is not None and status.upper is not None:
        _, lower, upper = printed_bracket(0, status.lower, status.upper)
        rows.append(("Bracket", f"[{lower}, {upper}] after {status.shots_used:,} shots"))
        rows.append(("Tasks", price_text(status.cost_usd or 0.0, bool(status.simulated))))
    rows += [("ARN", status.arn), ("Console", status.console_url)]
    print(table((label, text) for label, text in rows if text))
    wait = " --wait" * (status.status in ("QUEUED", "RUNNING") or status.resumed_as is not None)
    fetch = next_command("result", status.resumed_as or status.name, arguments)
    tell(f"Fetch its result with: {fetch}{wait}")
    return 0
