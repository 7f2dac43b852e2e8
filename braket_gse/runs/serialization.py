"""The JSON forms of an experiment and of its shots. docs/formats.md describes them."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

import numpy as np

from braket_gse.core.arrays import Ints
from braket_gse.core.shots import Kind, Request, Tariff
from braket_gse.estimators.base import Costs, Search
from braket_gse.options.settings import Settings
from braket_gse.planning.assumptions import Assumption
from braket_gse.planning.evolutions.table import EVOLUTIONS
from braket_gse.planning.experiment import Experiment
from braket_gse.planning.gate_counts import GateCounts
from braket_gse.problem.problem import Problem
from braket_gse.problem.serialization import problem_from_json, problem_to_json
from braket_gse.problem.spectrum import Spectrum

Json = dict[str, Any]

_SPECTRUM_FORMAT = "braket-gse spectrum"


def subject_to_json(problem: Problem | Spectrum) -> Json:
    if isinstance(problem, Problem):
        return problem_to_json(problem)
    return {
        "format": _SPECTRUM_FORMAT,
        "version": 1,
        "energies": problem.energies.tolist(),
        "weights": problem.weights.tolist(),
        "bounds": problem.bounds,
    }


def subject_from_json(values: Json) -> Problem | Spectrum:
    if values.get("format") == _SPECTRUM_FORMAT:
        return Spectrum(values["energies"], values["weights"], values["bounds"])
    return problem_from_json(values)


def experiment_to_json(experiment: Experiment) -> Json:
    """Holds the design itself, so that a later release goes on with the same circuits."""
    evolution = experiment.evolution
    return {
        "settings": experiment.settings.stored(),
        "search": asdict(experiment.search),
        "simulated": experiment.simulated,
        "assumptions": [assumption.to_json() for assumption in experiment.assumptions],
        "warnings": experiment.warnings,
        "choice": experiment.choice,
        "gates": experiment.gates,
        "evolution": {"name": evolution.name} | evolution.to_json(),
    }


def experiment_from_json(values: Json, problem: Problem | Spectrum) -> Experiment:
    search, evolution = values["search"], values["evolution"]
    ranges = {name: tuple(search[name]) for name in ("levels", "ground")}
    shallow = search.get("shallow") and Costs(**search["shallow"])
    return Experiment(
        problem,
        Settings.from_keywords(values["settings"]),
        EVOLUTIONS[evolution["name"]](problem).from_json(evolution),
        Search(**search | ranges | {"tariff": Tariff(**search["tariff"]), "shallow": shallow}),
        tuple(map(Assumption.from_json, values["assumptions"])),
        tuple(values["warnings"]),
        values.get("simulated"),
        values.get("choice"),
        values.get("gates") and GateCounts(*map(tuple, values["gates"])),
    )


def shots_to_json(request: Request, outcomes: Ints) -> Json:
    angles, phases = np.unique(request.phases, return_inverse=True)
    entry = {
        "kind": int(request.kind),
        "steps": request.steps.tolist(),
        "angles": angles.tolist(),
        "phases": phases.tolist(),
        "outcomes": outcomes.tolist(),
    }
    return entry | {"note": request.note} if request.note else entry


def shots_from_json(entry: Json) -> tuple[Request, Ints]:
    steps = np.array(entry["steps"], dtype=np.int64)
    phases = np.array(entry["angles"], dtype=np.float64)[entry["phases"]]
    request = Request(steps, phases, Kind(entry["kind"]), entry.get("note", {}))
    return request, np.array(entry["outcomes"], dtype=np.int64)
