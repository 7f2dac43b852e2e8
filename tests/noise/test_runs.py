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
    capped = braket_gse.estimate(H2, out=tmp_path / "run", max_cost=whole.cost_usd / 2, **options)
    assert not capped.finished and 0 < capped.cost_usd <= whole.cost_usd / 2
    file.unlink()
    assert braket_gse.resume(tmp_path / "run", max_cost=1e6) == whole
    assert (
        braket_gse.estimate(tmp_path / "run" / "settings.toml", max_cost=1e6).lower == whole.lower
    )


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


def test_a_stretch_of_every_angle_scales_the_energy_unnoticed():
    options = DAMPING | {"precision": 0.01, "overlap": 0.8, "seed": 0}
    result = braket_gse.estimate(HUBBARD, noise="stretch=0.02", **options)
    assert result.certified and result.lower <= 1.02 * HUBBARD_2 <= result.upper < HUBBARD_2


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
