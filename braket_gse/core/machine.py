"""What this process may use of the machine."""

from __future__ import annotations

import os
import sys
from pathlib import Path

_ASSUMED_BYTES = 8 << 30


def cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def memory_bytes() -> int:
    """The least of the physical memory, the control groups' limits and the free address space."""
    if sys.platform == "win32":
        return _ASSUMED_BYTES
    import resource

    page = os.sysconf("SC_PAGE_SIZE")
    limits = [page * os.sysconf("SC_PHYS_PAGES"), *cgroup_limits(Path("/"))]
    address_space = resource.getrlimit(resource.RLIMIT_AS)[0]
    if address_space != resource.RLIM_INFINITY:
        mapped_pages = _read(Path("/proc/self/statm")).split() or ["0"]
        limits.append(max(0, address_space - page * int(mapped_pages[0])))
    return min(limits)


def cgroup_limits(root: Path) -> list[int]:
    """The memory limits on this process's control group and its parents, in versions 1 and 2."""
    limits = []
    for line in _read(root / "proc/self/cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        mount = root / "sys/fs/cgroup" / controllers
        name = "memory.limit_in_bytes" if controllers else "memory.max"
        own = Path(group.lstrip("/"))
        texts = [_read(mount / folder / name).strip() for folder in (own, *own.parents)]
        limits += [int(text) for text in texts if text.isdecimal()]
    return limits


def gibibytes(count: float) -> str:
    return f"{count / 2**30:.3g} GiB"


def duration(seconds: float) -> str:
    for unit, length in (("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.3g} {unit}"
    return f"{seconds:.3g} seconds"


def _read(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""
