"""Everything that is fixed before the first shot."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from braket_gse.circuits.compiler import Compiler
from braket_gse.devices.model import Device
from braket_gse.estimators.base import Forecast, Method, Search
from braket_gse.estimators.table import find_method
from braket_gse.evolution.product_formula import ProductFormula
from braket_gse.noise.assumed import circuit_mitigations
from braket_gse.noise.spec import Noise, read_noise
from braket_gse.options.settings import Settings
from braket_gse.problem.problem import Problem
from braket_gse.problem.spectrum import Spectrum
from braket_gse.runs.result import Trotter


@dataclass(frozen=True, eq=False)
class Experiment:
    problem: Problem | Spectrum
    settings: Settings
    """With the precision, the overlap and the seed filled in."""
    formula: ProductFormula | None
    """None for a Spectrum."""
    trotter: Trotter
    search: Search
    certified: bool
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    simulated: bool | None = None
    """As the device was when the run began. None where a run folder does not say."""

    @property
    def method(self) -> Method:
        return find_method(self.settings.method)

    @property
    def label(self) -> str:
        return self.problem.label if isinstance(self.problem, Problem) else "spectrum"

    @property
    def unit(self) -> str:
        return self.problem.unit if isinstance(self.problem, Problem) else ""

    @property
    def noise(self) -> Noise:
        """What the simulator does."""
        return read_noise(self.settings.noise)

    def forecast(self) -> Forecast:
        return self.method.forecast(self.search)

    def compiler(self, device: Device | None) -> Compiler:
        assert isinstance(self.problem, Problem) and self.formula is not None
        if self.settings.method == "qpe":
            from braket_gse.circuits.protocols.phase_estimation import PhaseEstimationCompiler

            first = self.method.start(self.search).ask()
            return PhaseEstimationCompiler(
                self.formula,
                self.problem.start,
                bits=int(first.phases[0]) if first else 1,
                one_ancilla=self.settings.one_ancilla,
                taper=not self.settings.no_taper,
                resynthesis=self.settings.resynthesize,
                device=device,
            )
        return make_compiler(self.formula, self.problem, self.settings, device)


def make_compiler(
    formula: ProductFormula, problem: Problem, settings: Settings, device: Device | None
) -> Compiler:
    options: dict[str, Any] = {
        "taper": not settings.no_taper,
        "resynthesis": settings.resynthesize,
        "control_free": settings.control_free,
        "device": device,
    }
    if mitigations := circuit_mitigations(settings):
        from braket_gse.circuits.mitigation.compiler import MitigatedCompiler

        seed = settings.seed or 0
        return MitigatedCompiler(formula, problem.start, mitigations, seed, **options)
    return Compiler(formula, problem.start, **options)
