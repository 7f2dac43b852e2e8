"""How kernels are compiled, and the vector operations that they are built from.

A numba loop over eight numbers spends longer on its checks than on its work. These operations
hand LLVM whole vectors, which it maps to whatever registers the processor has.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 8
_FUSED = ("contract",)


def kernel(function: Callable[..., None]) -> Any:
    """Compile on first use, release the GIL, and cache on disk if any folder is writable."""
    try:
        return numba.njit(function, nogil=True, fastmath=set(_FUSED), cache=True)
    except RuntimeError:
        return numba.njit(function, nogil=True, fastmath=set(_FUSED))


class _Rows:
    """Code generation for a contiguous array, seen as rows: `LANES` floats, or one complex."""

    def __init__(self, context: Any, builder: Any, kind: Any, array: Any) -> None:
        self._data = context.make_array(kind)(context, builder, array).data
        vector = ir.VectorType(ir.DoubleType(), 2 if kind.dtype == numba.complex128 else LANES)
        self._builder, self._first = builder, builder.bitcast(self._data, vector.as_pointer())

    def entries(self, row: Any, width: int) -> list[Any]:
        """A row of a table of scalars instead."""
        first = self._builder.gep(self._data, [self._builder.mul(row, row.type(width))])
        return [self._builder.load(self._builder.gep(first, [row.type(k)])) for k in range(width)]

    def _address(self, row: Any, offset: int) -> Any:
        return self._builder.gep(self._first, [self._builder.add(row, row.type(offset))])

    def load(self, row: Any, offset: int = 0) -> Any:
        return self._builder.load(self._address(row, offset), align=8)

    def store(self, value: Any, row: Any, offset: int = 0) -> None:
        self._builder.store(value, self._address(row, offset), align=8)


def _operation(generate: Callable[..., None]) -> Any:
    """An intrinsic from code that gets the builder, then arrays as `_Rows` and scalars as is."""

    def typer(typing_context: Any, *kinds: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, packed: Any) -> None:
            values = cgutils.unpack_tuple(builder, packed[0])
            arguments = [
                _Rows(context, builder, kind, value) if hasattr(kind, "ndim") else value
                for kind, value in zip(kinds, values, strict=True)
            ]
            generate(builder, *arguments)

        return numba.void(numba.types.StarArgTuple.from_types(kinds)), lower

    return intrinsic(typer)


def _pick(builder: Any, first: Any, second: Any, lanes: list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(lanes)), lanes)
    return builder.shuffle_vector(first, second, mask)


def _spread(builder: Any, scalar: Any, lanes: int = LANES) -> Any:
    empty = ir.VectorType(scalar.type, lanes)(None)
    vector = builder.insert_element(empty, scalar, ir.IntType(32)(0))
    return _pick(builder, vector, vector, [0] * lanes)


def _product(builder: Any, a: Any, b: Any, c: Any, d: Any) -> tuple[Any, Any]:
    """The two parts of (a + ib)(c + id)."""
    ac, bd, ad, bc = (builder.fmul(p, q, flags=_FUSED) for p, q in ((a, c), (b, d), (a, d), (b, c)))
    return builder.fsub(ac, bd, flags=_FUSED), builder.fadd(ad, bc, flags=_FUSED)


@_operation
def rotate(
    builder: Any, rows: _Rows, top: Any, planes: _Rows, turns: _Rows, start: Any, stop: Any
) -> None:
    """For a range of turns (c, s), in two planes each, rows (a, b) become (ca − sb, sa + cb).

    Rows count from `top`.
    """
    with cgutils.for_range_slice(builder, start, stop, start.type(1)) as (number, _):
        c, s = (_spread(builder, part) for part in turns.entries(number, 2))
        places = [builder.add(top, builder.zext(k, top.type)) for k in planes.entries(number, 4)]
        old = [rows.load(place) for place in places]
        new = *_product(builder, old[0], old[1], c, s), *_product(builder, old[2], old[3], c, s)
        for place, row in zip(places, new, strict=True):
            rows.store(row, place)


def _couple(
    builder: Any, state: _Rows, pairs: _Rows, start: Any, stop: Any, c: Any, s: Any, *, real: bool
) -> None:
    """For a range of pairs of complex amplitudes, apply exp(−iθX) if `real`, else exp(−iθY)."""
    cosine, sine, minus = (_spread(builder, part, 2) for part in (c, s, builder.fneg(s)))
    factors = [_pick(builder, sine, minus, [0, 2])] * 2 if real else [minus, sine]
    with cgutils.for_range_slice(builder, start, stop, start.type(1)) as (number, _):
        places = [builder.zext(place, start.type) for place in pairs.entries(number, 2)]
        old = [state.load(place) for place in places]
        for place, own, other, factor in zip(places, old, old[::-1], factors, strict=True):
            # Multiplying by −i swaps the two parts and negates one, which the factor does.
            turned = _pick(builder, other, other, [1, 0]) if real else other
            kept = builder.fmul(cosine, own, flags=_FUSED)
            gained = builder.fmul(factor, turned, flags=_FUSED)
            state.store(builder.fadd(kept, gained, flags=_FUSED), place)


couple_real = _operation(partial(_couple, real=True))
couple_imaginary = _operation(partial(_couple, real=False))


@_operation
def multiply(builder: Any, rows: _Rows, row: Any, factors: _Rows, factor: Any) -> None:
    """A complex product. A row of real parts is followed by its row of imaginary parts."""
    parts = rows.load(row), rows.load(row, 1), factors.load(factor), factors.load(factor, 1)
    for offset, part in enumerate(_product(builder, *parts)):
        rows.store(part, row, offset)


@_operation
def overlap(
    builder: Any, out: _Rows, at: Any, bra: _Rows, ket: _Rows, start: Any, stop: Any
) -> None:
    """Add Σ conj(bra)·ket, over a range of rows and lane by lane, to two rows of `out`."""
    totals = [cgutils.alloca_once_value(builder, out.load(at, offset)) for offset in (0, 1)]
    with cgutils.for_range_slice(builder, start, stop, start.type(2)) as (row, _):
        conjugate = bra.load(row), builder.fneg(bra.load(row, 1))
        parts = _product(builder, *conjugate, ket.load(row), ket.load(row, 1))
        for total, part in zip(totals, parts, strict=True):
            builder.store(builder.fadd(builder.load(total), part), total)
    for offset, total in enumerate(totals):
        out.store(builder.load(total), at, offset)


@_operation
def transpose(builder: Any, target: _Rows, to: Any, source: _Rows, start: Any) -> None:
    """Copy a square block, transposed. Its rows are every other one, as parts alternate."""
    rows = [source.load(start, 2 * k) for k in range(LANES)]
    for bit in (1, 2, 4):
        low = [LANES + lane - bit if lane & bit else lane for lane in range(LANES)]
        high = [lane + bit for lane in low]
        rows = [
            _pick(builder, rows[k & ~bit], rows[k | bit], high if k & bit else low)
            for k in range(LANES)
        ]
    for k, row in enumerate(rows):
        target.store(row, to, 2 * k)
