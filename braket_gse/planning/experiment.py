"""Everything that is fixed before the first shot."""

from __future__ import annotations

from dataclasses import dataclass

from braket_gse.circuits.by_kind import CompilerByKind
from braket_gse.circuits.compiler import Compiler
from braket_gse.core.shots import Kind
from braket_gse.devices.model import Device
from braket_gse.estimators.base import Forecast, Method, Search
from braket_gse.estimators.table import find_method
from braket_gse.noise.spec import Noise, read_noise
from braket_gse.options.settings import Settings
from braket_gse.planning.assumptions import Assumption, is_certified
from braket_gse.planning.evolutions.base import Evolution
from braket_gse.planning.gate_counts import GateCounts
from braket_gse.problem.problem import Problem
from braket_gse.problem.spectrum import Spectrum


@dataclass(frozen=True, eq=False)
class Experiment:
    problem: Problem | Spectrum
    settings: Settings
    """With the method, the precision, the overlap and the seed filled in."""
    evolution: Evolution
    search: Search
    assumptions: tuple[Assumption, ...]
    warnings: tuple[str, ...] = ()
    simulated: bool | None = None
    """As the device was when the run began. None where a run folder does not say."""
    choice: str | None = None
    """What the planner chose in place of the usual design, and why."""
    gates: GateCounts | None = None
    """On the run's device. None where a run folder does not say."""

    @property
    def certified(self) -> bool:
        """Unless the shots come to contradict an assumption."""
        return is_certified(self.assumptions)

    @property
    def method(self) -> Method:
        return find_method(self.settings.method)

    @property
    def label(self) -> str:
        return self.problem.label

    @property
    def unit(self) -> str:
        return self.problem.unit

    @property
    def noise(self) -> Noise:
        """The noise that the simulator applies."""
        return read_noise(self.settings.noise)

    def forecast(self) -> Forecast:
        """The shots that the run is expected to take."""
        return self.method.forecast(self.search)

    @property
    def bits(self) -> int:
        """Of each reading of phase estimation, and 0 for Hadamard tests."""
        if not self.method.reads_bits:
            return 0
        first = self.method.start(self.search).ask()
        return int(first.phases[0]) if first else 1

    @property
    def other_evolutions(self) -> dict[Kind, tuple[Evolution, int]]:
        """For each kind of shot that has its own: that, and how many steps make one of its."""
        if not self.search.doubled_order:
            return {}
        return {Kind.DOUBLE_STEP: (self.evolution.doubled(), 2)}

    def compiler(self, device: Device | None) -> Compiler:
        """The run's circuits, lowered for the device, or with none in portable gates."""
        main = self.evolution.compiler(self.settings, device, self.bits)
        others = {
            kind: (evolution.compiler(self.settings, device), length)
            for kind, (evolution, length) in self.other_evolutions.items()
        }
        return CompilerByKind(main, others) if others else main
