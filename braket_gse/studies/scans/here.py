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
from braket_gse.planning.backends import on_braket
from braket_gse.runs.launch import reopen
from braket_gse.runs.record import Record
from braket_gse.studies.refinement import run_to_lowest
from braket_gse.studies.scans.folder import Entry, Scan


def run_here(
    scan: Scan, parallel: int | None, changes: dict[str, Any], done: Callable[[Entry], None]
) -> None:
    waiting = [entry for entry in scan.entries if not scan.finished(entry)]
    paid = on_braket(Record.open(scan.prepared(scan.entries[0])).experiment.settings)
    workers = min(parallel or cores(), len(waiting))
    if workers > 1 and not paid:
        _in_processes(scan, waiting, workers, done)
        return
    spent = {entry: scan.result(entry).cost_usd if paid else 0.0 for entry in scan.entries}
    for entry in waiting:
        # One point at a time, so that each may use all that is left of the cap.
        others = sum(spent.values()) - spent[entry]
        cap = None if scan.max_cost is None else max(0.0, scan.max_cost - others)
        result = run_to_lowest(reopen(scan.prepared(entry), changes | {"max_cost": cap}))
        spent[entry] = result.cost_usd
        done(entry)
        if not result.finished:
            return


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
        for future in as_completed([pool.submit(run_point, entry) for entry in waiting]):
            done(future.result())
    finally:
        pool.shutdown(cancel_futures=True)
