"""How often a survey of the four-site Hubbard chain errs or misses a level, by dense matrices."""

import argparse
import sys
import time
from dataclasses import replace
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from braket_gse.analysis.spectrum import measure
from braket_gse.options.settings import Settings
from braket_gse.runs.launch import run_to_end
from braket_gse.runs.record import Record
from braket_gse.studies.spectrum import prepare_spectrum_run
from tests.analysis import hubbard


def count(runs, min_weight, **options):
    experiment, _ = prepare_spectrum_run(hubbard.MODEL, Settings(**options), min_weight, None)
    levels, smoothed = hubbard.formula_levels(experiment.evolution.formula), None
    wrong = incomplete = 0
    began = time.process_time()
    for seed in range(runs):
        record = Record(replace(experiment, search=replace(experiment.search, seed=seed)))
        found = measure(record, run_to_end(record)).to_dict()
        smoothed = hubbard.smoothed_cdf(record, *levels) if smoothed is None else smoothed
        wrong += bool(hubbard.false_claims(found, *levels, smoothed))
        incomplete += bool(hubbard.missed_levels(found, min_weight))
    print(
        f"weight {min_weight}, {options}: of {runs} runs of {found['shots']:,} shots, "
        f"{wrong} made a false claim and {incomplete} missed a level "
        f"({(time.process_time() - began) / runs:.2f} s each)",
        flush=True,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    runs = parser.parse_args().runs
    count(runs, 0.05, precision=0.01, confidence=0.99)
    count(5 * runs, 0.15, precision=0.1, confidence=0.5)
