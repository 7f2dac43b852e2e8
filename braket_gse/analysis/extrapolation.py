"""Richardson extrapolation of finished runs to dt = 0. Never certified."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from braket_gse.core.errors import InputError
from braket_gse.options.gather import Folder
from braket_gse.runs.loop import recorded_result
from braket_gse.runs.record import Record


def extrapolate(runs: Sequence[Folder]) -> dict[str, Any]:
    """Combine run folders of one problem and order, made with different `dt`."""
    if isinstance(runs, str | Path) or len(runs) < 2:
        raise InputError("Extrapolation needs two or more run folders, made with different --dt.")
    records = [Record.open(Path(run)) for run in runs]
    _check_alike(records)
    results = [recorded_result(record) for record in records]
    steps = np.array([record.experiment.evolution.step for record in records])
    if len(set(steps.tolist())) < len(steps):
        raise InputError("Two of the runs have the same dt. Give one run for each step.")
    powers = records[0].experiment.evolution.error_powers(len(runs) - 1)
    # The weights add up to one, and cancel each power of the step.
    system = np.array([(steps / steps.max()) ** power for power in [0, *powers]])
    weights = np.linalg.solve(system, np.eye(len(steps))[0])
    ends = weights * np.array([[r.lower for r in results], [r.upper for r in results]])
    series = " + ".join(["E_0", *(f"c{power}·dt^{power}" for power in powers)])
    return {
        "energy": float(weights @ [result.energy for result in results]),
        "lower": float(ends.min(axis=0).sum()),
        "upper": float(ends.max(axis=0).sum()),
        "unit": results[0].unit,
        "confidence": max(0.0, 1 - sum(1 - result.confidence for result in results)),
        "certified": False,
        "simulated": any(result.simulated for result in results),
        "shots": sum(result.shots for result in results),
        "cost_usd": sum(result.cost_usd for result in results),
        "runs": [
            {"energy": r.energy, "lower": r.lower, "upper": r.upper, "trotter": asdict(r.trotter)}
            for r in results
        ],
        "assumptions": [
            f"The formula's ground level is exactly {series} at these steps. That is not proven, "
            "so the bracket is not certified.",
            "Each run's bracket holds the ground level of its own product formula.",
            *dict.fromkeys(str(record.experiment.assumptions[0]) for record in records),
        ],
        "warnings": list(dict.fromkeys(text for r in results for text in r.warnings)),
    }


def _check_alike(records: list[Record]) -> None:
    for record in records:
        evolution = record.experiment.evolution
        if not evolution.error_powers(1):
            raise InputError(f"{record.folder} ran an exact evolution, which has no time step.")
        if not evolution.differs_only_in_step(records[0].experiment.evolution):
            raise InputError(
                f"{record.folder} and {records[0].folder} differ in their problem or in --order. "
                "Give runs that differ only in --dt."
            )
