"""braket-gse plan"""

from __future__ import annotations

import argparse

from braket_gse.cli import flags
from braket_gse.cli.output import print_either

# --out and --yes are left alone, so that `plan` can stand in for `run` on any command line.
ARGUMENTS = (
    flags.PROBLEM,
    flags.SETTINGS,
    flags.JSON,
    flags.Argument("--out", argparse.SUPPRESS),
    flags.IGNORED_YES,
)
OPTIONS = flags.ALL_OPTIONS


def main(arguments: argparse.Namespace) -> int:
    source, settings, _ = flags.gathered(arguments)

    from braket_gse.cli.views import plan_text
    from braket_gse.runs.launch import plan_for

    plan = plan_for(source, settings)
    print_either(plan.to_dict(), plan_text(plan), as_json=arguments.json)
    return 0
