"""The gates of Braket and of OpenQASM's standard library, rewritten in `PORTABLE_GATES`.

Every gate is first a product of rotations exp(−i·angle·P/2), its phase included as a rotation
about the identity. Inverses and controls are then simple, whatever the gate.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import pi

from braket_gse.problem.operators.gates import PORTABLE_GATES, Gate

_Rotations = list[tuple[str, float]]
Controls = tuple[tuple[int, int], ...]
"""Each control qubit, with the value on which the gate acts."""


def _phase(angle: float, axis: str = "Z") -> _Rotations:
    return [("I", -angle), (axis, angle)]


def _u(theta: float, phi: float, lam: float, gamma: float = 0) -> _Rotations:
    return [("I", -2 * gamma), *_phase(lam), ("Y", theta), *_phase(phi)]


def _prx(theta: float, phi: float) -> _Rotations:
    return [("Z", -phi), ("X", theta), ("Z", phi)]


def _exchange(theta: float, phi: float, sign: int) -> _Rotations:
    return [("ZI", phi), ("XX", theta / 2), ("YY", sign * theta / 2), ("ZI", -phi)]


_SWAP = [("II", -pi / 2), ("XX", pi / 2), ("YY", pi / 2), ("ZZ", pi / 2)]
_RULES: dict[str, Callable[..., _Rotations]] = {
    "gphase": lambda a: [("", -2 * a)],
    "i": lambda: [("I", 0)],
    "x": lambda: _phase(pi, "X"),
    "y": lambda: _phase(pi, "Y"),
    "z": lambda: _phase(pi),
    "h": lambda: [*_phase(pi), ("Y", pi / 2)],
    "s": lambda: _phase(pi / 2),
    "si": lambda: _phase(-pi / 2),
    "t": lambda: _phase(pi / 4),
    "ti": lambda: _phase(-pi / 4),
    "v": lambda: _phase(pi / 2, "X"),
    "vi": lambda: _phase(-pi / 2, "X"),
    "rx": lambda a: [("X", a)],
    "ry": lambda a: [("Y", a)],
    "rz": lambda a: [("Z", a)],
    "phaseshift": lambda a: _phase(a),
    "u": _u,
    "u2": lambda a, b: _u(pi / 2, a, b),
    "prx": _prx,
    "gpi": lambda a: [("I", -pi), *_prx(pi, a)],
    "gpi2": lambda a: _prx(pi / 2, a),
    "swap": lambda: _SWAP,
    "pswap": lambda a: [*_SWAP, ("II", -a), ("ZZ", a)],
    "iswap": lambda: _exchange(-pi, 0, 1),
    "xy": lambda a: _exchange(-a, 0, 1),
    "xx": lambda a: [("XX", a)],
    "yy": lambda a: [("YY", a)],
    "zz": lambda a: [("ZZ", a)],
    "ecr": lambda: [("ZX", pi / 2), ("II", -pi), ("XI", pi)],
    "ms": lambda a, b, c=pi / 2: [("ZI", -a), ("IZ", -b), ("XX", c), ("ZI", a), ("IZ", b)],
    "cphaseshift00": lambda a: [("II", -a / 2), ("ZI", -a / 2), ("IZ", -a / 2), ("ZZ", -a / 2)],
    "cphaseshift01": lambda a: [("II", -a / 2), ("ZI", -a / 2), ("IZ", a / 2), ("ZZ", a / 2)],
    "cphaseshift10": lambda a: [("II", -a / 2), ("ZI", a / 2), ("IZ", -a / 2), ("ZZ", a / 2)],
}
_ALIASES = {
    **{"id": "i", "sdg": "si", "tdg": "ti", "sx": "v", "sxdg": "vi", "not": "x", "u3": "u"},
    **{"p": "phaseshift", "phase": "phaseshift", "u1": "phaseshift"},
    **{"rxx": "xx", "ryy": "yy", "rzz": "zz"},
}
_MOST_CONTROLS = 8


@dataclass(frozen=True)
class Call:
    """One use of a named gate."""

    name: str
    qubits: tuple[int, ...]
    angles: tuple[float, ...] = ()
    controls: Controls = ()
    inverted: bool = False


def portable_gates(call: Call) -> Iterator[Gate]:
    """The same unitary but for a global phase. Raises ValueError."""
    name, qubits, controls = call.name.lower(), call.qubits, call.controls
    while _ALIASES.get(name, name) not in _RULES and name.startswith("c") and qubits:
        name, qubits, controls = name[1:], qubits[1:], (*controls, (qubits[0], 1))
    name = _ALIASES.get(name, name)
    if name not in _RULES:
        raise ValueError(f"the gate {call.name} is not known")
    try:
        rotations = _RULES[name](*call.angles)
    except TypeError:
        raise ValueError(f"{call.name} has the wrong number of angles") from None
    touched = [*qubits, *(qubit for qubit, _ in controls)]
    if len(qubits) != len(rotations[0][0]) or len(set(touched)) < len(touched):
        raise ValueError(f"{call.name} has the wrong number of qubits, or one of them twice")
    if len(controls) > _MOST_CONTROLS or not all(abs(angle) < 1e100 for angle in call.angles):
        raise ValueError(
            f"{call.name} has over {_MOST_CONTROLS} controls, or an angle out of range"
        )
    if not controls and name in PORTABLE_GATES and not call.inverted:
        yield Gate(name, qubits, call.angles)
    elif name in "xyz" and len(name) == 1 and [value for _, value in controls] == [1]:
        before, after = {"x": ("", ""), "y": ("si", "s"), "z": ("h", "h")}[name]
        sequence = (
            Gate(before, qubits),
            Gate("cnot", (controls[0][0], *qubits)),
            Gate(after, qubits),
        )
        yield from (gate for gate in sequence if gate.name)
    else:
        for letters, angle in reversed(rotations) if call.inverted else rotations:
            axes = [(q, letter) for q, letter in zip(qubits, letters, strict=True) if letter != "I"]
            yield from _controlled(axes, -angle if call.inverted else angle, controls)


def _controlled(
    axes: Sequence[tuple[int, str]], angle: float, controls: Controls
) -> Iterator[Gate]:
    """A control multiplies the generator by (1 ± Z)/2."""
    if controls:
        (qubit, value), others = controls[0], controls[1:]
        yield from _controlled(axes, angle / 2, others)
        yield from _controlled([(qubit, "Z"), *axes], (0.5 - value) * angle, others)
    elif len(axes) == 1 and angle:
        yield Gate("r" + axes[0][1].lower(), (axes[0][0],), (angle,))
    elif axes and angle:
        into = [Gate("h", (q,)) for q, letter in axes if letter == "X"]
        into += [Gate("rx", (q,), (pi / 2,)) for q, letter in axes if letter == "Y"]
        into += [Gate("cnot", pair) for pair in pairwise(q for q, _ in axes)]
        yield from into
        yield Gate("rz", (axes[-1][0],), (angle,))
        yield from (Gate(g.name, g.qubits, tuple(-a for a in g.angles)) for g in reversed(into))
