"""Options for the noise that is simulated, the noise that is assumed, and mitigation."""

from __future__ import annotations

from dataclasses import dataclass

from braket_gse.core.errors import InputError
from braket_gse.options.declare import option

MITIGATIONS = ("readout", "twirl", "symmetry")


@dataclass(frozen=True, kw_only=True)
class NoiseOptions:
    noise: object = option(
        None,
        object,
        "what the simulator does: on local-dm a device (ionq or ionq,model=emulator), its "
        "document, a Braket noise model (.json) or "
        "depolarizing=0.01,readout=0.02; on fast damping=0.001,readout=0.02",
        metavar="SPEC",
        path=True,
    )
    noise_model: str | None = option(
        None,
        str,
        "what the bracket assumes of a noisy device (makes zoom the default method)",
        choices=("damping",),
    )
    noise_tolerance: float | None = option(
        None,
        float,
        "how far a circuit's mean outcome may lie from the noise model's "
        "(default: from the start's gates and the device's calibration, else 0.05)",
        metavar="BIAS",
    )
    mitigation: str | None = option(
        None,
        str,
        f"none, or some of {','.join(MITIGATIONS)} "
        "(default: readout,twirl under --noise-model, else none)",
        metavar="LIST",
    )

    @property
    def mitigations(self) -> tuple[str, ...]:
        """Those that were named."""
        names = [name.strip() for name in (self.mitigation or "none").lower().split(",")]
        if names != ["none"] and not set(names) <= set(MITIGATIONS):
            raise InputError(
                f"--mitigation must be none, or some of {','.join(MITIGATIONS)} joined by commas, "
                f"not {self.mitigation!r}."
            )
        return tuple(name for name in MITIGATIONS if name in names)

    def check_noise(self) -> None:
        self.mitigations  # noqa: B018
        if self.noise_tolerance is not None and not 0 <= self.noise_tolerance < 0.5:
            raise InputError(
                f"--noise-tolerance must lie in [0, 0.5), not {self.noise_tolerance:g}. "
                "It is a distance between means of outcomes ±1, such as 0.02."
            )
