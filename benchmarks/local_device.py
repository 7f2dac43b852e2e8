"""`--device local` beside `LocalSimulator.run` on the same circuits, and its forecast of a run."""

import time

import numpy as np

from braket_gse.core.shots import Probe
from braket_gse.options.settings import Settings
from braket_gse.planning.backends import simulation_seconds
from braket_gse.runs.launch import prepare_run, run_to_end
from braket_gse.runs.record import Record
from braket_gse.samplers.local import measured_probabilities
from braket_gse.samplers.prefixes import PrefixSimulator

PROBLEM = "hubbard:sites=4,u=4"


def experiment_at(precision):
    settings = Settings(device="local", method="acdf", precision=precision, overlap=0.7, seed=1)
    return prepare_run(PROBLEM, settings, None)[0]


def timed(simulate, programs):
    began = time.process_time()
    return [simulate(program) for program in programs], time.process_time() - began


def main():
    compiler = experiment_at(0.1).compiler(None)
    timed(measured_probabilities, [compiler.program(Probe(1, 0.0))])  # imports
    for name, probes in {
        "one circuit": [Probe(20, 1.0)],
        "5 depths at 2 phases": [Probe(n, phase) for n in range(4, 21, 4) for phase in (0.0, 1.0)],
    }.items():
        programs = list(map(compiler.program, probes))
        gates = sum(len(gates) * repeats for p in programs for gates, repeats in p.blocks)
        theirs, slow = timed(measured_probabilities, programs)
        ours, quick = timed(PrefixSimulator().probabilities, programs)
        error = np.abs(np.subtract(ours, theirs)).max()
        print(
            f"{name}: {gates:,} gates, {slow / quick:.0f} × LocalSimulator.run, within {error:.0e}"
        )
    for precision in (0.1, 0.01):
        experiment = experiment_at(precision)
        forecast = simulation_seconds(experiment, experiment.forecast())
        began = time.process_time()
        result = run_to_end(Record(experiment))
        spent = time.process_time() - began
        print(
            f"acdf at ±{precision}: {result.circuits:,} circuits in {spent:.1f} s of CPU, "
            f"forecast {forecast:.1f} s"
        )


if __name__ == "__main__":
    main()
