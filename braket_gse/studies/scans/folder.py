"""A scan's folder: scan.json, and one run folder for each point."""

from __future__ import annotations

import json
import secrets
import shutil
from collections.abc import Sequence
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
VERSION = 1


@dataclass(frozen=True)
class Entry:
    folder: str
    label: str
    value: float | None
    planned_usd: float


@dataclass(frozen=True)
class Scan:
    folder: Path
    id: str
    axis: str
    entries: tuple[Entry, ...]
    max_cost: float | None
    job_device: str | None
    """Set where each point is a hybrid job."""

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
        if head.pop("format") != FORMAT or head.pop("version") != VERSION:
            raise InputError(f"{path} is not of scan format version {VERSION}. Upgrade braket-gse.")
        entries = tuple(Entry(**entry) for entry in head.pop("entries"))
        if not all(entry.folder.isdecimal() for entry in entries):
            raise ValueError("a point's folder is not a number")
        return Scan(folder=folder, entries=entries, **head)
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is damaged ({error}). Restore it from a copy.") from None


def refuse_taken(folder: Path) -> None:
    if (folder / SCAN_FILE).exists():
        raise InputError(
            f"{folder} already holds a scan, and is never overwritten. "
            "Go on with `braket-gse resume`, or choose another --out."
        )
    refuse_occupied(folder)
