"""What is done once a job has ended: cancelling the tasks that it left, or starting the next."""

from __future__ import annotations

from contextlib import closing
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from braket_gse.cloud.account import check_instance, find_role
from braket_gse.cloud.allowance import allowance
from braket_gse.cloud.create import create_job
from braket_gse.cloud.fetch import fetch_folder, open_ledger
from braket_gse.cloud.layout import CHANNEL, PRICES_FILE, Hyperparameters
from braket_gse.core.errors import InputError
from braket_gse.devices.prices import load_prices
from braket_gse.options.settings import Settings, flag
from braket_gse.runs.loop import recorded_result
from braket_gse.samplers.aws.account import Account, associations
from braket_gse.samplers.aws.device import live_device
from braket_gse.samplers.aws.ledger import LEDGER_FILE, recorded_commitment
from braket_gse.samplers.aws.service import BraketTasks
from braket_gse.samplers.aws.storage import Storage
from braket_gse.samplers.aws.tasks import PATIENCE, Tasks

CHANGES = (
    "max_cost",
    "max_shots",
    "time_limit",
    "tasks_in_flight",
    "reservation",
    "role",
    "instance",
    "prices",
)


def cancel_tasks(account: Account, job: Hyperparameters) -> None:
    """Cancel an ended job's tasks: AWS does not promise its script the notice or time to do so."""
    storage = Storage(account)
    with TemporaryDirectory() as scratch:
        folder = Path(scratch, "run")
        stored = fetch_folder(storage, job, folder).experiment.settings
        if not (folder / LEDGER_FILE).exists():
            return
        with closing(open_ledger(folder, storage)) as ledger:
            if ledger.open_orders:
                settings = replace(
                    stored,
                    profile=account.profile,
                    region=account.region,
                    prices=_fetch_prices(storage, job, Path(scratch)),
                    reservation=job.reservation,
                )
                service = BraketTasks(account, live_device(settings), settings)
                Tasks(ledger, service).wind_down(PATIENCE)


def spent_usd(account: Account, ended: dict[str, Any], fetched: Path) -> float:
    """The most that a run can cost unless it is resumed: its instances, and all that it ordered."""
    job = Hyperparameters.from_strings(ended["hyperParameters"])
    with TemporaryDirectory() as scratch:
        prices = _fetch_prices(Storage(account), job, Path(scratch))
        return _instances_usd(ended, job, prices) + recorded_commitment(fetched)


def checked_changes(options: dict[str, Any]) -> dict[str, Any]:
    given = {name: value for name, value in options.items() if value is not None}
    for name in given:
        if name not in CHANGES:
            raise InputError(
                f"A resumed job keeps its settings, so {flag(name)} cannot be given. "
                f"Only {', '.join(map(flag, CHANGES))} may change."
            )
    settings = Settings(**given)
    settings.check_aws()
    associations(settings.reservation)
    return {name: getattr(settings, name) for name in given}


def start_successor(
    account: Account, ended: dict[str, Any], changes: dict[str, Any]
) -> tuple[str, str] | None:
    """From GetJob's answer, the next job's ARN and name. None if the run has finished."""
    old, storage = Hyperparameters.from_strings(ended.get("hyperParameters", {})), Storage(account)
    with TemporaryDirectory() as scratch:
        folder = Path(scratch, "run")
        record = fetch_folder(storage, old, folder)
        so_far = recorded_result(record)
        if so_far.finished:
            return None
        prices = changes.get("prices") or _fetch_prices(storage, old, Path(scratch))
        instance = changes.get("instance", ended["instanceConfig"]["instanceType"])
        if "instance" in changes:
            check_instance(account, instance)
        earlier = _instances_usd(ended, old, prices)
        device = ended["deviceConfig"]["device"]
        max_cost = changes.get("max_cost", old.max_cost)
        time_limit = changes.get("time_limit", old.chosen_time_limit)
        shares = allowance(
            max_cost,
            time_limit,
            load_prices(prices).instance_fee(instance),
            earlier_instances=earlier,
            earlier_tasks=so_far.cost_usd,
            tasks_are_free=device.startswith("local:") or record.experiment.search.tariff.free,
        )
        new = replace(
            old,
            attempt=old.attempt + 1,
            time_limit=shares.seconds,
            chosen_time_limit=time_limit,
            max_cost=max_cost,
            task_cap=shares.task_cap,
            max_shots=changes.get("max_shots", old.max_shots),
            earlier_instances_usd=earlier,
            reservation=changes.get("reservation", old.reservation) or None,
            tasks_in_flight=changes.get("tasks_in_flight", old.tasks_in_flight),
        )
        arn = create_job(
            account,
            folder,
            new,
            device=device,
            role=find_role(account, changes["role"]) if "role" in changes else ended["roleArn"],
            instance=instance,
            max_runtime=shares.max_runtime,
            tags={k: v for k, v in ended.get("tags", {}).items() if not k.startswith("aws:")},
            prices=prices,
        )
    return arn, new.name


def _fetch_prices(storage: Storage, job: Hyperparameters, folder: Path) -> str | None:
    table = storage.get(f"{job.folder}/{CHANNEL}/{PRICES_FILE}")
    if table is None:
        return None
    (folder / PRICES_FILE).write_bytes(table)
    return str(folder / PRICES_FILE)


def _instances_usd(ended: dict[str, Any], job: Hyperparameters, prices: str | None) -> float:
    """Of this job and the earlier ones. AWS gives billableDuration no unit, so the clock counts."""
    seconds = 0.0
    if "startedAt" in ended and "endedAt" in ended:
        seconds = (ended["endedAt"] - ended["startedAt"]).total_seconds()
    elif ended.get("billableDuration"):
        seconds = ended["stoppingCondition"]["maxRuntimeInSeconds"]
    hourly_fee = load_prices(prices).instance_fee(ended["instanceConfig"]["instanceType"])
    return job.earlier_instances_usd + hourly_fee * seconds / 3600
