"""Move terms past those that they commute with, so that fewer are repeated. S stays the same."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain

from braket_gse.core.gf2 import Span, parity
from braket_gse.evolution.product_formula import ProductFormula
from braket_gse.problem.operators.pauli import PauliSum, Term, commute, multiply


def split_conserved(formula: ProductFormula) -> ProductFormula:
    """Make a last layer of a uniform field that commutes with every layer, as number does."""
    if len(formula.layers) < 2:
        return formula
    first, *rest = formula.layers
    fields = defaultdict(list)
    for term in first:
        if not term.x and term.z.bit_count() == 1:
            fields[term.coefficient].append(term)
    conserved = [
        term for field in fields.values() if _conserved(field, formula.layers) for term in field
    ]
    if not conserved:
        return formula
    moved = set(conserved)
    first = PauliSum.from_terms(formula.qubits, (term for term in first if term not in moved))
    return replace(formula, layers=(first, *rest, PauliSum.from_terms(formula.qubits, conserved)))


def regroup(formula: ProductFormula) -> tuple[list[list[Term]], list[Term]]:
    """The layers to repeat, and the terms that commute with them and so need applying only once.

    A palindrome applies its outer layers half as often, so they get every term that can go there.
    There are no layers to repeat, or at least two.
    """
    layers = [list(layer) for layer in formula.layers if len(layer)]
    if layers and _conserved(layers[-1], layers[:-1]):
        repeated, once = _regroup_terms(layers[:-1], formula.qubits)
        if all(commute(*a[:2], *b[:2]) for a in once for b in layers[-1]):
            return repeated, once + layers[-1]
    return _regroup_terms(layers, formula.qubits)


def _regroup_terms(layers: list[list[Term]], qubits: int) -> tuple[list[list[Term]], list[Term]]:
    terms = list(chain(*layers))
    leading = _unopposed(terms, qubits)
    trailing = reversed(list(_unopposed(terms[::-1], qubits)))
    once: list[Term] = []
    first: list[Term] = []
    last: list[Term] = []
    inner: list[list[Term]] = [[] for _ in layers]
    for layer, kept in zip(layers, inner, strict=True):
        for term in layer:
            homes = (kept, first, last, once)
            homes[next(leading) + 2 * next(trailing)].append(term)
    return [layer for layer in (first, *inner, last) if layer], once


def _unopposed(terms: Sequence[Term], qubits: int) -> Iterator[bool]:
    """Whether each term commutes with all before it."""
    earlier = Span()
    for x, z, _ in terms:
        yield not any(parity(vector & (z | x << qubits)) for vector in earlier.basis.values())
        earlier.add(x | z << qubits)


def _conserved(terms: Sequence[Term], layers: Iterable[Iterable[Term]]) -> bool:
    """Whether the terms' sum commutes with each layer's, exactly."""
    for layer in layers:
        commutator: dict[tuple[int, int], float] = defaultdict(float)
        for x1, z1, a in layer:
            for x2, z2, b in terms:
                if not commute(x1, z1, x2, z2):
                    x, z, power = multiply(x1, z1, x2, z2)
                    commutator[x, z] += a * b * (2 - power)
        if any(commutator.values()):
            return False
    return True
