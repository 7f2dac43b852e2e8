"""A scan's points run from this machine."""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Any

from braket_gse.core.errors import DeviceError
from braket_gse.core.machine import cores
from braket_gse.core.progress import activity, counted
from braket_gse.planning.backends import on_braket
from braket_gse.runs.launch import reopen
from braket_gse.runs.record import Record
from braket_gse.runs.scan_folder import Entry, Scan
from braket_gse.samplers.aws.stop import Stop
from braket_gse.studies.refinement import run_to_lowest


def run_here(
    scan: Scan, parallel: int | None, changes: dict[str, Any], done: Callable[[Entry], None]
) -> None:
    waiting = [entry for entry in scan.entries if not scan.finished(entry)]
    workers = min(parallel or cores(), len(waiting))
    if workers > 1 and not any(_is_charged(scan, entry) for entry in waiting):
        _in_processes(scan, waiting, workers, done)
        return
    spent = {entry: scan.result(entry).cost_usd for entry in scan.entries}
    signals = Stop.signals

    def run_point(entry: Entry, share: float) -> bool:
        """One point at a time, so that what is left of the cap is known. False ends the scan."""
        cap = scan.max_cost
        if cap is not None:
            cap = max(0.0, min(share * cap, cap - sum(spent.values()) + spent[entry]))
        with activity(entry.label):
            result = run_to_lowest(reopen(scan.prepared(entry), changes | {"max_cost": cap}))
        spent[entry] = result.cost_usd
        done(entry)
        if result.finished:
            waiting.remove(entry)
        return Stop.signals == signals and (result.finished or share < 1)

    # No point may take another's share before that one has had its turn.
    for entry in counted(
        "Running the points", [e for e in waiting if e.share or not scan.pools_cap]
    ):
        if not run_point(entry, entry.share):
            return
    for entry in counted("Running the points", waiting * scan.pools_cap):
        if not run_point(entry, 1.0):
            return


def _is_charged(scan: Scan, entry: Entry) -> bool:
    """A simulator with a device's noise counts that device's prices against the cap."""
    experiment = Record.open(scan.prepared(entry)).experiment
    priced = scan.max_cost is not None and not experiment.search.tariff.free
    return priced or on_braket(experiment.settings)


def _in_processes(
    scan: Scan, waiting: list[Entry], workers: int, done: Callable[[Entry], None]
) -> None:
    # Commands rather than multiprocessing, which would run the caller's script again.
    def run_point(entry: Entry) -> Entry:
        folder = str(scan.prepared(entry).absolute())
        ended = subprocess.run(
            [sys.executable, "-m", "braket_gse", "resume", folder],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            env={"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"} | dict(os.environ),
        )
        if ended.returncode:
            last_words = ended.stderr.strip().rpartition("\n")[2].removeprefix("braket-gse: ")
            raise DeviceError(f"{entry.label} ended with code {ended.returncode}: {last_words}")
        return entry

    pool = ThreadPoolExecutor(workers)
    try:
        ending = as_completed([pool.submit(run_point, entry) for entry in waiting])
        for _ in counted("Simulating the points", waiting):
            done(next(ending).result())
    finally:
        pool.shutdown(cancel_futures=True)
