"""Quantum cost on the ideal Hubbard-8 spectrum, the forecast's accuracy, and what findings see.

python benchmarks/cost.py
"""

import itertools
import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from braket_gse.estimators.table import find_method
from tests.estimators.harness import case, drive, hubbard_levels

RUNS = {"acdf": 200, "paper": 2, "heuristic": 50, "qeea": 20}


def table(*headings):
    print("\n|", " | ".join(headings), "|\n" + "|---" * len(headings) + "|")


def row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def forecast_shots(method, search):
    forecast = method.forecast(search)
    return forecast.circuits @ forecast.shots


def hubbard_costs(made):
    precision = made.search.precision
    table("method", "runs", "forecast", "shots", "total_time·ε", "max_time·ε")
    for name, count in RUNS.items():
        method = find_method(name)
        runs = [drive(method, made, seed) for seed in range(count)]
        shots, time = np.mean([(run.shots, run.total_time * precision) for run in runs], axis=0)
        counts = (f"{x:,.0f}" for x in (count, forecast_shots(method, made.search), shots, time))
        row(name, *counts, f"{max(run.max_time for run in runs) * precision:.2f}")
    plan = find_method("qpe").forecast(made.search)
    shots, depth = plan.shots[0], plan.max_steps * made.search.step * precision
    row("qpe", "fixed size", *(f"{x:,.0f}" for x in (shots, shots, shots * depth, depth)))


def forecast_accuracy():
    """Random spectra whose ground level has the promised weight, or half way from there to 1."""
    method, rng = find_method("acdf"), np.random.default_rng(0)
    settings = [(overlap, 0.01, 0.99) for overlap in (0.02, 0.05, 0.2, 0.5, 1.0)]
    settings += [(0.5, precision, 0.99) for precision in (1.0, 0.3, 1e-4, 1e-6)]
    settings += itertools.product((0.2, 1.0), (0.01,), (0.5, 0.999999))
    table("η", "ε", "confidence", "forecast", "shots/forecast, weight η", "weight (1 + η)/2")
    for overlap, precision, confidence in settings:
        options = {"overlap": overlap, "precision": precision, "confidence": confidence}
        ratios = []
        for weight in overlap, (1 + overlap) / 2:
            shots = []
            for seed in range(6 if overlap < 0.05 or precision < 1e-5 else 24):
                ground = rng.uniform(-1, 0.3)
                energies = [ground, *rng.uniform(ground, 1, 3)]
                weights = [weight, *[(1 - weight) / 3] * 3]
                made = case(energies, weights, levels=(-4 / 3, 4 / 3), **options)
                shots.append(drive(method, made, seed).shots)
            expected = forecast_shots(method, made.search)
            ratios.append(f"{np.mean(shots) / expected:.2f}")
        row(*(f"{value:g}" for value in options.values()), f"{expected:,.0f}", *ratios)


def findings(hubbard):
    spectra = {
        "Hubbard-8 (0.49)": (hubbard, (0.1, 0.4, 0.6, 0.7, 0.9)),
        "0.3, then 0.7": (([-1, -0.4], [0.3, 0.7]), (0.8,)),
        "0.2, then 0.8": (([-1, -0.4], [0.2, 0.8]), (0.8,)),
        "0.1, then 0.6 and 0.3": (([-1, -0.4, 0.6], [0.1, 0.6, 0.3]), (0.8,)),
        "60 equal levels": ((np.linspace(-1, 1, 60), [1 / 60] * 60), (0.2, 0.9)),
    }
    table("weights", "η", "contradicted", "certified weight", "window/bracket")
    for name, (spectrum, promises) in spectra.items():
        for promise in promises:
            made = case(*spectrum, precision=0.01, overlap=promise)
            runs = (drive(find_method("acdf"), made, seed) for seed in range(50))
            found = [run.estimator.findings() for run in runs]
            alarms = np.mean([bool(each.contradiction) for each in found])
            weight = np.median([each.weight for each in found])
            window = np.median([np.diff(each.weight_window) for each in found]) / 0.02
            row(name, f"{promise:g}", f"{alarms:.0%}", f"{weight:.2f}", f"{window:.1f}")


if __name__ == "__main__":
    levels = hubbard_levels(8)
    hubbard_costs(case(*levels, precision=0.01, overlap=0.4))
    forecast_accuracy()
    findings(levels)
