"""Options that say how to read a problem."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from braket_gse.options.declare import option


@dataclass(frozen=True, kw_only=True)
class ProblemOptions:
    start: Any = option(None, object, "start state; a bit string gives qubit 0 first", path=True)
