"""The baselines and the control-free circuit, from problem to bracket, on each kind of device."""

import pytest

import braket_gse
from braket_gse.core.errors import InputError
from braket_gse.problem.operators.pauli import PauliSum, masks_of
from tests.commands import HUBBARD_2

TERMS = {"II": 0.2, "XX": 0.15, "YY": 0.15, "ZI": 0.4}
HOP = PauliSum.from_terms(2, [(*masks_of(string), value) for string, value in TERMS.items()])
GROUND = 0.2 - 0.5
"""One particle on two sites: 0.2 − √(0.4² + 0.3²). The start has 0.9 of it."""
GOAL = {"start": "10", "precision": 0.15, "overlap": 0.88, "confidence": 0.9, "seed": 1}


def bracketed(**options):
    result = braket_gse.estimate(HOP, out="run", **GOAL | options)
    assert result.lower <= GROUND <= result.upper <= result.lower + 2 * GOAL["precision"]
    return result


@pytest.mark.parametrize(
    ("device", "one_ancilla"),
    [("local", False), ("local", True), ("sv1", False), ("ionq", False), ("iqm", True)],
)
def test_qpe_brackets_the_ground_level_at_the_planned_cost(service, device, one_ancilla):
    options = {"method": "qpe", "device": device, "one_ancilla": one_ancilla}
    plan, result = braket_gse.plan(HOP, **GOAL | options), bracketed(**options)
    assert result.shots == plan.shots > 0
    assert (result.max_time, result.total_time) == pytest.approx((plan.max_time, plan.total_time))
    assert (plan.qubits == 2) == (device == "local" and one_ancilla)
    assert len(service.tasks) == plan.tasks
    for task in service.tasks:
        statements = task.sources[0].splitlines()
        gates = [s for s in statements if s.endswith(";") and not s.startswith(("OPEN", "b", "qu"))]
        assert len(gates) == plan.gates
        assert ("measure_ff" in task.sources[0]) == one_ancilla


@pytest.mark.parametrize("options", [{}, {"method": "qpe", "device": "local-dm"}])
def test_one_ancilla_is_refused_where_it_cannot_apply(options):
    with pytest.raises(InputError, match="--one-ancilla needs --method qpe"):
        braket_gse.plan(HOP, **GOAL, one_ancilla=True, **options)


@pytest.mark.parametrize("device", ["local", "sv1", "ionq"])
def test_qeea_brackets_the_ground_level(service, device):
    options = {"method": "qeea", "device": device}
    assert bracketed(**options).shots == braket_gse.plan(HOP, **GOAL | options).shots


@pytest.mark.parametrize(
    ("method", "device"),
    [
        ("acdf", "local"),
        ("acdf", "rigetti"),
        ("zoom", "local-dm"),
        ("zoom", "ionq"),
        ("qeea", "sv1"),
        ("paper", "fast"),
    ],
)
def test_control_free_circuits_bracket_the_ground_level(service, method, device):
    result = bracketed(method=method, device=device, control_free=True)
    assert any("Control-free" in assumption for assumption in result.assumptions)


@pytest.mark.parametrize("method", ["acdf", "zoom", "qeea"])
def test_control_free_brackets_hold_at_the_stated_rate(method):
    options = {"precision": 0.3, "overlap": 0.85, "confidence": 0.9, "control_free": True}
    results = [
        braket_gse.estimate("hubbard:sites=2,u=4", start="hf", method=method, seed=seed, **options)
        for seed in range(10)
    ]
    assert all(result.certified for result in results)
    assert sum(not result.lower <= HUBBARD_2 <= result.upper for result in results) <= 1
