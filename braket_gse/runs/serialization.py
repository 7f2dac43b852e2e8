"""The JSON forms of an experiment and of its shots. docs/formats.md describes them."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

import numpy as np

from braket_gse.core.arrays import Ints
from braket_gse.evolution.product_formula import ProductFormula
from braket_gse.estimators.base import Search
from braket_gse.planning.experiment import Experiment
from braket_gse.options.settings import Settings
from braket_gse.problem.problem import Problem
from braket_gse.problem.serialization import problem_from_json
from braket_gse.problem.serialization import problem_to_json
from braket_gse.runs.result import Trotter
from braket_gse.problem.spectrum import Spectrum
from braket_gse.core.shots import Kind
from braket_gse.core.shots import Request
from braket_gse.core.shots import Tariff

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
    """Holds the design itself, so that a later release goes on with the same formula."""
    return {
        "settings": experiment.settings.stored(),
        "trotter": asdict(experiment.trotter),
        "search": asdict(experiment.search),
        "certified": experiment.certified,
        "simulated": experiment.simulated,
        "assumptions": experiment.assumptions,
        "warnings": experiment.warnings,
        "layers": _layer_rows(experiment),
    }


def experiment_from_json(values: Json, problem: Problem | Spectrum) -> Experiment:
    trotter = Trotter(**values["trotter"])
    formula = None
    if isinstance(problem, Problem):
        assert trotter.order is not None and trotter.dt is not None
        whole = problem.hamiltonian
        layers = tuple(whole.select(np.array(rows, dtype=np.int64)) for rows in values["layers"])
        formula = ProductFormula(whole.qubits, layers, whole.constant, trotter.order, trotter.dt)
    search = values["search"]
    ranges = {name: tuple(search[name]) for name in ("levels", "ground")}
    return Experiment(
        problem,
        Settings.from_keywords(values["settings"]),
        formula,
        trotter,
        Search(**search | ranges | {"tariff": Tariff(**search["tariff"])}),
        values["certified"],
        tuple(values["assumptions"]),
        tuple(values["warnings"]),
        values.get("simulated"),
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


def _layer_rows(experiment: Experiment) -> list[list[int]] | None:
    if experiment.formula is None or not isinstance(experiment.problem, Problem):
        return None
    rows = {(x, z): row for row, (x, z, _) in enumerate(experiment.problem.hamiltonian)}
    return [[rows[x, z] for x, z, _ in layer] for layer in experiment.formula.layers]
