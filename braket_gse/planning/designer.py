"""From a problem and settings to an experiment: the evolution, the search and the assumptions."""

from __future__ import annotations

import secrets
from collections.abc import Iterator
from dataclasses import replace

from braket_gse.core.errors import InputError
from braket_gse.core.shots import Tariff
from braket_gse.devices.model import Device
from braket_gse.estimators.base import Search
from braket_gse.estimators.table import find_method
from braket_gse.evolution.error_budget import Goal
from braket_gse.noise.assumed import default_tolerance, is_noisy, mitigation_sentence
from braket_gse.noise.spec import read_noise
from braket_gse.options.run import DEFAULT_OVERLAP
from braket_gse.options.settings import Settings
from braket_gse.planning import assumptions as assumed
from braket_gse.planning.assumptions import Assumption, Note, Topic
from braket_gse.planning.evolutions.base import Choice, Evolution
from braket_gse.planning.evolutions.table import default_family
from braket_gse.planning.experiment import Experiment
from braket_gse.planning.option_checks import settled
from braket_gse.problem.problem import Problem
from braket_gse.problem.spectrum import Spectrum

# Phases t·E of a finer search would drown in the rounding of doubles.
_FINEST_RELATIVE_PRECISION = 1e-12


class Designer:
    """Keeps the costly parts of a design, so that many settings can be tried on one problem."""

    def __init__(self, problem: Problem | Spectrum, device: Device | None) -> None:
        self._problem = problem
        self._device = device
        self._family = default_family(problem)

    def design(self, given: Settings, *, shot_weight: float = 1.0) -> Experiment:
        """A `shot_weight` below one buys shallower circuits with more shots."""
        problem = self._problem
        settings, goal = _filled(given, self._family.levels, problem.unit)
        goal = replace(goal, spin_leak=problem.multiplicity is not None)
        choice = self._family.choose(settings, goal, shot_weight)
        evolution, search = choice.evolution, _search(settings, goal, choice, self._device)
        if search.damped:
            settings, search = self._allow_for_noise(settings, search, evolution)
        notes = list(problem.notes)
        if evolution.has_circuits:
            notes += evolution.compiler(settings, None).notes
        assumptions = (
            *self._promises(settings, search, default_overlap=given.overlap is None),
            *choice.assumptions,
            *self._noise(settings),
            *map(Note, notes),
        )
        experiment = Experiment(problem, settings, evolution, search, assumptions, problem.warnings)
        if not experiment.method.surveys:
            return experiment
        found = (assumed.LowestLevelFound(), *level_assumptions(experiment))
        return replace(experiment, assumptions=found)

    def _promises(
        self, settings: Settings, search: Search, *, default_overlap: bool
    ) -> Iterator[Assumption]:
        assert settings.overlap is not None
        method, start = find_method(settings.method), _start(self._problem)
        yield assumed.Overlap(settings.overlap, start, default_overlap, method.proven)
        if not method.proven:
            yield assumed.UnprovenMethod(method.name)
        if settings.gap is not None:
            yield assumed.Gap(settings.gap, both_ends=method.upper_end_uses_gap(search))

    def _noise(self, settings: Settings) -> Iterator[Assumption]:
        if settings.noise_model is not None:
            yield assumed.NoiseModel(settings.noise_model, settings.noise_tolerance or 0.0)
        elif is_noisy(settings, self._device):
            yield assumed.NoiseIgnored()
        else:
            yield assumed.Noiseless()
        if mitigation := mitigation_sentence(settings):
            yield Note(mitigation)
        if settings.noise is not None:
            noise = read_noise(settings.noise)
            text = f"Simulated noise: {noise.label}."
            if noise.device is not None:
                text += f" Nothing is spent: the price is what {noise.device.name} would ask."
            yield Note(text)

    def _allow_for_noise(
        self, settings: Settings, search: Search, evolution: Evolution
    ) -> tuple[Settings, Search]:
        faded = self._faded(search, evolution, settings)
        tolerance = settings.noise_tolerance
        if tolerance is None:
            tolerance = default_tolerance(settings, faded.fade_level if faded else None)
        search = replace(faded or search, bias=search.bias + tolerance)
        return replace(settings, noise_tolerance=tolerance), search

    def _faded(self, search: Search, evolution: Evolution, settings: Settings) -> Search | None:
        """None where no calibration says how the signal fades."""
        device = self._device
        if device is None or not device.calibration.two_qubit:
            return None
        if evolution.compiler(settings, None).size(1).qubits > len(device.qubits):
            return None

        from braket_gse.noise.fading import with_fading

        # The twirl of one seed must not set the design.
        return with_fading(search, evolution.compiler(replace(settings, seed=0), device), device)


def level_assumptions(experiment: Experiment) -> list[Assumption]:
    """What a run's levels and its CDF rest on, which is no promise about the start state."""
    about_the_ground = (Topic.OVERLAP, Topic.GAP, Topic.METHOD)
    others = [a for a in experiment.assumptions if a.topic not in about_the_ground]
    if any(assumption.topic == Topic.LEVELS for assumption in others):
        return others
    start = _start(experiment.problem)
    seen = f"Only levels with weight in the start state{f' ({start})' * bool(start)} show. "
    if experiment.method.surveys:
        seen += (
            f"The run is sized to find each one of weight {experiment.settings.overlap:g} or more. "
            "That it does is likely, but no part of the stated confidence."
        )
    else:
        seen += "The run was sized for the lowest alone, so lighter ones may be missing."
    texts = [seen, "A bracket may hold several levels. Its weight is then their sum."]
    if experiment.evolution.error_powers(1):
        included = (
            "Each bracket includes the proven Trotter error, so it holds a level of the "
            "Hamiltonian itself. "
        )
        texts.append(
            f"{included * experiment.evolution.trotter.proven}The weights and the CDF are those "
            "of the product formula that the circuits run, and tend to the Hamiltonian's as the "
            "step shrinks."
        )
    return [*(Note(text, Topic.LEVELS) for text in texts), *others]


def _start(problem: Problem | Spectrum) -> str:
    return problem.start.description if isinstance(problem, Problem) else ""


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
    settings = replace(settled(given), precision=precision, overlap=overlap, seed=seed)
    return settings, Goal(levels, precision, overlap, given.gap)


def _search(settings: Settings, goal: Goal, choice: Choice, device: Device | None) -> Search:
    assert settings.seed is not None
    share = choice.share
    return Search(
        levels=choice.levels,
        ground=choice.levels,
        step=choice.evolution.step,
        precision=goal.precision,
        overlap=share.overlap,
        confidence=settings.confidence,
        below=share.below,
        above=share.above,
        gap=share.gap,
        stray=share.stray,
        max_time=settings.max_time,
        gain=choice.evolution.gain * (0.5 if settings.control_free else 1.0),
        damped=settings.noise_model is not None,
        bias=share.bias,
        tariff=device.tariff if device else Tariff(),
        seed=settings.seed,
    )
