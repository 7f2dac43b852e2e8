import math

import numpy as np
import pytest

import braket_gse
from braket_gse.core.shots import Kind, Request
from braket_gse.estimators.fit import METHOD
from braket_gse.estimators.fit.readings import readings, tally
from tests.commands import H2, HUBBARD_2, HUBBARD_4
from tests.estimators.harness import case, drive, signal


def damped(rate, offset=0.0):
    def device(made, request, rng):
        fading = 0.9 * np.exp(-rate * made.search.step * request.steps)
        means = fading * (np.exp(-1j * request.phases) * signal(made, request.steps)).real
        return np.where(2 * rng.random(len(request)) < 1 + means + offset, 1, -1)

    return device


def test_readings_give_back_a_signal_measured_at_any_phases():
    value, phases = 0.3 - 0.5j, np.array([0.2, 1.1, 2.9]).repeat([5, 9, 2])
    request = Request(np.full(16, 3), phases)
    rows = readings(tally([(request, (np.exp(-1j * phases) * value).real)], Kind.SIGNAL, 0.5))
    assert rows.times.tolist() == [1.5, 1.5]
    assert rows.means @ np.exp(1j * rows.phases) == pytest.approx(value)


def test_the_interval_covers_damped_spectra_with_a_biased_readout():
    rng, misses = np.random.default_rng(0), 0
    for seed in range(20):
        energies = np.sort(rng.uniform(-1, 1, 4))
        weights = np.append(0.7, 0.3 * rng.dirichlet(np.ones(3)))
        made = case(energies, weights, precision=0.03, overlap=0.7, confidence=0.99, levels=(-1, 1))
        lower, upper = drive(METHOD, made, seed, device=damped(0.02, offset=0.04)).bracket
        assert upper - lower < 0.2
        misses += not lower <= energies[0] <= upper
    assert misses <= 1


def test_a_signal_that_is_gone_gives_no_interval():
    made = case([-0.4, 0.5], [0.9, 0.1], precision=0.03, overlap=0.9, levels=(-1, 1))
    run = drive(METHOD, made, 0, device=damped(1e4, offset=0.1))
    assert run.bracket == (-1, 1) and "The signal is gone" in run.estimator.findings().halted


@pytest.mark.parametrize(
    ("problem", "exact", "device", "promises", "dollars", "half"),
    [
        ("hubbard:sites=2,u=4", HUBBARD_2, "ionq", {"overlap": 0.85}, 400, 0.04),
        (H2, -1.1372701747, "rigetti", {"overlap": 0.98, "gap": 1}, 50, 0.005),
        ("hubbard:sites=4,u=4", HUBBARD_4, "ionq", {"overlap": 0.7, "gap": 1.3}, 800, 0.4),
    ],
    ids=["two sites", "hydrogen", "four sites"],
)
def test_a_purse_buys_a_narrow_interval_that_is_never_certified(
    device_documents, problem, exact, device, promises, dollars, half
):
    noise = f"{device_documents / device}.json,model=emulator"
    options = {"device": "local-dm", "method": "fit", "max_cost": dollars, "seed": 0}
    result = braket_gse.estimate(problem, noise=noise, **options, **promises)
    assert result.lower <= exact <= result.upper <= result.lower + 2 * half
    assert result.finished and not result.certified and result.cost_usd <= dollars
    assert "simulated runs" in result.assumptions[0]


def test_a_second_step_removes_a_trotter_error_that_one_step_would_show():
    options = {"method": "fit", "order": 2, "dt": 0.15, "overlap": 0.85, "seed": 0}
    result = braket_gse.estimate("hubbard:sites=2,u=4", precision=0.02, **options)
    # For two sites, the product formula's level has cos(E·dt) = cos²(2·dt).
    shift = abs(math.acos(math.cos(0.3) ** 2) / 0.15 + HUBBARD_2)
    assert shift > 0.02 and any("second step" in text for text in result.assumptions)
    assert result.lower <= HUBBARD_2 <= result.upper <= result.lower + 0.04
