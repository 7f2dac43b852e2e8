"""The noise model that a bracket assumes, and the checks of the options that go with noise."""

from __future__ import annotations

from dataclasses import replace

from braket_gse.core.errors import InputError
from braket_gse.devices.model import Device
from braket_gse.estimators.table import find_method
from braket_gse.noise.spec import check_applies, read_noise
from braket_gse.options.settings import Settings

_TOLERANCE = 0.05
_MOST_TOLERANCE = 0.45
_NOISY_SIMULATORS = ("fast", "local-dm")


def with_noise_settled(given: Settings) -> Settings:
    """Checks the options, fills in their defaults, and puts what `noise` names in its place."""
    if given.noise is not None and given.device not in _NOISY_SIMULATORS:
        raise InputError(
            f"--device {given.device} cannot apply --noise. "
            "Leave it out, or simulate with --device local-dm or fast."
        )
    noise = read_noise(given.noise, prices=given.prices)
    check_applies(noise, given.device)
    if given.method == "qpe" and (given.mitigations or (noise.text and given.device == "fast")):
        raise InputError(
            "--method qpe reads no Hadamard tests, so it takes no --mitigation, and no --noise on "
            "--device fast. Leave them out, or use --method zoom."
        )
    if given.device == "fast" and (gates := set(given.mitigations) - {"readout"}):
        raise InputError(
            f"--device fast has no gates for --mitigation {min(gates)}. "
            "Leave that out, or use --device local-dm."
        )
    settings = replace(given, noise=noise.text or None)
    if given.noise_model is None:
        if given.noise_tolerance is not None:
            raise InputError("--noise-tolerance belongs to a model. Add --noise-model damping.")
        return settings
    if not find_method(given.method).handles_damping:
        raise InputError(
            f"--method {given.method} cannot allow for damping. With --noise-model damping, "
            "use --method zoom."
        )
    default = "readout" if given.device == "fast" else "readout,twirl"
    return replace(settings, mitigation=given.mitigation or default)


def default_tolerance(settings: Settings, level: float | None) -> float:
    """`level` is the share of the signal that the device's shortest circuits keep, if known.

    Calibration circuits miss the faults that spare the ancilla, above all those in preparing the
    start, so the tolerance grows with what is lost there. docs/noise.md has the measured margins.
    """
    if level is None:
        return _TOLERANCE
    if settings.resynthesize:
        return min(round(0.01 + 0.75 * (1 - level), 3), _MOST_TOLERANCE)
    return min(round(0.02 + 0.35 * (1 - level), 3), 0.08)


def is_noisy(settings: Settings, device: Device | None) -> bool:
    return settings.noise is not None or (device is not None and not device.simulator)


def circuit_mitigations(settings: Settings) -> tuple[str, ...]:
    """Under the damping model the estimator itself asks for both signs of every circuit."""
    return tuple(m for m in settings.mitigations if m != "readout" or not settings.noise_model)
