"""Files that survive a kill: append-only checksummed JSON lines, and whole files swapped in."""

from __future__ import annotations

import json
import os
import sys
import zlib
from pathlib import Path
from typing import Any

from braket_gse.core.errors import InputError

Entry = dict[str, Any]

# A line is {"crc":"xxxxxxxx","entry":…}, so the checksummed bytes lie at a fixed place.
_HEAD = b'{"crc":"%08x","entry":'
_HEAD_LENGTH = len(_HEAD % 0)


class Journal:
    """The one writer of a journal. Opening it drops a last line that a kill left unfinished."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("a+b")
        try:
            _lock(self._file.fileno(), path)
            self._file.seek(0)
            self.entries, length = _parse(self._file.read(), path)
            self._file.truncate(length)
        except BaseException:
            self._file.close()
            raise

    def append(self, entry: Entry) -> None:
        """Write the entry through to disk. `entries` keeps only what was there on opening."""
        self._file.write(journal_line(entry))
        self._file.flush()
        os.fsync(self._file.fileno())

    def close(self) -> None:
        self._file.close()


def journal_line(entry: Entry) -> bytes:
    body = json.dumps(entry, separators=(",", ":"), allow_nan=False).encode()
    return _HEAD % zlib.crc32(body) + body + b"}\n"


def read_journal(path: Path) -> list[Entry]:
    """The finished entries, even while another process writes. An absent file has none."""
    return _parse(path.read_bytes(), path)[0] if path.exists() else []


def write_whole(path: Path, text: str) -> None:
    """Leave either the old file or the new one, whenever the process dies."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.draft")
    with draft.open("w", encoding="utf-8", newline="\n") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


def _parse(content: bytes, path: Path) -> tuple[list[Entry], int]:
    *lines, _unfinished = content.split(b"\n")
    entries, length = [], 0
    for number, line in enumerate(lines, start=1):
        body = line.rstrip(b"\r")[_HEAD_LENGTH:-1]
        if line[:_HEAD_LENGTH] != _HEAD % zlib.crc32(body):
            if number == len(lines):
                break  # a power cut can store a line's end without its middle
            raise InputError(
                f"{path}, line {number} is damaged: its checksum does not match. "
                "Restore the file from a copy, or start a new run."
            )
        entries.append(json.loads(body))
        length += len(line) + 1
    return entries, length


def _lock(descriptor: int, path: Path) -> None:
    try:
        if sys.platform == "win32":
            import msvcrt

            # Windows locks bar readers too, so lock a byte far past the end.
            os.lseek(descriptor, 2**31 - 2, os.SEEK_SET)
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise InputError(
            f"Another process is running {path.parent}. Wait for it to end, or stop it first."
        ) from None
    except OSError:
        pass  # some cluster file systems offer no locks
