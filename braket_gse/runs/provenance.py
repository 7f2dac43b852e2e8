"""Whether a run's shots came from a quantum computer, as far as its folder shows."""

from __future__ import annotations

import json
from pathlib import Path

from braket_gse.core.journal import read_journal, write_whole
from braket_gse.samplers.aws.ledger import LEDGER_FILE

_MARK_FILE = "simulated.json"
_EXAMPLE_ACCOUNT = "123456789012"
"""The account of AWS's documentation, which mock services answer with."""


def mark_simulated(folder: Path) -> None:
    """For a run that began on a quantum computer, and is about to go on with a simulator."""
    mark = {"format": "braket-gse simulated", "version": 1}
    write_whole(folder / _MARK_FILE, json.dumps(mark) + "\n")


def is_simulated(declared: bool | None, folder: Path | None) -> bool:
    """`declared` is what run.json says, and None where it says nothing."""
    if declared or folder is None:
        return declared is not False
    if (folder / _MARK_FILE).exists():
        return True
    return declared is None and not _ledger_shows_a_qpu(folder)


def _ledger_shows_a_qpu(folder: Path) -> bool:
    pages = read_journal(folder / LEDGER_FILE)[1:]
    devices = {order["request"]["deviceArn"] for page in pages for order in page["orders"]}
    tasks = [arn for page in pages for arn in page["arns"].values()]
    return (
        bool(tasks)
        and all(":device/qpu/" in arn for arn in devices)
        and not any(f":{_EXAMPLE_ACCOUNT}:" in arn for arn in tasks)
    )
