"""The sentences that say what a bracket rests on."""

from __future__ import annotations

from braket_gse.estimators.table import find_method
from braket_gse.noise.spec import read_noise
from braket_gse.options.settings import Settings
from braket_gse.runs.result import Trotter

_MITIGATIONS = {
    "readout": "the ancilla is flipped in half of the shots",
    "twirl": "two-qubit gates get one random Pauli twirl for each depth",
    "symmetry": "a shot that breaks a parity of the circuit, if it has any, counts as 0",
}


def list_assumptions(
    settings: Settings,
    trotter: Trotter,
    *,
    default_overlap: bool,
    start: str = "",
    noisy: bool = False,
    upper_end_uses_gap: bool = False,
    narrowed: tuple[float, float] | None = None,
) -> tuple[str, ...]:
    method = find_method(settings.method)
    state = f"The start state ({start})" if start else "The start state"
    default = " (the default: set --overlap)" if default_overlap else ""
    promise = f"{state} has an overlap of at least {settings.overlap:g} with the ground level"
    sentences = [f"{promise}{default}."]
    if method.proven:
        sentences[0] += " Only the lower end rests on this; the upper end holds at any overlap."
    else:
        sentences.append(
            f"The {settings.method} method has no proven failure probability, "
            "so the bracket is not certified."
        )
    if settings.gap is not None:
        sentences.append(
            f"No other level with weight in the start state lies within a gap of "
            f"{settings.gap:g} above the ground level."
        )
        sentences[-1] += " Both ends rest on this." * upper_end_uses_gap
    if not trotter.proven:
        sentences.append(_unproven_step(settings, trotter))
    if narrowed is not None:
        sentences.append(
            f"The step is too long for the whole spectrum, so only [{narrowed[0]:.6g}, "
            f"{narrowed[1]:.6g}] is searched, and levels outside it must have little weight."
        )
    return (*sentences, *_noise(settings, noisy))


def _noise(settings: Settings, noisy: bool) -> list[str]:
    if settings.noise_model is not None:
        sentences = [
            f"Noise model: {settings.noise_model}, with a tolerance of "
            f"{settings.noise_tolerance:g}. Shots are independent, and each circuit's mean "
            "outcome lies that close to the noiseless one times the damping that its calibration "
            "circuits show. Both ends rest on this."
        ]
    elif noisy:
        sentences = [
            "The device is taken to be free of noise. No noise model is assumed, so the bracket "
            "is not certified (see --noise-model damping)."
        ]
    else:
        sentences = ["Shots are independent and free of noise, as on this simulator."]
    used = dict.fromkeys(("readout",) * (settings.noise_model is not None) + settings.mitigations)
    if used:
        sentences.append(f"Mitigation: {'; '.join(_MITIGATIONS[name] for name in used)}.")
    if settings.noise is not None:
        noise = read_noise(settings.noise)
        sentences.append(f"Simulated noise: {noise.label}.")
        if noise.device is not None:
            sentences[-1] += f" Nothing is spent: the price is what {noise.device.name} would ask."
    return sentences


def _unproven_step(settings: Settings, trotter: Trotter) -> str:
    if settings.dt is None:
        return (
            f"The Trotter error is at most its estimate, {trotter.error:.2g}. The estimate is not "
            "proven, so the bracket is not certified."
        )
    return (
        f"The Trotter error of the step set by hand is negligible. Its proven bound, "
        f"{trotter.error:.2g}, does not fit the precision, so the bracket leaves it out and is "
        "not certified."
    )
