"""A scan's folder: scan.json, and one run folder for each point."""

from __future__ import annotations

import json
import secrets
import shutil
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from braket_gse.core.errors import InputError
from braket_gse.core.journal import write_whole
from braket_gse.planning.experiment import Experiment
from braket_gse.runs.launch import last_look
from braket_gse.runs.loop import recorded_result
from braket_gse.runs.record import Record, refuse_occupied
from braket_gse.runs.result import Result

SCAN_FILE = "scan.json"
FORMAT = "braket-gse scan"
VERSION = 2


@dataclass(frozen=True)
class Entry:
    folder: str
    label: str
    value: float | None
    planned_usd: float
    share: float = 0.0
    """Where a cap bought the point's precision, the part of the scan's cap that is its own."""
    job_device: str | None = None
    """Where the points' jobs run on different devices."""


@dataclass(frozen=True)
class Scan:
    folder: Path
    id: str
    axis: str
    entries: tuple[Entry, ...]
    max_cost: float | None
    job_device: str | None
    """Set where each point is a hybrid job."""
    reference: int = 0
    """The place of the point that differences are taken from."""

    @property
    def pools_cap(self) -> bool:
        """What one point leaves may go to another, unless the cap is what the scan varies."""
        return self.axis != "max_cost"

    def create(self, experiments: Sequence[Experiment]) -> None:
        """The folder holds every problem, so that a resume needs none of the user's files."""
        refuse_taken(self.folder)
        draft = self.folder.absolute().parent / f".{secrets.token_hex(8)}.draft"
        head = {"format": FORMAT, "version": VERSION} | asdict(self)
        del head["folder"]
        try:
            for entry, experiment in zip(self.entries, experiments, strict=True):
                Record.create(experiment, draft / entry.folder)
            self.folder.mkdir(exist_ok=True)
            for entry in self.entries:
                (draft / entry.folder).rename(self.folder / entry.folder)
            write_whole(self.folder / SCAN_FILE, json.dumps(head, indent=1) + "\n")
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def prepared(self, entry: Entry) -> Path:
        return self.folder / entry.folder

    def outcome(self, entry: Entry) -> Path:
        """The run folder with the point's shots: a job's is fetched below the prepared one."""
        fetched = self.prepared(entry) / "job"
        return fetched if (fetched / "run.json").exists() else last_look(self.prepared(entry))

    def result(self, entry: Entry) -> Result:
        return recorded_result(Record.open(self.outcome(entry)))

    def finished(self, entry: Entry) -> bool:
        saved = Record.open(self.outcome(entry)).saved_result()
        return saved is not None and saved.finished


def open_scan(folder: Path) -> Scan:
    path = folder / SCAN_FILE
    try:
        head = json.loads(path.read_bytes())
        if head.pop("format") != FORMAT or head.pop("version") not in (1, VERSION):
            raise InputError(f"{path} is not of scan format 1 or {VERSION}. Upgrade braket-gse.")
        entries = tuple(Entry(**entry) for entry in head.pop("entries"))
        if not all(entry.folder.isdecimal() for entry in entries):
            raise ValueError("a point's folder is not a number")
        if head.get("reference", 0) not in range(len(entries)):
            raise ValueError("the reference is no point")
        return Scan(folder=folder, entries=entries, **head)
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is damaged ({error}). Restore it from a copy.") from None


def is_scan(folder: Path) -> bool:
    return (folder / SCAN_FILE).exists()


def find_point(labels: Sequence[str], values: Sequence[float | None], name: str | float) -> int:
    """The place of the point with this label, or with this value, as a number or as text."""
    for place, (label, value) in enumerate(zip(labels, values, strict=True)):
        with suppress(ValueError):
            if str(name) == label or label.endswith(f"={name}") or float(name) == value:
                return place
    known = ", ".join(labels[:8]) + ", …" * (len(labels) > 8)
    raise InputError(f"The scan has no point {name!r}. Give the value or the label of one: {known}")


def refuse_taken(folder: Path) -> None:
    if is_scan(folder):
        raise InputError(
            f"{folder} already holds a scan, and is never overwritten. "
            "Go on with `braket-gse resume`, or choose another --out."
        )
    refuse_occupied(folder)
