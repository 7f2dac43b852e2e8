"""The source archive that a job runs: the entry script beside this package."""

from __future__ import annotations

import io
import tarfile
from pathlib import Path

ENTRY_POINT = "braket_gse_job:main"
_PACKAGE = Path(__file__).resolve().parents[1]
_LEFT_OUT = {"__main__.py", "analysis", "cli", "job_files", "report", "studies"}


def job_files() -> Path:
    """The entry script, examples and template: inside a wheel, or beside a checkout's package."""
    inside = _PACKAGE / "job_files"
    return inside if inside.is_dir() else _PACKAGE.parent / "jobs"


def source_archive() -> bytes:
    """The .tar.gz that a job runs. It has no requirements.txt, which Braket would install."""
    files = {"braket_gse_job.py": job_files() / "braket_gse_job.py"}
    for path in sorted(_PACKAGE.rglob("*.py")):
        name = path.relative_to(_PACKAGE)
        if name.parts[0] not in _LEFT_OUT:
            files[f"braket_gse/{name.as_posix()}"] = path
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz", compresslevel=3) as archive:
        for member, path in files.items():
            content = path.read_bytes()
            info = tarfile.TarInfo(member)  # without the user's name
            info.size = len(content)
            archive.addfile(info, io.BytesIO(content))
    return buffer.getvalue()
