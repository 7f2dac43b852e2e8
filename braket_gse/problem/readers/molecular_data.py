"""OpenFermion's `MolecularData`, as an object or as the HDF5 file that it saves."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from braket_gse.core.arrays import Floats
from braket_gse.core.errors import InputError
from braket_gse.problem import limits
from braket_gse.problem.fermions.integrals import Integrals, Repulsion
from braket_gse.problem.operators.masks import check_finite
from braket_gse.problem.readers.input_file import InputFile
from braket_gse.problem.source import Context, Electrons, chosen_counts

MAGIC = b"\x89HDF\r\n\x1a\n"


def read_hdf5(file: InputFile, context: Context) -> Electrons:
    import h5py

    def entry(name: str) -> Any:
        # A link or outside storage would make us read some other file.
        if not isinstance(store.get(name, getlink=True), h5py.HardLink):
            return None
        dataset = store[name]
        if not isinstance(dataset, h5py.Dataset) or dataset.external or dataset.is_virtual:
            return None
        if dataset.nbytes > limits.UNPACKED_BYTES:
            raise InputError(
                f"{file.name} is too large: its {name} unpack to more than the limit of "
                f"{limits.UNPACKED_BYTES >> 20:,} MiB."
            )
        return dataset[()]

    with file.open() as stream:
        try:
            with h5py.File(stream, "r") as store:
                return read_molecular_data(entry, context)
        except InputError:
            raise
        except (OSError, KeyError, RuntimeError, TypeError, ValueError, OverflowError) as error:
            raise InputError(f"{file.name} is a damaged or truncated HDF5 file: {error}.") from None


def read_molecular_data(entry: Callable[[str], Any], context: Context) -> Electrons:
    def numbers(name: str, dimensions: int) -> Floats:
        # What was not computed is None in the object, and False in the file.
        array = np.asarray(entry(name))
        if array.dtype.kind not in "iufc" or array.ndim != dimensions or not array.size:
            raise InputError(
                f"{context.name} has no {name}. It must be OpenFermion's MolecularData, saved "
                "after run_pyscf or run_psi4."
            )
        check_finite(array, f"{context.name}: {name}")
        if np.iscomplexobj(array) and np.abs(array.imag).max() > 1e-10:
            raise InputError(f"{context.name} has complex {name}, which are not supported.")
        return np.asarray(array.real, dtype=np.float64)

    one_body = numbers("one_body_integrals", 2)
    # OpenFermion's h[p, q, r, s] is (ps|qr).
    two_body = numbers("two_body_integrals", 4).transpose(0, 3, 1, 2)
    size = len(one_body)
    if {*one_body.shape, *two_body.shape} != {size}:
        raise InputError(f"{context.name} has integrals of unequal sizes. The data are damaged.")
    mirrors = [(one_body, one_body.T)]
    for other in (two_body.swapaxes(0, 1), two_body.transpose(2, 3, 0, 1)):
        mirrors += zip(two_body, other, strict=True)
    if any(np.abs(first - second).max() > 1e-7 for first, second in mirrors):
        raise InputError(
            f"{context.name} has integrals without the symmetry of real orbitals in OpenFermion's "
            "index order. Pass its get_molecular_hamiltonian() instead."
        )
    electrons, multiplicity = (int(numbers(name, 0)) for name in ("n_electrons", "multiplicity"))
    counts = chosen_counts(context.options, electrons, multiplicity - 1, size, context.name)
    constant = float(numbers("nuclear_repulsion", 0))
    return Electrons(
        Integrals.spin_free(constant, one_body, Repulsion.from_dense(two_body)), counts
    )
