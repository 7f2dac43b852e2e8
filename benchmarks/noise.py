"""Brackets under noise. docs/noise.md has the figures.

    python benchmarks/noise.py [devices|reach|deviation|broken] [--runs N] [--documents FILE ...]

The documents are devices' capability documents. Without them, the project's own descriptions of
IonQ and Rigetti stand in.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

import braket_gse
from braket_gse.core.shots import Kind, Probe
from braket_gse.noise.spec import NO_NOISE, read_noise
from braket_gse.options.settings import Settings
from braket_gse.planning.designer import Designer
from braket_gse.planning.preflight import read_problem
from braket_gse.samplers.noisy.density import DensitySimulator

H2 = str(Path(__file__).resolve().parents[1] / "examples" / "h2.fcidump")
HUBBARD = "hubbard:sites=2,u=4"
EXACT = {H2: -1.137270174661, HUBBARD: -(8**0.5)}
NAMES = {H2: "H2", HUBBARD: "Hubbard-2"}
DAMPING = {"noise_model": "damping"}


def runs_of(problem, runs, **options):
    return [braket_gse.estimate(problem, seed=seed, **options) for seed in range(runs)]


def holds(result, problem):
    return result.lower <= EXACT[problem] <= result.upper


def half_width(result):
    return (result.upper - result.lower) / 2


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def devices(documents, runs):
    """H2 to 1.6 mHa with resynthesis."""
    row("device", "run", "holds", "reaches", "certified", "shots", "mean price", "planned")
    ways = {
        "damping model, mitigated": DAMPING,
        "damping model, no twirl": DAMPING | {"mitigation": "none"},
        "no model, no mitigation": {"method": "zoom"},
    }
    for document in documents:
        for way, options in ways.items():
            options = options | {"device": "local-dm", "noise": document, "resynthesize": True}
            options |= {"precision": 0.0016, "overlap": 0.9}
            results = runs_of(H2, runs or 100, **options)
            row(
                Path(document).stem,
                way,
                f"{sum(holds(r, H2) for r in results)} of {len(results)}",
                sum(half_width(r) <= 0.0016 for r in results),
                sum(r.certified for r in results),
                f"{np.mean([r.shots for r in results]):,.0f}",
                f"${np.mean([r.cost_usd for r in results]):,.2f}",
                f"${braket_gse.plan(H2, **options).cost_usd:,.2f}",
            )


def reach(documents, runs):
    """The finest precision without resynthesis."""
    row("problem", "device", "aim", "median half-width", "worst", "holds", "mean price")
    for problem, overlap in ((H2, 0.95), (HUBBARD, 0.85)):
        for document in documents:
            options = DAMPING | {"device": "local-dm", "noise": document, "overlap": overlap}
            plan = braket_gse.plan(problem, precision=1e-4, **options)
            if not plan.runnable:
                row(NAMES[problem], Path(document).stem, "none", plan.warnings[0])
                continue
            results = runs_of(problem, runs or 10, precision=plan.precision, **options)
            widths = [half_width(r) for r in results]
            row(
                NAMES[problem],
                Path(document).stem,
                plan.precision,
                f"{np.median(widths):.2g}",
                f"{max(widths):.2g}",
                f"{sum(holds(r, problem) for r in results)} of {len(results)}",
                f"${np.mean([r.cost_usd for r in results]):,.0f}",
            )


def symmetrised_mean(compiler, simulator, probe):
    mean = 0.0
    for sign, turn in ((1, 0.0), (-1, np.pi)):
        turned = probe._replace(phase=probe.phase + turn)
        program = compiler.program(turned)
        count = len(program.measured)
        bits = np.arange(1 << count)[:, None] >> np.arange(count)[::-1] & 1
        mean += sign * simulator.probabilities(program) @ compiler.outcomes(turned, bits) / 2
    return mean


def largest_deviation(problem, noise, **options):
    """From the damping model, over depths and phases, and the default tolerance."""
    options = DAMPING | {"device": "local-dm", "noise": noise, "overlap": 0.8, "seed": 0} | options
    settings = Settings.from_keywords(options)
    device = read_noise(noise).device
    experiment = Designer(read_problem(problem, settings), device).design(settings)
    plain = replace(experiment, settings=replace(experiment.settings, mitigation="none"))
    noisy = experiment.compiler(device), DensitySimulator(read_noise(noise))
    ideal = plain.compiler(None), DensitySimulator(NO_NOISE)
    depths = np.geomspace(1, 1e5 if settings.resynthesize else 300, 24).round().astype(int)
    largest = 0.0
    for steps in np.unique(depths).tolist():
        damping = symmetrised_mean(*noisy, Probe(steps, 0.0, Kind.CALIBRATION))
        probes = Probe(steps, 0.0), Probe(steps, np.pi / 2)
        parts = [
            symmetrised_mean(*noisy, p) - damping * symmetrised_mean(*ideal, p) for p in probes
        ]
        largest = max(largest, float(np.hypot(*parts)))
        if abs(damping) < 0.1:
            break
    return largest, experiment.search.bias


def deviation(documents, runs):
    """How far exact means lie from the damping model, against the default tolerance."""
    row("circuits", *(f"{Path(d).stem}: deviation, with symmetry, tolerance" for d in documents))
    cases = {
        "H2, resynthesised": (H2, {"resynthesize": True}),
        "Hubbard-2, resynthesised": (HUBBARD, {"resynthesize": True}),
        "Ising-3, resynthesised": ("ising:sites=3", {"resynthesize": True, "no_taper": True}),
        "H2": (H2, {"precision": 0.03}),
        "H2, untapered": (H2, {"precision": 0.1, "no_taper": True}),
        "Hubbard-2": (HUBBARD, {"precision": 0.3}),
        "Ising-3": ("ising:sites=3", {"precision": 0.3}),
        "Heisenberg-4": ("heisenberg:sites=4", {"precision": 0.5}),
        "Hubbard-3": ("hubbard:sites=3,u=4", {"precision": 1.0}),
    }
    for name, (problem, options) in cases.items():
        cells = []
        for document in documents:
            largest, tolerance = largest_deviation(problem, document, **options)
            checked, _ = largest_deviation(
                problem, document, mitigation="twirl,symmetry", **options
            )
            cells.append(f"{largest:.3f}, {checked:.3f}, {tolerance:.3f}")
        row(name, *cells)


def broken(documents, runs):
    """Noise that the damping model does not cover."""
    row("circuits", "noise", "holds", "median half-width", "noticed", "wrong and unnoticed")
    fast = {"precision": 0.01, "overlap": 0.8}
    gates = {"device": "local-dm", "precision": 0.3, "overlap": 0.8}
    short = {"device": "local-dm", "precision": 0.0016, "overlap": 0.9, "resynthesize": True}
    bare = {"mitigation": "none"}
    cases = [
        *(
            ("Hubbard-2, fast", HUBBARD, f"damping=0.001,readout=0.01/0.05{more}", fast)
            for more in (
                "",
                ",drift=0.3/100000",
                ",drift=0.6/1000",
                ",detuning=0.015",
                ",detuning=0.1",
                ",stretch=0.01",
            )
        ),
        *(
            (
                f"{name}{', no twirl' * bool(twirl)}",
                problem,
                f"depolarizing2=0.002,overrotation={excess}",
                options | twirl,
            )
            for name, problem, options in (
                ("H2, resynthesised", H2, short),
                ("Hubbard-2", HUBBARD, gates),
            )
            for excess in (0.02, 0.1)
            for twirl in ({}, bare)
        ),
    ]
    for name, problem, noise, options in cases:
        results = runs_of(problem, runs or 10, noise=noise, **DAMPING, **options)
        noticed = [
            not r.certified or any("damping model" in w for w in r.warnings) for r in results
        ]
        right = [holds(r, problem) for r in results]
        row(
            name,
            f"`{noise}`",
            f"{sum(right)} of {len(results)}",
            f"{np.median([half_width(r) for r in results]):.2g}",
            sum(noticed),
            sum(not (seen or held) for seen, held in zip(noticed, right, strict=True)),
        )


PARTS = {part.__name__: part for part in (devices, reach, deviation, broken)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=PARTS)
    parser.add_argument("--runs", type=int)
    parser.add_argument("--documents", nargs="+", default=["ionq", "rigetti"])
    arguments = parser.parse_args()
    for name in [arguments.part] if arguments.part else PARTS:
        print(f"\n{PARTS[name].__doc__}\n")
        PARTS[name](arguments.documents, arguments.runs)


if __name__ == "__main__":
    main()
