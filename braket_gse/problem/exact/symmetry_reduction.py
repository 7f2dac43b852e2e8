"""A smaller space that holds a vector's whole evolution, found without naming a symmetry.

Reflections, spin flips and the like permute basis states up to a phase. If they keep both H and φ,
related states have amplitudes of equal size in every p(H)φ, and a random polynomial p shows which.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

_DEGREE = 200
_EQUAL = 1e-12


def reduce_by_symmetry(matrix: Any, vector: NDArray[Any], norm: float) -> tuple[Any, NDArray[Any]]:
    """The sparse matrix and the vector in the smaller space, or as they are if it is not exact."""
    from scipy.sparse import csr_array

    generic = _random_polynomial(matrix / norm, vector)
    sizes = np.abs(generic)
    order = np.argsort(sizes)
    classes = np.empty(len(sizes), dtype=np.int64)
    classes[order] = np.cumsum(np.diff(sizes[order], prepend=0.0) > _EQUAL * sizes.max()) - 1
    rows = np.flatnonzero(classes >= 0)
    columns = classes[rows]
    entries = generic[rows] / sizes[rows] / np.sqrt(np.bincount(columns)[columns])
    embedding = csr_array((entries, (rows, columns)), shape=(len(sizes), columns.max() + 1))
    projection = embedding.conj().T
    image = matrix @ embedding
    reduced, reduced_vector = projection @ image, projection @ vector
    leak = np.abs((image - embedding @ reduced).data).max(initial=0.0) / norm
    loss = np.linalg.norm(vector - embedding @ reduced_vector)
    return (reduced, reduced_vector) if max(leak, loss) < 1e-10 else (matrix, vector)


def _random_polynomial(matrix: Any, vector: NDArray[Any]) -> NDArray[Any]:
    previous, current = vector, matrix @ vector
    total = vector.copy()
    for coefficient in np.random.default_rng(0).normal(size=_DEGREE):
        total += coefficient * current
        previous, current = current, 2 * (matrix @ current) - previous
    return total
