"""Whether a run's shots came from a quantum computer, as far as its folder shows."""

from __future__ import annotations

from pathlib import Path

from braket_gse.core.journal import read_journal
from braket_gse.samplers.aws.ledger import LEDGER_FILE

_EXAMPLE_ACCOUNT = "123456789012"
"""The account of AWS's documentation, which mock services answer with."""


def is_simulated(declared: bool | None, folder: Path | None) -> bool:
    """`declared` is what run.json says, and None where it says nothing."""
    if declared or folder is None:
        return declared is not False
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
