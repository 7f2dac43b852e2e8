"""Shots from Amazon Braket's devices, each bought once and none lost.

`open_aws_sampler` joins the parts: `sampler` decides what to buy, `ledger` records it, and `tasks`
sees it through. `pricing` forecasts the bill. boto3 is imported only when a sampler is opened.
"""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from braket_gse.circuits.compiler import Compiler
    from braket_gse.devices.model import Device
    from braket_gse.options.settings import Settings
    from braket_gse.samplers.base import Sampler


def open_aws_sampler(
    compiler: Compiler,
    device: Device,
    settings: Settings,
    folder: Path | None,
    *,
    drawn: bool = True,
) -> Sampler:
    """A sampler that goes on from the folder's ledger. Only `drawn` circuits are bought ahead."""
    from braket_gse.samplers.aws.account import Account
    from braket_gse.samplers.aws.ledger import Ledger, recorded_region, start_ledger
    from braket_gse.samplers.aws.sampler import AwsSampler
    from braket_gse.samplers.aws.service import BraketTasks
    from braket_gse.samplers.aws.stop import Stop
    from braket_gse.samplers.aws.storage import Storage
    from braket_gse.samplers.aws.tasks import Tasks

    assert settings.seed is not None
    region = None if folder is None else recorded_region(folder)
    account = Account.for_device(device.arn, replace(settings, region=region or settings.region))
    service, storage = BraketTasks(account, device, settings), Storage(account)
    if folder is None:
        ledger = Ledger(storage.new_home(settings.bucket), storage, None)
    else:
        if region is None:
            start_ledger(folder, storage.new_home(settings.bucket), account.region)
        ledger = Ledger.open(folder, storage)
    return AwsSampler(
        compiler,
        device,
        Tasks(ledger, service),
        Stop(settings.time_limit),
        seed=settings.seed,
        max_cost=settings.max_cost,
        in_flight=settings.tasks_in_flight,
        ahead=drawn,
    )
