import json

import numpy as np
import pytest
from braket.circuits import Circuit, Gate, Noise, Observable
from braket.circuits.noise_model import (
    GateCriteria,
    MeasureCriteria,
    NoiseModel,
    ObservableCriteria,
)
from braket.emulation.local_emulator import LocalEmulator

from braket_gse.circuits.compiler import Compiler
from braket_gse.circuits.export import to_braket
from braket_gse.circuits.mitigation.compiler import MitigatedCompiler
from braket_gse.circuits.program import Block, Program
from braket_gse.core.shots import Kind, Probe, Request
from braket_gse.noise.faults import SignalNoise
from braket_gse.noise.spec import read_noise
from braket_gse.problem.operators import gates
from braket_gse.samplers.drawn import DrawnSampler
from braket_gse.samplers.local import measured_probabilities
from braket_gse.samplers.noisy.density import DensitySimulator
from braket_gse.samplers.noisy.modelled import ModelSimulator
from tests.noise.cases import HUBBARD, braket_probabilities, formula_and_start

TURNS = tuple(gates.Gate("ry", (q,), (angle,)) for q, angle in enumerate((0.3, 1.1, 2.3)))


def test_short_forms_are_brakets_depolarising_and_flip_channels():
    program = Compiler(*formula_and_start(HUBBARD), control_free=True).program(Probe(1, 0.4))
    model = NoiseModel().add_noise(Noise.BitFlip(0.03), MeasureCriteria())
    model.add_noise(Noise.TwoQubitDepolarizing(0.02), GateCriteria(Gate.CNot))
    for kind in (Gate.H, Gate.X, Gate.Y, Gate.Z, Gate.S, Gate.Si, Gate.Rx, Gate.Ry, Gate.Rz):
        model.add_noise(Noise.Depolarizing(0.004), GateCriteria(kind))
    expected = braket_probabilities(model.apply(to_braket(program)), program.measured)

    noise = read_noise("depolarising1=0.004, depolarizing2=0.02, readout=0.03")
    assert DensitySimulator(noise).probabilities(program) == pytest.approx(expected, abs=1e-10)
    stored = read_noise(read_noise(model).text).model
    assert ModelSimulator(stored).probabilities(program) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("name", ["ionq", "iqm_garnet", "rigetti"])
def test_the_emulator_model_is_that_of_brakets_emulator(device_documents, tmp_path, name):
    document = json.loads((device_documents / f"{name}.json").read_text())
    # The emulator prefers the isolated figure, and we the simultaneous one. Leave one of them.
    for qubit in (document["standardized"].get("oneQubitProperties") or {}).values():
        listed = qubit["oneQubitFidelity"]
        if any(e["fidelityType"]["name"].startswith("SIMULTANEOUS") for e in listed):
            listed[:] = [
                e for e in listed if e["fidelityType"]["name"] != "RANDOMIZED_BENCHMARKING"
            ]
    (tmp_path / "device.json").write_text(json.dumps(document))
    noise = read_noise(f"{tmp_path}/device.json,model=emulator")
    compiler = MitigatedCompiler(*formula_and_start(HUBBARD), ["twirl"], 3, device=noise.device)
    program = compiler.program(Probe(2, 0.7))

    emulator = LocalEmulator.from_json(json.dumps(document))
    emulator.validate(to_braket(program))
    expected = braket_probabilities(
        emulator.noise_model.apply(to_braket(program)), program.measured
    )
    assert DensitySimulator(noise).probabilities(program) == pytest.approx(expected, abs=1e-9)


def test_an_overrotated_cz_turns_too_far():
    hadamards = [gates.Gate("h", (qubit,)) for qubit in (0, 1)]
    program = Program(2, (Block((*hadamards, gates.Gate("cz", (0, 1)), *hadamards)),), (0, 1))
    circuit = Circuit().h([0, 1]).cphaseshift(0, 1, 1.2 * np.pi).h([0, 1]).bit_flip(0, 0.0)
    found = DensitySimulator(read_noise("overrotation=0.2")).probabilities(program)
    assert found == pytest.approx(braket_probabilities(circuit, (0, 1)))


def test_a_block_raised_to_a_power_is_that_block_repeated():
    body = (*TURNS, gates.Gate("cnot", (2, 0)), gates.Gate("cnot", (0, 1)))
    simulate = DensitySimulator(read_noise("depolarizing=0.001")).probabilities
    powered, unrolled = (Program(3, (b,), (1, 0)) for b in (Block(body, 99), Block(body * 99)))
    assert simulate(powered) == pytest.approx(simulate(unrolled))


@pytest.mark.parametrize(
    "simulate",
    [
        measured_probabilities,
        ModelSimulator(None).probabilities,
        DensitySimulator(read_noise(None)).probabilities,
    ],
)
def test_bits_come_in_the_order_measured(simulate):
    ones = np.sin(np.array([2.3, 0.3, 1.1]) / 2) ** 2
    expected = np.einsum("a,b,c->abc", *([1 - p, p] for p in ones)).ravel()
    assert simulate(Program(3, (Block(TURNS),), (2, 0, 1))) == pytest.approx(expected)


def test_a_two_qubit_pauli_channel_is_applied():
    channel = Noise.TwoQubitPauliChannel({"XI": 0.1, "XX": 0.2})
    model = NoiseModel().add_noise(channel, GateCriteria(Gate.CNot))
    program = Program(2, (Block((gates.Gate("cnot", (0, 1)),)),), (0, 1))
    found = ModelSimulator(read_noise(model).model).probabilities(program)
    assert found == pytest.approx([0.7, 0, 0.1, 0.2])


def test_kraus_channels_and_readout_noise_on_the_observable_are_applied():
    decay = Noise.Kraus([np.diag([1, 0.8]), np.array([[0, 0.6j], [0, 0]])])
    model = NoiseModel().add_noise(decay, GateCriteria(Gate.X))
    model.add_noise(Noise.BitFlip(0.1), ObservableCriteria(Observable.Z))
    program = Program(1, (Block((gates.Gate("x", (0,)),)),), (0,))
    found = ModelSimulator(read_noise(model).model).probabilities(program)
    assert found[1] == pytest.approx(0.64 * 0.9 + 0.36 * 0.1)


@pytest.mark.parametrize(
    ("kind", "symmetrised", "expected"),
    [
        (Kind.SIGNAL, False, 0.8 * np.exp(-0.5) * np.cos(1.0 + 0.2) + 0.1),
        (Kind.SIGNAL, True, 0.8 * np.exp(-0.5) * np.cos(1.0 + 0.2)),
        (Kind.CALIBRATION, False, 0.8 * np.exp(-0.5) * np.cos(0.2) + 0.1),
    ],
)
def test_fast_outcomes_are_damped_detuned_and_misread(kind, symmetrised, expected):
    faults = SignalNoise(
        read_noise("damping=0.1,detuning=0.04,readout=0.05/0.15"), 0.5, symmetrised
    )
    sampler = DrawnSampler(lambda steps: np.exp(-0.1j * steps), 1, faults=faults)
    outcomes = sampler.sample(Request(np.full(200_000, 10), np.zeros(200_000), kind))
    assert outcomes.mean() == pytest.approx(expected, abs=0.008)
