"""Long matrix decompositions that Ctrl-C can end.

LAPACK cannot be interrupted, and a thread left inside it can crash the interpreter as that exits.
A child process can simply be killed.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

from braket_gse.core.errors import InputError

_QUICK_SIZE = 200
# BLAS threads spin, and are many times slower than one when another process wants a core.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_CHILD = """
import pickle, sys
sys.path[:] = pickle.load(sys.stdin.buffer)
routine, matrix = pickle.load(sys.stdin.buffer)
pickle.dump(tuple(routine(matrix)), sys.stdout.buffer, protocol=5)
"""


def decompose(routine: Callable[[NDArray[Any]], Any], matrix: NDArray[Any]) -> Any:
    """The arrays that `routine`, which must pickle, gives for a square matrix."""
    if len(matrix) <= _QUICK_SIZE or not sys.executable:
        return tuple(routine(matrix))
    with subprocess.Popen(
        [sys.executable, "-P", "-c", _CHILD],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**os.environ, **_ONE_THREAD},
    ) as child:
        assert child.stdin and child.stdout
        try:
            with child.stdin:
                pickle.dump(sys.path, child.stdin)
                pickle.dump((routine, matrix), child.stdin, protocol=5)
            return pickle.load(child.stdout)
        except (BrokenPipeError, EOFError, pickle.UnpicklingError):
            raise InputError(
                f"Diagonalising a matrix of {len(matrix):,} rows failed, most likely for lack of "
                "memory. Close other programs, or choose fewer sites or a smaller active space."
            ) from None
        finally:
            child.kill()
