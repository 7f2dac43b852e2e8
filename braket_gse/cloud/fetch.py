"""Brings a job's run folder from S3, whether the job has ended, was killed or is running."""

from __future__ import annotations

import io
import json
import tarfile
from pathlib import Path

from braket_gse.cloud.layout import CHANNEL, RUN_FOLDER, Hyperparameters
from braket_gse.core.errors import InputError
from braket_gse.core.journal import Journal, write_whole
from braket_gse.runs.record import Record, refuse_occupied
from braket_gse.samplers.aws.ledger import LEDGER_FILE, Ledger
from braket_gse.samplers.aws.storage import Storage

_SHOTS = "shots.jsonl"
_CHANGING = (_SHOTS, "result.json")


def fetch_folder(storage: Storage, job: Hyperparameters, folder: Path) -> Record:
    """Make the folder, or bring an earlier copy of this run up to date. No shot is overwritten."""
    files = _files(storage, job)
    try:
        if not _holds(folder, files["run.json"]):
            refuse_occupied(folder)
            folder.mkdir(parents=True, exist_ok=True)
            for name in sorted(set(files) - set(_CHANGING), key=lambda name: name == "run.json"):
                write_whole(folder / name, files[name].decode())
        _extend(folder, files)
    except OSError as error:
        raise InputError(
            f"Cannot write the run folder {folder}: {error.strerror}. Choose another --out."
        ) from None
    if LEDGER_FILE in files:
        open_ledger(folder, storage).close()
    return Record.open(folder)


def open_ledger(folder: Path, storage: Storage) -> Ledger:
    """Open the run's ledger, less the orders that a refinement added after the run finished."""
    saved = Record.open(folder).saved_result()
    return Ledger.open(
        folder, storage, final_shots=saved.shots if saved and saved.finished else None
    )


def _files(storage: Storage, job: Hyperparameters) -> dict[str, bytes]:
    """What the job was given, under what it has written since."""
    given = f"{job.folder}/{CHANNEL}/{RUN_FOLDER}"
    names = [name for name in storage.names(given) if name and Path(name).name == name]
    files = {name: storage.get(f"{given}/{name}") or b"" for name in names}
    if "run.json" not in files:
        raise InputError(f"The job's files are no longer at {given}. Restore them in S3.")
    if archive := storage.get(f"{job.folder}/data/output/model.tar.gz"):
        with tarfile.open(fileobj=io.BytesIO(archive)) as results:
            saved = {
                Path(member.name).name: content.read()
                for member in results
                if Path(member.name).parent == Path(RUN_FOLDER)
                and Path(member.name).name in _CHANGING
                and (content := results.extractfile(member))
            }
        if "result.json" in saved and _SHOTS in saved:
            return files | saved
    for name in _CHANGING:
        content_so_far = storage.get(f"{job.folder}/checkpoints/{RUN_FOLDER}/{name}") or b""
        if len(content_so_far) > len(files.get(name, b"")):
            files[name] = content_so_far
    return files


def _holds(folder: Path, head: bytes) -> bool:
    try:
        return bool(json.loads((folder / "run.json").read_bytes()) == json.loads(head))
    except (OSError, ValueError):
        return False


def _extend(folder: Path, files: dict[str, bytes]) -> None:
    """Append the shots that the copy lacks. One that has gone on by itself is left as it is."""
    journal = Journal(folder / _SHOTS)  # Its lock keeps a local resume out.
    try:
        have, remote = (folder / _SHOTS).read_bytes(), files.get(_SHOTS, b"")
        if remote.startswith(have):
            with (folder / _SHOTS).open("ab") as file:
                file.write(remote[len(have) : remote.rfind(b"\n") + 1])
            if "result.json" in files:
                write_whole(folder / "result.json", files["result.json"].decode(errors="replace"))
            else:
                (folder / "result.json").unlink(missing_ok=True)
    finally:
        journal.close()
