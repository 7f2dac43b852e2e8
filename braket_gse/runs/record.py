"""The run folder: the experiment and every outcome. Append-only, and the run's only state."""

from __future__ import annotations

import hashlib
import json
import os
import secrets
import shutil
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import NamedTuple

from braket_gse.core.arrays import Ints
from braket_gse.core.errors import InputError
from braket_gse.core.journal import Journal, journal_line, read_journal, write_whole
from braket_gse.core.shots import Request
from braket_gse.core.version import __version__
from braket_gse.options.file import settings_text
from braket_gse.planning.assumptions import automatic_promises
from braket_gse.planning.experiment import Experiment
from braket_gse.problem.problem import Problem
from braket_gse.runs import format_1, provenance, serialization
from braket_gse.runs.result import Result, result_from_dict
from braket_gse.samplers.aws.ledger import recorded_bill, recorded_unreadable
from braket_gse.samplers.base import Bill

FORMAT = "braket-gse run"
VERSION = 2
_RESULT_VERSION = 1


class Batch(NamedTuple):
    request: Request
    outcomes: Ints
    bill: Bill | None
    """All that had been bought when these outcomes were recorded."""


class Record:
    """With no folder, the record lives in memory alone."""

    def __init__(self, experiment: Experiment, folder: Path | None = None) -> None:
        self.experiment = experiment
        self.folder = folder
        self.batches: list[Batch] = []
        self._journal: Journal | None = None
        self._version = VERSION

    @classmethod
    def create(
        cls,
        experiment: Experiment,
        folder: Path,
        *,
        batches: Sequence[Batch] = (),
        ledger_from: Path | None = None,
    ) -> Record:
        """Make a new run folder, which appears whole or not at all.

        A refinement begins with earlier `batches`, and with the tasks that bought them.
        """
        refuse_occupied(folder)
        files = {"shots.jsonl": b"".join(journal_line(_entry(batch)) for batch in batches).decode()}
        if ledger_from is not None and (ledger_from / "tasks.jsonl").exists():
            files["tasks.jsonl"] = (ledger_from / "tasks.jsonl").read_text(encoding="utf-8")
        try:
            _write_folder(folder, files | _first_files(experiment))
        except OSError as error:
            refuse_occupied(folder)
            raise InputError(
                f"Cannot create the run folder {folder}: {error.strerror}. Choose another --out."
            ) from None
        return cls.open(folder)

    @classmethod
    def open(cls, folder: Path) -> Record:
        """Read a run folder, finished or not, without changing it."""
        if not (folder / "run.json").is_file():
            raise InputError(
                f"{folder} is not a run folder: it holds no run.json. Give the folder that "
                "`braket-gse run` named. A run that ended before making one spent nothing."
            )
        with _damage_reported(folder):
            head = json.loads((folder / "run.json").read_bytes())
            if head["format"] != FORMAT or head["version"] not in (1, VERSION):
                raise InputError(
                    f"{folder} has format version {head['version']!r}, and this release reads "
                    f"versions 1 to {VERSION}. Upgrade braket-gse."
                )
            subject = json.loads((folder / "problem.json").read_bytes())
            if head.pop("checksum") != _checksum(head, subject):
                raise ValueError("run.json or problem.json was changed after the run began")
            if (version := head["version"]) == 1:
                head = format_1.migrate(head)
            experiment = serialization.experiment_from_json(
                head, serialization.subject_from_json(subject)
            )
            record = cls(experiment, folder)
            record._version = version
            record.batches = list(map(_batch, read_journal(folder / "shots.jsonl")))
        return record

    @property
    def simulated(self) -> bool:
        """False only where a quantum computer took every shot."""
        return provenance.is_simulated(self.experiment.simulated, self.folder)

    def bill(self) -> Bill | None:
        """All that was bought, also after the last recorded shot. None where shots are free."""
        return None if self.folder is None else recorded_bill(self.folder)

    def unreadable_results(self) -> int:
        """How many tasks were charged, and gave a result that could not be read."""
        return 0 if self.folder is None else len(recorded_unreadable(self.folder))

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Keep other processes out, and take in what they have added since `open`."""
        if self.folder is None:
            yield
            return
        self._journal = Journal(self.folder / "shots.jsonl")
        try:
            self.batches = list(map(_batch, self._journal.entries))
            yield
        finally:
            self._journal.close()
            self._journal = None

    def append(self, batch: Batch) -> None:
        if self.folder is not None:
            assert self._journal is not None, "append only inside `writing`"
            self._journal.append(_entry(batch, self._version))
        self.batches.append(batch)

    def save_result(self, result: Result) -> None:
        if self.folder is not None:
            values = {"format": "braket-gse result", "version": _RESULT_VERSION} | result.to_dict()
            write_whole(self.folder / "result.json", json.dumps(values, indent=1) + "\n")

    def saved_result(self) -> Result | None:
        """The stored result, if it covers exactly the recorded shots."""
        if self.folder is None:
            return None
        try:
            values = json.loads((self.folder / "result.json").read_bytes())
            result = result_from_dict(values, self.folder)
        except (OSError, ValueError, KeyError, TypeError):
            return None  # a replay gives it again
        recorded = sum(len(batch.outcomes) for batch in self.batches)
        return replace(result, simulated=self.simulated) if result.shots_used == recorded else None


def refuse_occupied(folder: Path) -> None:
    if (folder / "run.json").exists():
        raise InputError(
            f"{folder} already holds a run, and is never overwritten. "
            "Go on with `braket-gse resume`, or choose another --out."
        )
    if os.path.lexists(folder) and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} already exists and is not empty. Choose another --out.")


def _first_files(experiment: Experiment) -> dict[str, str]:
    subject = serialization.subject_to_json(experiment.problem)
    head = {"format": FORMAT, "version": VERSION, "written_by": __version__}
    head |= {"id": secrets.token_hex(16)} | serialization.experiment_to_json(experiment)
    files = {"problem.json": json.dumps(subject) + "\n"}
    if isinstance(experiment.problem, Problem):
        repeat = {"problem": "problem.json"} | experiment.settings.stored()
        repeat |= automatic_promises(experiment.assumptions)
        files["settings.toml"] = settings_text(repeat)
    files["run.json"] = json.dumps(head | {"checksum": _checksum(head, subject)}) + "\n"
    return files


def _write_folder(folder: Path, files: dict[str, str]) -> None:
    if folder.is_dir():  # perhaps a mount point or the working directory, so it must stay
        (folder / "shots.jsonl").touch(exist_ok=False)
        for name, text in files.items():
            write_whole(folder / name, text)
        return
    draft = folder.with_name(f".{secrets.token_hex(8)}.draft")
    draft.mkdir(parents=True)
    try:
        for name, text in files.items():
            write_whole(draft / name, text)
        draft.rename(folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _checksum(head: serialization.Json, subject: serialization.Json) -> str:
    return hashlib.sha256(json.dumps([head, subject], sort_keys=True).encode()).hexdigest()


def _entry(batch: Batch, version: int = VERSION) -> serialization.Json:
    """A folder of format 1 stays one, so that the release that began it can still read it."""
    to_json = serialization.listed_shots_to_json if version == 1 else serialization.shots_to_json
    entry = to_json(batch.request, batch.outcomes)
    return entry | {"bill": asdict(batch.bill)} if batch.bill else entry


def _batch(entry: serialization.Json) -> Batch:
    return Batch(
        *serialization.shots_from_json(entry), Bill(**entry["bill"]) if "bill" in entry else None
    )


@contextmanager
def _damage_reported(folder: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (
        OSError,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        RecursionError,
        zlib.error,
    ) as error:
        raise InputError(
            f"The run folder {folder} is damaged ({error}). "
            "Restore it from a copy, or start a new run."
        ) from None


def run_folder(run: object) -> Path:
    """The folder of a run that is given by its path or by its Result."""
    folder = run.folder if isinstance(run, Result) else run
    if folder is None:
        raise InputError("This result has no run folder, so its shots are gone. Run with out=.")
    if not isinstance(folder, str | os.PathLike):
        raise InputError(f"A run is given by its folder or its Result, not by {run!r}.")
    return Path(folder)
