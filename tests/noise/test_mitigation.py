import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from braket_gse.circuits.compiler import Compiler
from braket_gse.circuits.mitigation.compiler import MitigatedCompiler
from braket_gse.circuits.mitigation.parities import with_parities
from braket_gse.circuits.mitigation.twirl import twirled
from braket_gse.circuits.program import Block, Program
from braket_gse.circuits.size import size_of
from braket_gse.core.shots import Kind, Probe
from braket_gse.devices.catalog import offline_device
from braket_gse.noise.spec import NO_NOISE
from braket_gse.problem.operators.gates import Gate
from braket_gse.samplers.local import measured_probabilities
from braket_gse.samplers.noisy.density import DensitySimulator
from tests.commands import H2
from tests.dense import dense_step
from tests.noise.cases import HUBBARD, formula_and_start, outcome_chances, outcome_mean

ALL = ("readout", "twirl", "symmetry")
noiseless = DensitySimulator(NO_NOISE).probabilities


def random_program(seed):
    random = np.random.default_rng(seed)

    def gate():
        name = random.choice(["cnot"] * 6 + ["h", "s", "si", "x", "y", "z", "rx", "ry", "rz"])
        qubits = random.permutation(4)[: 1 + (name == "cnot")].tolist()
        angle = float(random.choice([np.pi / 2, -np.pi / 2, 0.7]))
        return Gate(str(name), tuple(qubits), (angle,) * name.startswith("r"))

    blocks = (Block(tuple(gate() for _ in range(5)), n) for n in (1, int(random.integers(40)), 1))
    return Program(4, tuple(blocks), (int(random.integers(4)),))


@given(st.integers(0, 2**32))
def test_twirling_and_parities_change_no_noiseless_distribution(seed):
    program = random_program(seed)
    checked = twirled(with_parities(program), frozenset(), np.random.default_rng(seed))
    assert noiseless(checked).reshape(2, -1)[:, 0] == pytest.approx(noiseless(program), abs=1e-12)


@pytest.mark.parametrize("device", [None, "ionq", "rigetti", "iqm", "aqt"])
@pytest.mark.parametrize("order", [1, 2, 4])
def test_mitigated_circuits_measure_the_signal_and_discard_nothing(device, order):
    formula, start = formula_and_start(str(H2), order=order)
    hardware = device and offline_device(device)
    compiler = MitigatedCompiler(formula, start, ALL, order, taper=False, device=hardware)
    for steps, variant in ((3, 0), (4, 1)):
        probe = Probe(steps, 0.9, variant=variant)
        signal = np.linalg.matrix_power(dense_step(formula), steps)[0b11, 0b11]
        mean = (np.exp(-0.9j) * signal).real
        assert outcome_chances(compiler, probe) == pytest.approx(
            [(1 - mean) / 2, 0, (1 + mean) / 2], abs=1e-9
        )
        assert outcome_mean(compiler, probe._replace(kind=Kind.CALIBRATION)) == pytest.approx(
            np.cos(0.9)
        )
        program = compiler.program(probe)
        assert len(program.measured) > 1
        assert size_of(program).gates <= compiler.size(steps).gates
        if hardware:
            assert {g.name for b in program.blocks for g in b.gates} <= hardware.native_gates


@pytest.mark.parametrize("source", [HUBBARD, "hubbard:sites=3,u=4", "heisenberg:sites=4"])
def test_parities_are_sound_under_control_strings_on_brakets_simulator(source):
    formula, start = formula_and_start(source)
    probe = Probe(3, 0.4)
    plain = Compiler(formula, start, taper=False).program(probe)
    checked = measured_probabilities(with_parities(plain)).reshape(2, -1)
    assert checked[:, 0] == pytest.approx(measured_probabilities(plain), abs=1e-10)


def test_a_broken_parity_counts_as_zero_and_is_not_dropped():
    compiler = MitigatedCompiler(*formula_and_start(str(H2)), ["symmetry"], 0, taper=False)
    chances = outcome_chances(compiler, Probe(4, 0.0), "depolarizing=0.005")
    assert chances[1] > 0.1 and chances.sum() == pytest.approx(1)


def test_flipping_the_ancilla_cancels_an_offset_in_the_readout():
    formula, start = formula_and_start(HUBBARD)
    compiler = MitigatedCompiler(formula, start, ["readout"], 0)
    means = [outcome_mean(compiler, Probe(3, 0.3, variant=v), "readout=0/0.2") for v in (0, 1)]
    ideal = outcome_mean(Compiler(formula, start), Probe(3, 0.3))
    assert means[0] == pytest.approx(0.8 * ideal + 0.2)
    assert compiler.variant_weights @ means == pytest.approx(0.8 * ideal)


@pytest.mark.parametrize("device", ["ionq", "rigetti"])
def test_a_calibration_circuit_has_the_gates_of_its_twirled_twin(device):
    compiler = MitigatedCompiler(
        *formula_and_start(HUBBARD), ["twirl"], 5, device=offline_device(device)
    )
    signal, calibration = (
        [gate[:2] for gate in compiler.program(probe).blocks[0].gates]
        for probe in (Probe(6, 0.3), Probe(6, np.pi, Kind.CALIBRATION))
    )
    assert signal == calibration


def test_twirling_stops_an_overrotation_from_adding_up():
    from braket_gse.noise.spec import read_noise

    turn = Block((Gate("h", (0,)),))
    program = Program(2, (turn, Block((Gate("cnot", (0, 1)),), 40), turn), (0,))
    simulate = DensitySimulator(read_noise("overrotation=0.02")).probabilities
    twirls = [twirled(program, frozenset(), np.random.default_rng(seed)) for seed in range(20)]
    assert simulate(program)[1] == pytest.approx((1 - np.cos(0.8 * np.pi)) / 4)
    assert np.mean([simulate(twirl)[1] for twirl in twirls]) < 0.05
