"""Rounds of many shots on a few chosen circuits, which count only when they are whole."""

from contextlib import closing

import numpy as np
import pytest

from braket_gse.core.errors import DeviceError, Stopped
from braket_gse.core.shots import Request
from braket_gse.samplers.aws.ledger import UNREADABLE, Receipt, recorded_bill, recorded_commitment
from braket_gse.samplers.aws.pricing import expected_bill
from tests.estimators.harness import case
from tests.samplers.aws.fakes import Cloud, device

LEVELS = case([-0.5, 0.4], [0.6, 0.4], precision=0.1, overlap=0.5, step=0.3)


def round_of(shots):
    """`shots[k]` at each of two phases of the depth k + 1."""
    circuits, each = np.arange(2 * len(shots)), np.repeat(shots, 2)
    return Request((circuits // 2 + 1).repeat(each), (circuits % 2.0).repeat(each), whole=True)


def buy(sampler, request):
    while len(request):
        request = request.after(len(sampler.sample(request)))


@pytest.mark.parametrize("name", ["sv1", "ionq", "rigetti", "iqm"])
@pytest.mark.parametrize(("depths", "total"), [(1, 130_000), (5, 3000), (50, 130_000)])
def test_unequal_rounds_waste_little_and_are_forecast_within_a_fifth(name, depths, total):
    weights = np.exp(-(np.linspace(0, 2, depths) ** 2))
    shots = np.ceil(total / 2 * weights / weights.sum()).astype(int)
    cloud = Cloud(device(name), LEVELS)
    with closing(cloud.sampler(ahead=False)) as sampler:
        for _ in range(2):
            buy(sampler, round_of(shots))
    tariff = cloud.device.tariff
    assert max(task.order.shots for task in cloud.tasks) <= tariff.most_shots <= 50_000
    if tariff.shot_fee > 0 and total > 100_000:
        assert sampler.bill.shots < 1.02 * 2 * total
    rows = np.arange(1, depths + 1), np.full(depths, 2.0), 2.0 * shots
    expected = expected_bill(*rows, False, cloud.device, requests=2, asks=2)
    assert sampler.bill.usd == pytest.approx(expected.usd, rel=0.2)


@pytest.mark.parametrize("name", ["sv1", "ionq", "rigetti"])
def test_none_of_a_round_is_bought_unless_the_cap_covers_it(name, tmp_path):
    request, free = round_of([300] * 12), Cloud(device(name), LEVELS)
    buy(free.sampler(ahead=False), request)
    cloud = Cloud(device(name), LEVELS)
    with closing(cloud.sampler(tmp_path, ahead=False, max_cost=1.9 * free.usd)) as sampler:
        buy(sampler, request)
        with pytest.raises(Stopped, match=r"next round.*--max-cost"):
            sampler.sample(request)
    assert cloud.usd == pytest.approx(free.usd)
    with closing(cloud.sampler(tmp_path, ahead=False, max_cost=2 * free.usd)) as sampler:
        sampler.skip(request)
        buy(sampler, request)
    assert cloud.usd == pytest.approx(2 * free.usd)


def test_tasks_go_one_at_a_time_until_a_result_is_read_and_the_halt_says_what_is_lost():
    cloud = Cloud(device("ionq"), LEVELS)
    cloud.receipt = lambda order: Receipt(UNREADABLE, [{}], order.usd, "odd")
    with pytest.raises(DeviceError, match="not recovered, and a resume buys them again"):
        cloud.sampler(ahead=False, in_flight=10).sample(round_of([100] * 10))
    assert len(cloud.tasks) == 6

    cloud = Cloud(device("ionq"), LEVELS)
    sampler, request = cloud.sampler(ahead=False, in_flight=10), round_of([100] * 10)
    rest = request.after(len(sampler.sample(request)))
    assert len(cloud.tasks) == 1
    sampler.sample(rest)
    assert len(cloud.tasks) == 11


def test_a_short_task_is_held_against_the_cap_at_its_full_price(tmp_path):
    cloud = Cloud(device("ionq"), LEVELS)
    cloud.receipt = lambda order: Receipt("COMPLETED", [{"0": 50}], cloud.price(50))
    request, cap = Request(np.ones(100, dtype=np.int64), np.zeros(100)), 1.9 * cloud.price(100)
    sampler = cloud.sampler(tmp_path, ahead=False, max_cost=cap)
    with pytest.raises(Stopped), closing(sampler):
        buy(sampler, request)
    assert recorded_bill(tmp_path).usd == pytest.approx(cloud.price(50))
    assert recorded_commitment(tmp_path) == pytest.approx(cloud.price(100))
