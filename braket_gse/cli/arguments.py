"""Flags, made from the declared options."""

from __future__ import annotations

import argparse
import re
from collections.abc import Collection
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

from braket_gse.core.errors import InputError
from braket_gse.estimators.table import METHODS
from braket_gse.options.aws import AwsOptions
from braket_gse.options.file import tidied
from braket_gse.options.noise import NoiseOptions
from braket_gse.options.problem import ProblemOptions
from braket_gse.options.run import CapOptions, CircuitOptions, GoalOptions
from braket_gse.options.settings import Settings, declared_options, flag

if TYPE_CHECKING:
    from braket_gse.options.declare import Option

GROUPS: dict[str, Any] = {
    "the estimate": GoalOptions,
    "reading the problem": ProblemOptions,
    "circuits": CircuitOptions,
    "noise": NoiseOptions,
    "caps": CapOptions,
    "AWS": AwsOptions,
}


class Parser(argparse.ArgumentParser):
    def __init__(self, **details: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(**details, allow_abbrev=False)
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf$|nan$)")

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See `{self.prog} --help`.")


def add_problem(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "problem",
        nargs="?",
        metavar="PROBLEM",
        help="a file, a model such as hubbard:sites=8,u=4, or a settings file (.toml)",
    )
    parser.add_argument("--settings", metavar="FILE", help="TOML file of options; flags override")


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object and no more")


def add_options(parser: argparse.ArgumentParser, only: Collection[str] | None = None) -> None:
    for title, group in GROUPS.items():
        section = parser.add_argument_group(title)
        defaults = {field.name: field.default for field in fields(group)}
        for name, declared in declared_options(group).items():
            if only is None or name in only:
                details = _details(name, declared, defaults[name])
                if name == "method":
                    details |= {"choices": list(METHODS), "metavar": None}
                section.add_argument(flag(name), *declared.aliases, dest=name, **details)


def given_options(arguments: argparse.Namespace) -> dict[str, Any]:
    values = {name: getattr(arguments, name, None) for name in declared_options(Settings)}
    return {name: value for name, value in values.items() if value is not None}


def gathered(arguments: argparse.Namespace) -> tuple[object, Settings, Path | None]:
    """The problem, the settings and the run folder. A settings file also fills in `arguments`."""
    from braket_gse.options.gather import gather

    source, settings, folder, others = gather(
        arguments.problem,
        arguments.settings,
        given_options(arguments),
        getattr(arguments, "out", None),
    )
    for name, value in others.items():
        given = getattr(arguments, name, True)
        if given is None or given is False:
            setattr(arguments, name, value)
    return source, settings, folder


def _details(name: str, declared: Option, default: Any) -> dict[str, Any]:
    if declared.kind is bool:
        return {"action": "store_true", "default": None, "help": declared.help}
    text = declared.help if default in (None, ()) else f"{declared.help} (default: {default})"
    return {
        "action": "append" if declared.kind is list else "store",
        "type": declared.kind if declared.kind in (int, float) else partial(tidied, name),
        "choices": declared.choices,
        "metavar": declared.metavar,
        "help": text.replace("%", "%%"),
    }
