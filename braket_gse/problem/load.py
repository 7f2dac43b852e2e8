"""From whatever the user gave to a `Problem`."""

from __future__ import annotations

import os

from braket_gse.core.errors import InputError
from braket_gse.options.problem import ProblemOptions
from braket_gse.problem.assemble import assemble
from braket_gse.problem.models.table import build_model, names_a_model
from braket_gse.problem.problem import Problem
from braket_gse.problem.readers.input_file import InputFile
from braket_gse.problem.readers.objects import read_object
from braket_gse.problem.readers.table import read_file
from braket_gse.problem.source import Context, Source


def load_problem(source: object, options: ProblemOptions) -> Problem:
    """The problem in `source`: a path, a model's text, an operator from Python, or a `Problem`."""
    if isinstance(source, str | os.PathLike):
        source = name = os.fsdecode(source)
    else:
        name = f"the {type(source).__name__}"
    context = Context(name, options)
    try:
        problem = assemble(_read(source, context), context)
    except MemoryError:
        raise InputError(
            f"There is not enough memory to read {name}. Choose a smaller problem or active space."
        ) from None
    return source if isinstance(source, Problem) and options.start is None else problem


def _read(source: object, context: Context) -> Source:
    if isinstance(source, str) and (os.path.exists(source) or not names_a_model(source)):
        return read_file(InputFile(source), context)
    context.refuse_options("which is not a file", "format", "basis_set", "charge")
    if isinstance(source, str):
        return build_model(source, context)
    return source if isinstance(source, Problem) else read_object(source, context)
