"""braket-gse plan"""

from __future__ import annotations

import argparse

from braket_gse.cli import flags
from braket_gse.cli.output import print_either
from braket_gse.core.errors import InputError

# --out and --yes are left alone, so that `plan` can stand in for `run` on any command line.
ARGUMENTS = (
    flags.PROBLEM,
    flags.VARY,
    flags.SETTINGS,
    flags.JSON,
    flags.Argument("--out", argparse.SUPPRESS),
    flags.IGNORED_YES,
)
OPTIONS = flags.ALL_OPTIONS


def main(arguments: argparse.Namespace) -> int:
    source, settings, _ = flags.gathered(arguments)

    from braket_gse.cli.views import plan_text, plans_text
    from braket_gse.runs.launch import plan_for

    if arguments.vary is not None:
        from braket_gse.studies.scans.driver import plan_each

        plans = plan_each(source, arguments.vary, settings)
        values = {
            label: {"refused": str(plan)} if isinstance(plan, InputError) else plan.to_dict()
            for label, plan in plans.items()
        }
        print_either({"plans": values}, plans_text(plans), as_json=arguments.json)
        return 0
    plan = plan_for(source, settings)
    print_either(plan.to_dict(), plan_text(plan), as_json=arguments.json)
    return 0
