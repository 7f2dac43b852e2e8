"""From a problem and settings to an experiment: the formula, its step, and the search."""

from __future__ import annotations

import math
import secrets
from dataclasses import replace
from functools import cached_property

from braket_gse.circuits.compiler import Compiler
from braket_gse.circuits.program import Size
from braket_gse.core.errors import InputError
from braket_gse.core.shots import Tariff
from braket_gse.devices.model import Device
from braket_gse.estimators.base import Search
from braket_gse.estimators.table import find_method
from braket_gse.evolution import error_budget
from braket_gse.evolution.bounds import error_bound, error_estimate, spectral_range
from braket_gse.evolution.error_budget import Goal, Share
from braket_gse.evolution.layers import split_layers
from braket_gse.evolution.product_formula import ORDERS, ProductFormula
from braket_gse.noise.assumed import default_tolerance, is_noisy, with_noise_settled
from braket_gse.options.run import DEFAULT_OVERLAP
from braket_gse.options.settings import Settings
from braket_gse.planning.assumptions import list_assumptions
from braket_gse.planning.experiment import Experiment, make_compiler
from braket_gse.problem.problem import Problem
from braket_gse.problem.spectrum import Spectrum
from braket_gse.problem.starts.energy import start_energy
from braket_gse.runs.result import Trotter

# Roughly the gates of a signal step, by order. Orders that come close are compiled and counted.
_ROUGH_GATES = {1: 2.0, 2: 1.0, 4: 5.0}
_CLOSE = 2.0
_LEAST_RANGE = 0.1
_MOST_NEGLECTED = 0.02
_ESTIMATED_SHARE = 0.3
_IDEAL_STEPS_PER_UNIT = 1024
# Phases t·E of a finer search would drown in the rounding of doubles.
_FINEST_RELATIVE_PRECISION = 1e-12


def design(
    problem: Problem | Spectrum, settings: Settings, device: Device | None = None
) -> Experiment:
    if isinstance(problem, Spectrum):
        return _ideal_experiment(problem, settings, device)
    return Designer(problem, device).design(settings)


class Designer:
    """Keeps the costly parts of a design, so that many settings can be tried on one problem."""

    def __init__(self, problem: Problem, device: Device | None) -> None:
        self._problem = problem
        self._device = device
        self._layers = split_layers(problem.hamiltonian)
        self._bounds: dict[int, error_budget.Bound] = {}
        self._compilers: dict[int, Compiler] = {}

    @cached_property
    def _levels(self) -> tuple[float, float]:
        lower, upper = spectral_range(self._layers, self._problem)
        # For a diagonal Hamiltonian the range can close on the answer, which shots must find.
        pad = max(0.0, _LEAST_RANGE * self._problem.hamiltonian.one_norm - (upper - lower))
        return float(lower - pad / 3), float(upper + 2 * pad / 3)

    def design(self, given: Settings, *, shot_weight: float = 1.0) -> Experiment:
        """A `shot_weight` below one buys shallower circuits with more shots."""
        settings, goal = _filled(given, self._levels, self._problem.unit)
        goal = replace(goal, neglected=self._problem.neglected)
        if goal.neglected > _MOST_NEGLECTED * goal.precision:
            raise InputError(
                f"The Hamiltonian's terms differ so much in size that the mapping dropped "
                f"{goal.neglected:.2g} as rounding, too much for --precision {goal.precision:g}. "
                f"Use more than {1.1 * goal.neglected / _MOST_NEGLECTED:.2g}, or give qubit terms."
            )
        share, trotter = self._choose_step(settings, goal, shot_weight)
        assert trotter.order is not None
        formula = self._formula(trotter.order, share.dt)
        levels, narrowed = self._signal_levels(goal, share, trotter)
        search = _search(settings, goal, share, levels, self._device)
        noisy = is_noisy(settings, self._device)
        if search.damped:
            faded = self._faded(search, formula, settings)
            settings, search = _tolerant(settings, faded or search, calibrated=faded is not None)
        compiler = make_compiler(formula, self._problem, settings, None)
        assumptions = list_assumptions(
            settings,
            trotter,
            default_overlap=given.overlap is None,
            start=self._problem.start.description,
            noisy=noisy,
            upper_end_uses_gap=_upper_end_uses_gap(settings, search),
            narrowed=levels if narrowed else None,
        )
        return Experiment(
            self._problem,
            settings,
            formula,
            trotter,
            search,
            certified=_certified(settings, trotter, noisy),
            assumptions=(*assumptions, *self._problem.notes, *compiler.notes),
            warnings=self._problem.warnings,
        )

    def logical_size(self, settings: Settings, order: int, steps: int) -> Size:
        """A Hadamard test's size before lowering, which depends on neither dt nor the precision."""
        if order not in self._compilers:
            formula = self._formula(order, 0.1 / self._problem.hamiltonian.one_norm)
            self._compilers[order] = make_compiler(formula, self._problem, settings, None)
        return self._compilers[order].size(steps)

    def _faded(self, search: Search, formula: ProductFormula, settings: Settings) -> Search | None:
        """None where no calibration says how the signal fades."""
        device = self._device
        if device is None or not device.calibration.two_qubit:
            return None
        logical = make_compiler(formula, self._problem, settings, None)
        if logical.size(1).qubits > len(device.qubits):
            return None

        from braket_gse.noise.fading import with_fading

        # The twirl of one seed must not set the design.
        compiler = make_compiler(formula, self._problem, replace(settings, seed=0), device)
        return with_fading(search, compiler, device)

    def _formula(self, order: int, dt: float) -> ProductFormula:
        hamiltonian = self._problem.hamiltonian
        return ProductFormula(hamiltonian.qubits, self._layers, hamiltonian.constant, order, dt)

    def _bound(self, order: int) -> error_budget.Bound:
        if order not in self._bounds:
            bound = error_bound(self._layers, order, self._problem)
            self._bounds[order] = lambda dt: bound(dt) + self._problem.neglected * dt
        return self._bounds[order]

    def _choose_step(
        self, settings: Settings, goal: Goal, shot_weight: float
    ) -> tuple[Share, Trotter]:
        if settings.dt is not None or settings.trotter == "estimate":
            return self._unproven_step(settings, goal, shot_weight)
        if settings.resynthesize:
            order = settings.order or 4
            share = error_budget.free_step_share(self._bound(order), goal)
        else:
            orders = [settings.order] if settings.order else ORDERS
            shares = {
                o: error_budget.cheapest_share(self._bound(o), goal, shot_weight) for o in orders
            }
            order = self._cheapest_order(shares, settings, goal, shot_weight)
            share = shares[order]
        return share, Trotter(order, share.dt, share.below, proven=True)

    def _cheapest_order(
        self, shares: dict[int, Share], settings: Settings, goal: Goal, shot_weight: float
    ) -> int:
        steps = {order: share.cost(goal, shot_weight) for order, share in shares.items()}
        least = min(steps[order] * _ROUGH_GATES[order] for order in steps)
        close = [order for order in steps if steps[order] * _ROUGH_GATES[order] <= _CLOSE * least]
        if len(close) == 1:
            return close[0]

        def gates(order: int) -> float:
            short, long = (self.logical_size(settings, order, count) for count in (8, 24))
            # One-qubit gates only break ties.
            per_step = long.two_qubit_gates - short.two_qubit_gates + long.gates / 100
            return steps[order] * per_step

        return min(close, key=gates)

    def _unproven_step(
        self, settings: Settings, goal: Goal, shot_weight: float
    ) -> tuple[Share, Trotter]:
        """A step set by hand or by the estimate. It is proven all the same if the bound fits."""
        order = settings.order or 2
        if settings.dt is not None:
            dt, allowance = settings.dt, 0.0
            error = error_budget.level_shift(self._bound(order)(dt), dt)
        else:
            estimate = error_estimate(self._layers, order, self._problem)
            longest = goal.longest_step
            dt = error_budget.step_for(estimate, _ESTIMATED_SHARE * goal.precision, longest)
            error = allowance = float(estimate(dt))
        proven = error_budget.share_at(dt, self._bound(order), goal, shot_weight)
        if proven is not None:
            return proven, Trotter(order, dt, proven.below, proven=True)
        share = Share(dt, allowance, allowance, goal.overlap, goal.gap)
        return share, Trotter(order, dt, error, proven=False)

    def _signal_levels(
        self, goal: Goal, share: Share, trotter: Trotter
    ) -> tuple[tuple[float, float], bool]:
        """The range to search, and whether a long step left room for only a part of the levels."""
        lower, upper = goal.levels
        if trotter.proven:
            return (lower - share.below, upper + share.below), False
        room = math.pi / share.dt * (1 - 1e-9) - 4 * goal.precision
        if room >= goal.width:
            margin = min(trotter.error, (room - goal.width) / 2)
            return (lower - margin, upper + margin), False
        if room < 4 * goal.precision:
            raise InputError(
                f"--dt {share.dt:g} is too long to tell levels {goal.precision:g} apart: their "
                f"phases wrap around. Use at most {goal.longest_step:.2g}, or leave --dt out."
            )
        mean = start_energy(self._problem)
        bottom = lower if mean is None else min(max(lower, mean - room / 2), upper - room)
        return (bottom, bottom + room), True


def _ideal_experiment(spectrum: Spectrum, given: Settings, device: Device | None) -> Experiment:
    circuit_options = given.dt, given.order, given.start, given.resynthesize or None
    if device is not None or given.device != "fast" or any(o is not None for o in circuit_options):
        raise InputError(
            "A Spectrum is an ideal device with no circuits. "
            "Leave out device, dt, order, start and resynthesize."
        )
    settings, goal = _filled(given, spectrum.bounds, "")
    step = math.pi / (_IDEAL_STEPS_PER_UNIT * (goal.width + 4 * goal.precision))
    share = Share(step, 0.0, 0.0, goal.overlap, goal.gap)
    trotter = Trotter(None, None, 0.0, proven=True)
    noisy = is_noisy(settings, None)
    search = _search(settings, goal, share, spectrum.bounds, None)
    if search.damped:
        settings, search = _tolerant(settings, search, calibrated=False)
    return Experiment(
        spectrum,
        settings,
        None,
        trotter,
        search,
        certified=_certified(settings, trotter, noisy),
        assumptions=list_assumptions(
            settings,
            trotter,
            default_overlap=given.overlap is None,
            noisy=noisy,
            upper_end_uses_gap=_upper_end_uses_gap(settings, search),
        ),
    )


def _tolerant(settings: Settings, search: Search, *, calibrated: bool) -> tuple[Settings, Search]:
    tolerance = settings.noise_tolerance
    if tolerance is None:
        tolerance = default_tolerance(settings, search.fade_level if calibrated else None)
    return replace(settings, noise_tolerance=tolerance), replace(search, bias=tolerance)


def _upper_end_uses_gap(settings: Settings, search: Search) -> bool:
    if settings.method != "zoom":
        return False

    from braket_gse.estimators.zoom.candidates import leans_on_gap

    return leans_on_gap(search)


def _certified(settings: Settings, trotter: Trotter, noisy: bool) -> bool:
    modelled = settings.noise_model is not None or not noisy
    return find_method(settings.method).proven and trotter.proven and modelled


def _filled(given: Settings, levels: tuple[float, float], unit: str) -> tuple[Settings, Goal]:
    precision = given.precision or (0.0016 if unit == "Ha" else 0.01)
    overlap = given.overlap or DEFAULT_OVERLAP
    finest = _FINEST_RELATIVE_PRECISION * max(map(abs, levels))
    if precision < finest:
        raise InputError(
            f"--precision {precision:g} is too fine for energies of this size: the run would be "
            f"too long to finish, and doubles cannot resolve it. Use more than {finest:.1g}."
        )
    seed = secrets.randbits(32) if given.seed is None else given.seed
    settings = replace(with_noise_settled(given), precision=precision, overlap=overlap, seed=seed)
    return settings, Goal(levels, precision, overlap, given.gap)


def _search(
    settings: Settings, goal: Goal, share: Share, levels: tuple[float, float], device: Device | None
) -> Search:
    assert settings.seed is not None
    return Search(
        levels=levels,
        ground=levels,
        step=share.dt,
        precision=goal.precision,
        overlap=share.overlap,
        confidence=settings.confidence,
        below=share.below,
        above=share.above,
        gap=share.gap,
        stray=share.stray,
        max_time=settings.max_time,
        gain=0.5 if settings.control_free else 1.0,
        damped=settings.noise_model is not None,
        tariff=device.tariff if device else Tariff(),
        seed=settings.seed,
    )
