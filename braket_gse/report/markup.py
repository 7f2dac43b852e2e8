"""HTML from the templates. Every text is escaped, unless it is marked as our own markup."""

from __future__ import annotations

from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from braket_gse.core.text import printable
from braket_gse.report.wording import fit_text, level_cells, run_facts
from braket_gse.runs.result import SIMULATED


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(**values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("braket_gse.report"),
        autoescape=True,
        finalize=_spelled_out,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    helpers = level_cells, run_facts, fit_text
    environment.globals.update({helper.__name__: helper for helper in helpers}, SIMULATED=SIMULATED)
    return environment


def _spelled_out(value: object) -> object:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value
