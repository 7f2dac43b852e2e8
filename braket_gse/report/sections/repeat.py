"""What is needed to repeat the run. A page gets shared, so it names no AWS account's resources."""

from __future__ import annotations

import json
from dataclasses import fields
from typing import Any

from braket_gse.estimators.table import find_method
from braket_gse.options.aws import AwsOptions
from braket_gse.options.command import command_line
from braket_gse.options.settings import Settings, declared_options
from braket_gse.planning.assumptions import automatic_promises
from braket_gse.problem.problem import Problem
from braket_gse.report.page import Listing, Section, Sheet, Table
from braket_gse.report.wording import problem_name, shortened
from braket_gse.runs.record import Record
from braket_gse.runs.result import Result

_ALWAYS_NAMED = ("confidence", "method", "device")
_LONGEST_VALUE = 120


def section(record: Record, result: Result) -> Section:
    assert record.folder is not None
    experiment, problem = record.experiment, record.experiment.problem
    head = json.loads((record.folder / "run.json").read_bytes())
    settings = _settings(experiment.settings) | automatic_promises(experiment.assumptions)
    command = "spectrum" if experiment.method.surveys else "run"
    # Only the folder's name: the rest of its path is the author's own.
    source = f"./{record.folder.resolve().name}/problem.json"
    about = {"problem": problem_name(experiment.label)}
    if isinstance(problem, Problem):
        about |= {
            "Hamiltonian": f"{problem.qubits} qubits, {len(problem.hamiltonian):,} Pauli terms",
            "start state": problem.start.description,
        }
        listing = Listing(
            "Command, from beside the run folder", _command(command, source, settings)
        )
    else:
        listing = Listing("Python, from beside the run folder", _script(command, source, settings))
    about |= {"written by": f"braket-gse {head['written_by']}", "checksum": head["checksum"]}
    text = (
        "The run folder holds the problem as it was read, the settings and every outcome. With "
        "the same seed and release, a local simulator gives the same result. A Braket device "
        "gives new outcomes, and charges for them."
    )
    if experiment.search.earlier_risk:
        text += (
            " This run went on from an earlier one with `braket-gse refine`. The command asks the "
            "same question afresh, so its bracket will differ."
        )
    shown = {name: shortened(_text(value), _LONGEST_VALUE) for name, value in settings.items()}
    if "noise" in shown:
        shown["noise"] = experiment.noise.label
    values = about | shown | _flat(result.to_dict())
    return Section(
        [text],
        tables=[
            Table("Problem", (), list(about.items())),
            Table("Settings", (), list(shown.items())),
        ],
        listings=[listing],
        sheets=[Sheet("summary", ("name", "value"), values.items())],
    )


def _settings(settings: Settings) -> dict[str, Any]:
    """Those that say something, under the names of the command that made the run."""
    defaults = {field.name: field.default for field in fields(Settings)}
    chosen = {
        name: value
        for name, value in settings.stored().items()
        if name not in declared_options(AwsOptions)
        and (name in _ALWAYS_NAMED or value != defaults[name])
    }
    if not find_method(settings.method).surveys:
        return chosen
    del chosen["method"]
    return {"min_weight" if name == "overlap" else name: value for name, value in chosen.items()}


def _command(command: str, source: str, settings: dict[str, Any]) -> str:
    if any(len(_text(value)) > _LONGEST_VALUE for value in settings.values()):
        # Such as a device's whole calibration. The folder's settings file has every option.
        source, settings = source.removesuffix("problem.json") + "settings.toml", {}
    return command_line(command, source, settings)


def _script(command: str, source: str, settings: dict[str, Any]) -> str:
    function = "estimate" if command == "run" else command
    keywords = "".join(f", {name}={value!r}" for name, value in settings.items())
    return (
        "import json, pathlib, braket_gse\n"
        f"saved = json.loads(pathlib.Path({source!r}).read_text())\n"
        'levels = braket_gse.Spectrum(saved["energies"], saved["weights"], saved["bounds"])\n'
        f"result = braket_gse.{function}(levels{keywords})"
    )


def _text(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def _flat(values: dict[str, Any] | list[Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in values.items() if isinstance(values, dict) else enumerate(values, start=1):
        nested = isinstance(value, dict | list)
        flat |= _flat(value, f"{prefix}{name}.") if nested else {f"{prefix}{name}": value}
    return flat
