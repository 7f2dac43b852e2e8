"""The evolution's step and error, as results and plans show them."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True)
class Trotter:
    """The product formula. `order` and `dt` are None for an ideal Spectrum."""

    order: int | None
    dt: float | None
    error: float
    """How far the formula may move a level: the proven bound, or the estimate that set the step."""
    proven: bool
    """The bound fits the precision, and the bracket includes it."""

    def __getitem__(self, name: str) -> Any:
        return asdict(self)[name]
