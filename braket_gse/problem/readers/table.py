"""Which reader a file goes to. Content decides, since names such as FCIDUMP say little."""

from __future__ import annotations

import re
from collections.abc import Callable

from braket_gse.core.errors import InputError
from braket_gse.problem.readers import marshalled, molecular_data, namelist
from braket_gse.problem.readers.documents import read_json
from braket_gse.problem.readers.fcidump import read_fcidump
from braket_gse.problem.readers.input_file import InputFile
from braket_gse.problem.readers.lines import read_lines
from braket_gse.problem.readers.xyz import read_xyz
from braket_gse.problem.source import Context, Source

READERS: dict[str, Callable[[InputFile, Context], Source]] = {
    "fcidump": read_fcidump,
    "paulis": read_lines,
    "openfermion": read_lines,
    "json": read_json,
    "hdf5": molecular_data.read_hdf5,
    "xyz": read_xyz,
}
_NOT_READ = {
    b"PK\x03\x04": "a zip archive or a spreadsheet. Unpack it, or save it as CSV",
    b"\x80": "a Python pickle, which is never loaded since it can run code. Save it as text",
    b"\x93NUMPY": "a NumPy array. Write the Hamiltonian as an FCIDUMP file or as Pauli terms",
    b"version https://git-lfs": "only a Git LFS pointer. Run git lfs pull",
    b"OPENQASM": "a circuit, not a Hamiltonian. Give it as --start",
}
_JSON = re.compile(r'\{|\[\s*($|[\[{\]"])')
_GEOMETRY = re.compile(r"(?m)^[A-Za-z]{1,2}(\s+[-+]?\d+\.?\d*){3}$")


def read_file(file: InputFile, context: Context) -> Source:
    """What a file holds, read in the format that --format names or its content shows."""
    head = file.head(32)
    if marshalled.MAGIC.match(head):
        return marshalled.read_marshalled(file, context)
    for magic, what in _NOT_READ.items():
        if head.startswith(magic):
            raise InputError(f"{file.name} is {what}.")
    name = context.options.format or (
        "hdf5" if head.startswith(molecular_data.MAGIC) else _guess(file)
    )
    if name not in READERS:
        raise InputError(f"--format must be one of {', '.join(READERS)}, not {name!r}.")
    if name != "xyz":
        context.refuse_options("which is not an .xyz geometry", "basis_set", "charge")
    return READERS[name](file, context)


def _guess(file: InputFile) -> str:
    text = file.opening()
    name = file.path.name.lower()
    if _JSON.match(text):
        return "json"
    if namelist.OPENING.search(text):
        return "fcidump"
    if ".xyz" in name or _GEOMETRY.search(text):
        return "xyz"
    return "fcidump" if re.search("(fci|int)dump", name) else "paulis"
