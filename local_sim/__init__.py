"""A loopback Amazon Braket service, for rehearsing jobs offline.

Use `Service` from Python, or `python -m local_sim -- COMMAND` from a shell.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from local_sim.service import Service

__all__ = ["Service"]


def __getattr__(name: str) -> Any:
    # Deferred, so that --help and the circuit checks do not wait for moto.
    if name == "Service":
        from local_sim.service import Service

        return Service
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
