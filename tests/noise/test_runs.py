import json

import pytest
from braket.circuits import Gate, Noise
from braket.circuits.noise_model import GateCriteria, NoiseModel

import braket_gse
from braket_gse import InputError, Spectrum
from braket_gse.core.errors import Stopped
from braket_gse.devices.catalog import offline_device
from tests.commands import H2, HUBBARD_2, call
from tests.noise.cases import H2_ENERGY, HUBBARD
from tests.report.pages import interrupted

SHORT = {"device": "local-dm", "resynthesize": True, "overlap": 0.9, "seed": 1}
DAMPING = {"noise_model": "damping"}


def said(result, words):
    return any(words in sentence for sentence in (*result.assumptions, *result.warnings))


@pytest.mark.parametrize("name", ["ionq", "rigetti"])
def test_h2_reaches_chemical_accuracy_at_the_devices_price(device_documents, name):
    options = SHORT | DAMPING | {"noise": device_documents / f"{name}.json"}
    result, plan = braket_gse.estimate(H2, **options), braket_gse.plan(H2, **options)
    assert result.lower <= H2_ENERGY <= result.upper <= result.lower + 0.0032
    assert result.certified and result.method == "zoom"
    assert said(result, "Noise model: damping, with a tolerance of 0.0")
    assert said(result, "Nothing is spent")
    assert 0.5 < result.cost_usd / plan.cost_usd < 2
    if name == "ionq":
        tasks = (result.cost_usd - 0.08 * result.shots) / 0.3
        assert tasks == pytest.approx(round(tasks)) and result.shots >= 100 * tasks > 0


def test_noise_with_no_model_is_not_certified_and_does_not_reach_the_estimator():
    options = {"precision": 0.1, "overlap": 0.8, "seed": 2}
    noisy = braket_gse.plan(HUBBARD, noise="damping=0.01", **options)
    assert not noisy.certified and said(noisy, "No noise model is assumed")
    assert noisy.shots == braket_gse.plan(HUBBARD, **options).shots
    assert braket_gse.estimate(HUBBARD, **SHORT | options, method="zoom").certified


def test_a_run_stops_where_the_signal_ends_with_a_bracket_that_holds():
    options = DAMPING | {"noise": "damping=0.02,readout=0.01/0.08", "precision": 1e-4}
    result = braket_gse.estimate(Spectrum([-0.6, 0.5], [0.9, 0.1]), overlap=0.85, seed=0, **options)
    assert result.certified and result.lower <= -0.6 <= result.upper
    assert 0.002 < result.upper - result.lower < 0.4 and said(result, "too little signal")


def test_a_signal_far_weaker_than_expected_is_not_chased_with_millions_of_shots():
    options = DAMPING | {"noise": "damping=4", "precision": 0.3, "overlap": 0.8, "seed": 0}
    result = braket_gse.estimate(HUBBARD, **options)
    assert result.lower <= HUBBARD_2 <= result.upper and result.shots < 1_000_000


def test_the_assumptions_say_when_the_upper_end_rests_on_the_gap():
    levels, options = Spectrum([-0.6, 0.5], [0.5, 0.5]), {"gap": 1.0, "precision": 0.001}
    for method in ("zoom", "acdf"):
        plan = braket_gse.plan(levels, method=method, overlap=0.45, **options)
        assert said(plan, "ground level. Both ends rest on this.") == (method == "zoom")


def test_a_run_aims_at_the_precision_that_the_device_allows():
    options = DAMPING | {"device": "local-dm", "noise": "ionq", "overlap": 0.85}
    plan = braket_gse.plan(HUBBARD, precision=0.001, **options)
    assert plan.runnable and plan.precision > 0.02 and said(plan, "The run aims at")
    assert plan.gates <= offline_device("ionq").max_gates


def test_a_resumed_run_needs_no_noise_file_and_ends_as_an_unbroken_one(tmp_path):
    file = tmp_path / "a,b=c.json"
    file.write_text(json.dumps(offline_device("rigetti").capabilities))
    options = SHORT | DAMPING | {"noise": file, "precision": 0.0016}
    whole = braket_gse.estimate(H2, **options)
    interrupted(braket_gse.estimate, H2, after=whole.shots // 3, out=tmp_path / "run", **options)
    file.unlink()
    capped = braket_gse.resume(tmp_path / "run", max_cost=0.9 * whole.cost_usd)
    assert not capped.finished and 0 < capped.cost_usd <= 0.9 * whole.cost_usd
    assert braket_gse.resume(tmp_path / "run", max_cost=1e6) == whole
    assert braket_gse.estimate(tmp_path / "run" / "settings.toml").lower == whole.lower


def test_drift_goes_on_from_the_same_place_after_a_resume(tmp_path):
    options = DAMPING | {"noise": "drift=0.2/3000", "precision": 0.1, "overlap": 0.8, "seed": 3}

    def stop(progress):
        if progress.shots > 1000:
            raise Stopped("enough")

    assert not braket_gse.estimate(HUBBARD, out=tmp_path, progress=stop, **options).finished
    assert braket_gse.resume(tmp_path) == braket_gse.estimate(HUBBARD, **options)


def test_a_braket_noise_model_runs_from_a_file_as_from_the_object(capsys, tmp_path):
    model = NoiseModel().add_noise(Noise.TwoQubitDepolarizing(0.05), GateCriteria(Gate.CNot))
    (tmp_path / "model.json").write_text(json.dumps(model.to_dict()))
    words = "--device local-dm --resynthesize --overlap 0.9 --seed 1 --precision 0.2 --json"
    noise = "--noise", tmp_path / "model.json", "--noise-model", "damping"
    printed = call(capsys, "run", H2, *words.split(), *noise, "--out", tmp_path / "run").json
    result = braket_gse.estimate(H2, noise=model, precision=0.2, **SHORT, **DAMPING)
    assert printed["lower"] == result.lower <= H2_ENERGY <= result.upper == printed["upper"]


def test_shots_that_contradict_the_model_withdraw_the_certificate():
    options = DAMPING | {"precision": 0.01, "overlap": 0.8, "seed": 0}
    result = braket_gse.estimate(HUBBARD, noise="detuning=0.1", **options)
    assert not result.certified and said(result, "contradict the damping model")


@pytest.mark.parametrize(
    "options",
    [
        {"noise": "stretch=0.01"},
        {"noise": "stretch=-0.01", "minimize": "depth"},
        {"noise": "stretch=0.01", "device": "local-dm"},
        {"noise": "detuning=0.03", "minimize": "depth", "gap": 1},
    ],
)
def test_the_shots_alone_show_an_error_in_the_angles(options):
    result = braket_gse.estimate(HUBBARD, precision=0.01, overlap=0.8, seed=0, **DAMPING, **options)
    assert not result.certified and said(result, "The shots show an error in the angles")


def test_right_angles_pass_their_check_and_the_verdict_names_the_model():
    options = DAMPING | {"noise": "damping=0.002", "precision": 0.02, "overlap": 0.8, "gap": 5}
    for seed in range(3):
        result = braket_gse.estimate(HUBBARD, seed=seed, minimize="depth", **options)
        assert result.lower <= HUBBARD_2 <= result.upper and said(result, "angles passed")
        assert "certified at 99 %, only if the damping noise model holds" in str(result)
        assert result.fit["lower"] <= HUBBARD_2 <= result.fit["upper"]
    assert not said(result, "calibration circuits") and not said(result, "within a gap")


def test_a_long_start_is_refused_or_costs_the_certificate(tmp_path):
    gates = "cx q[0], q[1];\ncx q[1], q[2];\ncx q[2], q[0];\nry(0.005) q[1];\n" * 40
    start, problem = tmp_path / "start.qasm", tmp_path / "spins.txt"
    start.write_text(f'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[3] q;\n{gates}')
    problem.write_text("-1 Z0\n-1 Z1\n-0.5 Z2\n0.4 X0 X1\n0.3 X1 X2\n0.2 X0\n")
    options = DAMPING | {"start": start, "device": "local-dm", "precision": 0.8, "seed": 0}
    options["noise"] = "depolarizing2=0.01"
    with pytest.raises(InputError, match="start state takes too many gates"):
        braket_gse.estimate(problem, **options)
    result = braket_gse.estimate(problem, noise_tolerance=0.01, **options)
    assert not result.certified and said(result, "The simulated noise breaks the damping model")
    assert said(result, "Faults in the start's gates alone")


def test_a_purse_buys_a_proven_bracket_on_a_noisy_device():
    options = DAMPING | {"device": "local-dm", "noise": "ionq", "overlap": 0.85, "seed": 0}
    result = braket_gse.estimate(HUBBARD, max_cost=1500, **options)
    assert result.certified and result.finished and result.cost_usd <= 1500
    assert result.lower <= HUBBARD_2 <= result.upper <= result.lower + 0.24


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"noise": "readout=0.1", "device": "local"}, "cannot apply --noise"),
        ({"noise": "ionq", "device": "rigetti"}, "cannot apply --noise"),
        ({"noise": "ionq"}, "Use --device local-dm"),
        ({"noise": "depolarizing=0.1"}, "Use --device local-dm"),
        ({"noise": "damping=0.1", "device": "local-dm"}, "Use --device fast"),
        ({"noise": "dampin=0.1"}, "Did you mean 'damping'"),
        ({"noise": "readout=nan"}, "out of range"),
        ({"noise": "readout=0.1/0.7"}, "out of range"),
        ({"noise": "drift=0.1"}, "out of range"),
        ({"noise": "readout=0.1,readout=0.2"}, "twice"),
        ({"noise": "readout:0.1"}, "Cannot read --noise"),
        ({"noise": ""}, "Cannot read --noise"),
        ({"noise": "{"}, "Cannot read --noise"),
        ({"noise": "sv1"}, "publishes no gate errors"),
        ({"noise": "absent.json"}, "No such file"),
        ({"noise": 0.01}, "must be text"),
        ({"noise": {"instructions": [{}]}}, "Cannot read the Braket noise model"),
        (
            {
                "noise": NoiseModel().add_noise(Noise.BitFlip(0.1), GateCriteria(Gate.T)),
                "device": "local-dm",
            },
            "touches nothing",
        ),
        (DAMPING | {"method": "acdf"}, "use --method zoom"),
        ({"noise_tolerance": 0.1}, "Add --noise-model damping"),
        (DAMPING | {"noise_tolerance": -0.1}, "must lie in"),
        ({"mitigation": "zne"}, "must be none, or some of"),
        ({"mitigation": "twirl"}, "has no gates"),
        ({"method": "qpe", "noise": "damping=0.1"}, "takes no --mitigation"),
    ],
)
def test_noise_that_cannot_be_used_is_refused_with_a_remedy(options, message):
    with pytest.raises(InputError, match=message):
        plan = braket_gse.plan(HUBBARD, precision=0.5, overlap=0.8, **options)
        if not plan.runnable:
            raise InputError(plan.warnings[0])
