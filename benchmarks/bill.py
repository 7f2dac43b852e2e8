"""Coverage through the pooled AWS sampler, and real bills against their forecasts.

python benchmarks/bill.py [--runs N]

The device is an ideal one in memory, with each real device's tariff and shot range.
"""

import argparse
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from braket_gse.estimators.table import find_method
from braket_gse.samplers.aws.pricing import expected_bill
from tests.estimators.harness import case, hard_cases
from tests.samplers.aws.fakes import count_pooled_misses, device, run_pooled

GOALS = [(0.1, 0.8), (0.02, 0.5), (0.001, 0.9)]
SEEDS = 5


def bill_ratios(method, target):
    for precision, overlap in GOALS:
        weights = [overlap, (1 - overlap) / 2, (1 - overlap) / 2]
        levels = case([-0.6, 0.2, 0.7], weights, precision=precision, overlap=overlap)
        for seed in range(SEEDS):
            _, forecast, bill = run_pooled(method, levels, seed, target)
            rows = forecast.steps, forecast.circuits, forecast.shots, forecast.drawn
            yield bill.usd / expected_bill(*rows, target, requests=forecast.requests).usd


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=2000, help="seeded runs at each confidence")
    runs = parser.parse_args().runs
    print("| method | device | bill / forecast, least and most |\n|---|---|---|")
    for method in ("acdf", "zoom"):
        for name in ("sv1", "ionq", "rigetti", "iqm"):
            ratios = list(bill_ratios(find_method(method), device(name)))
            print(f"| {method} | {name} | {min(ratios):.2f} to {max(ratios):.2f} |", flush=True)
    print("\n| confidence | runs of acdf on ionq | misses | allowed |\n|---|---|---|---|")
    for confidence in (0.9, 0.99):
        cases = hard_cases(precision=0.1, overlap=0.7, confidence=confidence).values()
        misses = count_pooled_misses(find_method("acdf"), cases, runs)
        print(f"| {confidence} | {runs} | {misses} | {runs * (1 - confidence):.0f} |", flush=True)


if __name__ == "__main__":
    main()
