"""braket-gse submit"""

from __future__ import annotations

import argparse

from braket_gse.cli import flags
from braket_gse.cli.jobs import announce
from braket_gse.cli.output import confirm, table, tell
from braket_gse.core.text import dollars

ARGUMENTS = flags.PROBLEM, flags.SETTINGS, flags.WAIT, flags.FETCH_TO, flags.JSON, flags.YES
OPTIONS = flags.ALL_OPTIONS


def main(arguments: argparse.Namespace) -> int:
    source, settings, folder = flags.gathered(arguments)

    from braket_gse.cli.views import plan_text
    from braket_gse.cloud.submit import prepare_job
    from braket_gse.core.machine import duration
    from braket_gse.devices.prices import load_prices
    from braket_gse.planning.plan import make_plan
    from braket_gse.runs.record import refuse_occupied

    if folder is not None:
        if not arguments.wait:
            tell("Without --wait, --out is not used: give it to `braket-gse result`.")
        refuse_occupied(folder)
    submission = prepare_job(source, settings)
    plan, shares = make_plan(submission.experiment, submission.device), submission.allowance
    instance = (
        f"{settings.instance} in {submission.account.region}, ${shares.hourly_fee:g} an hour for "
        f"at most {duration(shares.max_runtime)} ({dollars(shares.instance_cap)})"
    )
    cap = "none: give --max-cost for one"
    if settings.max_cost is not None and shares.task_cap is not None:
        cap = f"{dollars(settings.max_cost)}, of which {dollars(shares.task_cap)} for tasks"
    rows = [("Instance", instance), ("Cap", cap), ("Prices", load_prices(settings.prices).date)]
    simulated = bool(submission.experiment.simulated)
    tell(f"{plan_text(plan, simulated=simulated)}\n{table(rows)}")
    tasks = dollars(plan.cost_usd if submission.device else 0.0)
    confirm(f"Spend about {tasks} and the instance's time?", yes=arguments.yes, required=True)
    return announce(submission.start(), arguments, folder)
