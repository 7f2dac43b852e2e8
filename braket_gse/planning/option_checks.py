"""Refuse options that a method or a simulator cannot honour, and fill in those that follow."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from braket_gse.core.errors import InputError
from braket_gse.estimators.table import find_method, methods_where
from braket_gse.noise.spec import Noise, Target, forms_for, read_noise
from braket_gse.options.settings import Settings
from braket_gse.planning.backends import SIMULATORS, Simulator


def settled(given: Settings) -> Settings:
    """The checked options, with the method named, and what `noise` names put in its place."""
    name = given.method
    if name is None and given.noise_model is not None:
        name = _damping_method()
    method, simulator = find_method(name), SIMULATORS.get(given.device)
    takes_noise = simulator.noise if simulator else None
    if given.one_ancilla and (not method.reads_bits or (simulator and not simulator.feeds_back)):
        able = ", ".join(_simulators(lambda s: s.feeds_back))
        raise InputError(
            f"--one-ancilla needs --method {methods_where(lambda m: m.reads_bits)[0]}, on --device "
            f"{able} or an IQM device, not {method.name} on {given.device}. Leave it out, or "
            "change those."
        )
    if given.noise is not None and takes_noise is None:
        able = " or ".join(reversed(_simulators(lambda s: s.noise is not None)))
        raise InputError(
            f"--device {given.device} cannot apply --noise. "
            f"Leave it out, or simulate with --device {able}."
        )
    noise = read_noise(given.noise, prices=given.prices)
    if takes_noise is not None:
        _check_noise_applies(noise, given.device, takes_noise)
    gateless = simulator is not None and not simulator.has_gates
    if method.reads_bits and (given.mitigations or (noise.text and gateless)):
        raise InputError(
            f"--method {method.name} reads no Hadamard tests, so it takes no --mitigation, and no "
            f"--noise on --device {_noisy(Target.SIGNAL)}. Leave them out, or use --method "
            f"{_damping_method()}."
        )
    if gateless and (gates := set(given.mitigations) - {"readout"}):
        raise InputError(
            f"--device {given.device} has no gates for --mitigation {min(gates)}. "
            f"Leave that out, or use --device {_noisy(Target.GATES)}."
        )
    settings = replace(given, method=method.name, noise=noise.text or None)
    if given.noise_model is None:
        if given.noise_tolerance is not None:
            raise InputError("--noise-tolerance belongs to a model. Add --noise-model damping.")
        return settings
    if not method.handles_damping:
        raise InputError(
            f"--method {method.name} cannot allow for damping. With --noise-model damping, "
            f"use --method {_damping_method()}."
        )
    default = "readout" if gateless else "readout,twirl"
    return replace(settings, mitigation=given.mitigation or default)


def _check_noise_applies(noise: Noise, device: str, target: Target) -> None:
    if (noise.device or noise.model) and target != Target.GATES:
        raise InputError(
            f"--device {device} has no gates to give the noise of {noise.label}. "
            f"Use --device {_noisy(Target.GATES)}, or --noise damping=RATE,readout=P."
        )
    for form in noise.forms:
        if form not in forms_for(target):
            needed = next(other for other in Target if form in forms_for(other))
            raise InputError(
                f"--device {device} cannot apply the noise {form!r}. "
                f"Use --device {_noisy(needed)}, or one of {', '.join(forms_for(target))}."
            )


def _damping_method() -> str:
    return methods_where(lambda method: method.handles_damping)[0]


def _simulators(able: Callable[[Simulator], bool]) -> list[str]:
    return [name for name, simulator in SIMULATORS.items() if able(simulator)]


def _noisy(target: Target) -> str:
    return _simulators(lambda simulator: simulator.noise == target)[0]
