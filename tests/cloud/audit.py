"""Holds a run folder against what the local service really executed."""

from collections import Counter, defaultdict

import numpy as np

from braket_gse.core.journal import read_journal
from braket_gse.core.seeds import Stream, generator
from braket_gse.runs.record import Record

PROBLEM = "hubbard:sites=2,u=4"
GOAL = {"precision": 0.5, "overlap": 0.8, "seed": 1}
WORDS = (PROBLEM, "--precision", 0.5, "--overlap", 0.8, "--seed", 1)


def disturb(faults):
    """Every passing fault at random, from now on."""
    faults.throttle("CreateQuantumTask", times=None, chance=0.1)
    faults.server_error("GetQuantumTask", times=None, chance=0.05)
    faults.lose_reply("CreateQuantumTask", times=None, chance=0.1)
    for fault in (faults.fail_task, faults.cancel_task, faults.fail_executable):
        fault(times=None, chance=0.1)
    faults.short_shots(fraction=0.5, times=None, chance=0.2)
    faults.corrupt_result(times=None, chance=0.15)


def _damaged(task):
    """The circuits of a task whose shots lie in a damaged file, or behind one."""
    if task.corruption is None:
        return ()
    folders = task.corruption.path.split("/")
    return [int(folders[1])] if folders[0] == "programs" else range(len(task.results))


def audit(service, result):
    """Every completed task is in the ledger once, and its shots answer draws in turn, each once."""
    pages = read_journal(result.folder / "tasks.jsonl")[1:]
    orders = {order["number"]: order for page in pages for order in page["orders"]}
    arns = {arn: int(number) for page in pages for number, arn in page["arns"].items()}
    receipts = {int(n): receipt for page in pages for n, receipt in page["receipts"].items()}
    assert sorted(arns) == sorted(task.arn for task in service.tasks), "a task is not in the ledger"
    assert len(set(arns.values())) == len(arns), "an order became two tasks"

    supply, purchases = defaultdict(list), []
    for task in sorted(service.tasks, key=lambda task: arns[task.arn]):
        order, outcomes = orders[arns[task.arn]], iter(task.outcomes)
        circuits = [tuple(probe[:2]) for probe in order["probes"]]
        purchases += [(circuit, len(supply[circuit])) for circuit in set(circuits)]
        damaged = _damaged(task)
        if task.corruption:
            receipt = receipts[order["number"]]
            assert receipt["status"] == "UNREADABLE" and task.directory in receipt["reason"]
        for index, shots in enumerate(task.results):
            signs = np.sort(next(outcomes))[::-1] if shots else None
            if shots and index not in damaged:
                keys = generator(result.seed, Stream.SHUFFLE, order["number"], index)
                supply[circuits[index]] += signs[np.argsort(keys.random(len(signs)))].tolist()
    assert result.shots == sum(map(len, supply.values())), "shots were lost"

    read = defaultdict(list)
    for request, outcomes, _ in Record.open(result.folder).batches:
        columns = request.steps.tolist(), request.phases.tolist(), outcomes.tolist()
        for steps, phase, outcome in zip(*columns, strict=True):
            read[steps, phase].append(outcome)
    for circuit, outcomes in read.items():
        assert outcomes == supply[circuit][: len(outcomes)], "a shot was skipped or read twice"
    if result.finished:
        # The last request may be cut short, so one purchase of each circuit may go unread.
        unread = Counter(circuit for circuit, had in purchases if had > len(read[circuit]))
        assert max(unread.values(), default=0) <= 1, "shots were bought while others lay unused"
