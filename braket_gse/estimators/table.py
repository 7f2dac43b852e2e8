"""The methods by name. A new one is a module that offers a `METHOD`, and a line here.

Nothing heavy is imported until a method is looked up, so that `--help` can list the names.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

from braket_gse.core.errors import InputError

if TYPE_CHECKING:
    from braket_gse.estimators.base import Method

METHODS = {
    "acdf": "cdf.acdf",
    "zoom": "zoom",
    "fit": "fit",
    "paper": "cdf.paper",
    "heuristic": "cdf.heuristic",
    "qpe": "baselines.qpe",
    "qeea": "baselines.qeea",
    "spectrum": "spectrum.estimator",
}
"""The first is the default."""


@cache
def find_method(name: str | None) -> Method:
    """The method of this name, or with none the default."""
    name = next(iter(METHODS)) if name is None else name
    if name not in METHODS:
        raise InputError(f"--method must be one of {', '.join(METHODS)}, not {name!r}.")
    method: Method = import_module(f"{__package__}.{METHODS[name]}").METHOD
    return replace(method, name=name)


def methods_where(trait: Callable[[Method], bool]) -> list[str]:
    """The names of the methods that have a trait, in the table's order."""
    return [name for name in METHODS if trait(find_method(name))]
