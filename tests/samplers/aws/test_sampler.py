from collections import Counter
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from braket_gse.core.errors import DeviceError, InputError, Stopped
from braket_gse.core.journal import Journal
from braket_gse.core.shots import Request
from braket_gse.estimators.table import find_method
from braket_gse.samplers.aws.ledger import LEDGER_FILE, Superseded, recorded_bill
from braket_gse.samplers.aws.pricing import expected_bill
from tests.estimators.harness import case, hard_cases
from tests.samplers.aws.fakes import Cloud, Hasty, Killed, count_pooled_misses, device, run_pooled

DEVICES = {"ionq": device("ionq", least_shots=20), "rigetti": device("rigetti", shot_fee=0.01)}


def draws(count=400, circuits=12, seed=0):
    random = np.random.default_rng(seed)
    return Request(random.geometric(3 / circuits, count), np.zeros(count))


def read(sampler, request, answers, chunk=100):
    """Go on from `answers`, asking in chunks whose ends do not depend on the sampler."""
    sampler.skip(request.first(len(answers)))
    while len(answers) < len(request):
        rest = request.after(len(answers)).first(chunk - len(answers) % chunk)
        answers += sampler.sample(rest).tolist()
    return answers


def finish(cloud, folder, request, answers):
    """Resume after every failure."""
    for _ in range(200):
        try:
            with closing(cloud.sampler(folder, in_flight=3)) as sampler:
                return read(sampler, request, answers)
        except DeviceError:
            pass
    raise AssertionError("the run never finished")


def assert_exactly_once(cloud, folder, request, answers):
    assert len(set(answers)) == len(answers) == len(request)
    assert [cloud.serials[answer].steps for answer in answers] == request.steps.tolist()
    bill = recorded_bill(folder)
    assert (bill.shots, bill.usd) == (len(cloud.serials), pytest.approx(cloud.usd))
    # A circuit was bought again only when the shots that it had could not answer its draws.
    asked, had = Counter(request.steps.tolist()), Counter()
    for task in sorted(cloud.tasks, key=lambda task: task.order.number):
        assert all(had[probe.steps] < asked[probe.steps] for probe in task.order.probes)
        for probe, counts in zip(task.order.probes, task.counts, strict=True):
            had[probe.steps] += len(counts)


@pytest.mark.parametrize("name", DEVICES)
def test_a_kill_at_50_random_moments_loses_nothing_and_buys_nothing_twice(
    name, tmp_path, monkeypatch
):
    monkeypatch.setattr("os.fsync", lambda descriptor: None)
    append, request = Journal.append, draws()

    def mortal_append(journal, entry):
        cloud.tick()
        append(journal, entry)

    monkeypatch.setattr(Journal, "append", mortal_append)
    cloud = Cloud(DEVICES[name], faults=0.25, slowest=3)
    finish(cloud, tmp_path, request, [])
    lifetime, kills, random = cloud.calls, 0, np.random.default_rng(1)
    for trial in range(1000):
        folder = tmp_path / str(trial)
        folder.mkdir()
        cloud, answers = Cloud(DEVICES[name], seed=trial, faults=0.25, slowest=3, timing=trial), []
        for _ in range(2):
            cloud.lives_until = cloud.calls + random.integers(1, lifetime // 2)
            try:
                finish(cloud, folder, request, answers)
            except Killed:
                kills += 1
                # The checkpoint's two files reach S3 late, each on its own, and may be torn.
                ledger = (folder / LEDGER_FILE).read_bytes()
                kept = random.integers(ledger.find(b"\n") + 1, len(ledger) + 1)
                (folder / LEDGER_FILE).write_bytes(ledger[:kept])
                del answers[random.integers(len(answers) + 1) :]
                cloud.tokens.clear()  # and AWS may have forgotten the tokens by the next job
        cloud.lives_until = np.inf
        assert_exactly_once(cloud, folder, request, finish(cloud, folder, request, answers))
        if kills >= 50:
            return
    raise AssertionError(f"only {kills} kills")


@pytest.mark.parametrize("name", DEVICES)
def test_the_order_of_arrival_changes_neither_answers_nor_purchases(name):
    levels = case([-0.5, 0.4], [0.6, 0.4], precision=0.1, overlap=0.5, step=0.3)
    runs = []
    for timing in range(4):
        cloud = Cloud(DEVICES[name], levels, slowest=5 * timing, timing=timing)
        with closing(cloud.sampler(in_flight=4)) as sampler:
            runs.append((read(sampler, draws(), []), sampler.bill))
    assert all(run == runs[0] for run in runs)


def test_shots_that_come_as_counts_are_read_in_a_random_order():
    even = case([np.pi / 2], [1.0], precision=0.1, overlap=1, step=1.0)
    with closing(Cloud(device("ionq"), even).sampler()) as sampler:
        outcomes = sampler.sample(Request(np.ones(4000, dtype=np.int64), np.zeros(4000)))
    assert 1850 < np.count_nonzero(np.diff(outcomes)) < 2150


def test_of_two_processes_on_one_run_only_one_can_order(tmp_path):
    cloud = Cloud(DEVICES["ionq"])
    for name in "ab":
        (tmp_path / name).mkdir()
    first, second = cloud.sampler(tmp_path / "a"), cloud.sampler(tmp_path / "b")
    first.sample(draws())
    bought = len(cloud.tasks)
    with pytest.raises(Superseded), closing(second):
        second.sample(draws())
    assert len(cloud.tasks) == bought
    assert all(task.fate == "COMPLETED" for task in cloud.tasks)
    first.close()


@pytest.mark.parametrize("name", DEVICES)
@pytest.mark.parametrize("cap", [0.0, 0.31, 1.0, 2.5, 4.0])
def test_the_cap_holds_with_tasks_in_flight_and_a_resume_can_raise_it(name, cap, tmp_path):
    cloud, request, answers = Cloud(DEVICES[name], slowest=4), draws(), []
    sampler = cloud.sampler(tmp_path, max_cost=cap)
    with pytest.raises(Stopped, match="--max-cost"), closing(sampler):
        read(sampler, request, answers)
    smallest_task = cloud.price(cloud.device.tariff.least_shots)
    assert cap - smallest_task < cloud.usd <= cloud.most_at_stake <= cap + 1e-9
    assert_exactly_once(cloud, tmp_path, request, finish(cloud, tmp_path, request, answers))


def test_an_unsent_order_stays_unsent_under_a_lower_cap(tmp_path):
    cloud = Cloud(DEVICES["ionq"])
    sampler = cloud.sampler(tmp_path)
    cloud.lives_until = cloud.calls + 1
    with pytest.raises(Killed), closing(sampler):
        sampler.sample(draws())
    cloud.lives_until = np.inf
    with pytest.raises(Stopped), closing(cloud.sampler(tmp_path, max_cost=1)) as sampler:
        sampler.sample(draws())
    assert cloud.objects and not cloud.tasks


def test_stopping_cancels_queued_tasks_and_records_those_that_complete(tmp_path):
    class Impatient(Hasty):
        def sleep(self, seconds):
            if len(cloud.tasks) > 1:  # the first task goes alone
                raise Stopped("time")

    cloud = Cloud(DEVICES["ionq"], slowest=3, timing=2)
    with pytest.raises(Stopped), closing(cloud.sampler(tmp_path, stop=Impatient())) as sampler:
        read(sampler, draws(), [])
    assert {task.fate for task in cloud.tasks[1:]} == {"COMPLETED", "CANCELLED"}
    assert recorded_bill(tmp_path).shots == len(cloud.serials) > 0


def test_a_circuit_that_always_fails_ends_the_run_and_is_never_skipped():
    cloud = Cloud(DEVICES["ionq"])
    cloud.shoot = lambda probe, shots, random: {}
    with pytest.raises(DeviceError, match="6 tasks in a row"), closing(cloud.sampler()) as sampler:
        sampler.sample(draws(1))
    assert len(cloud.tasks) == 6


@pytest.mark.parametrize("name", ["sv1", "ionq", "rigetti"])
def test_circuits_that_are_not_drawn_are_bought_exactly(name):
    request = Request(np.repeat([1, 2, 3], [150, 300, 120]), np.zeros(570))
    with closing(Cloud(device(name)).sampler(ahead=False)) as sampler:
        read(sampler, request, [], chunk=570)
    assert (sampler.bill.shots, sampler.bill.tasks) == (570, 1 if name == "rigetti" else 3)


def test_a_circuit_over_the_gate_limit_is_refused_before_any_task():
    cloud = Cloud(replace(device("ionq"), max_gates=50))
    with pytest.raises(InputError, match="51 gates"), closing(cloud.sampler(gates=51)) as sampler:
        sampler.sample(draws())
    assert not cloud.objects


def pooled_misses(runs):
    cases = hard_cases(precision=0.2, overlap=0.7, confidence=0.9).values()
    return count_pooled_misses(find_method("acdf"), cases, runs)


def test_brackets_hold_through_the_pool_with_a_100_shot_minimum():
    assert pooled_misses(100) <= 10


def test_that_check_fails_when_a_task_s_shots_are_read_in_sorted_order(monkeypatch):
    def in_order(counts, random):
        return np.array([[int(bits)] for bits in sorted(counts) for _ in range(counts[bits])])

    monkeypatch.setattr("braket_gse.samplers.aws.sampler.shuffled_bits", in_order)
    assert pooled_misses(20) > 2


@pytest.mark.parametrize("method", ["acdf", "zoom"])
@pytest.mark.parametrize("name", ["sv1", "ionq", "rigetti", "iqm"])
@pytest.mark.parametrize(("precision", "overlap"), [(0.1, 0.8), (0.004, 0.9)])
def test_the_bill_is_forecast_within_a_factor_of_two(method, name, precision, overlap):
    levels = case([-0.6, 0.3], [overlap, 1 - overlap], precision=precision, overlap=overlap)
    for seed in range(2):
        _, forecast, bill = run_pooled(find_method(method), levels, seed, device(name))
        rows = forecast.steps, forecast.circuits, forecast.shots, forecast.drawn
        expected = expected_bill(*rows, device(name), requests=forecast.requests)
        assert 0.5 <= bill.usd / expected.usd <= 2
