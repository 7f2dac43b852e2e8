import json
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from local_sim.corruption import KINDS, corrupt
from tests.local_sim.clients import BELL, BUCKET, create_task, finished, program_set


def is_sound(data, shots):
    """Whether a file holds `shots` results for qubits 0 and 1, or lists two programs."""
    try:
        content = json.loads(data)
        if "programResults" in content:
            return content["programResults"] == [f"programs/{k}/results.json" for k in range(2)]
        if sorted(content["measuredQubits"]) != [0, 1]:
            return False
        if "measurements" in content:
            rows = content["measurements"]
            return np.shape(rows) == (shots, 2) and {b for row in rows for b in row} <= {0, 1}
        shares = content["measurementProbabilities"]
        return set(shares) <= {"00", "11"} and sum(shares.values()) == pytest.approx(1)
    except (ValueError, TypeError, KeyError, AttributeError):
        return False


def stored(service, task):
    s3 = service.client("s3")
    keys = [o["Key"] for o in s3.list_objects_v2(Bucket=BUCKET).get("Contents", [])]
    return {
        key.removeprefix(f"{task.directory}/"): s3.get_object(Bucket=BUCKET, Key=key)["Body"].read()
        for key in keys
        if key.startswith(task.directory)
    }


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    kind=st.sampled_from(KINDS),
    seed=st.integers(),
    members=st.sampled_from(
        [
            {"measurements": [[1, 1]]},
            {"measurements": [[1, 1], [0, 0], [0, 0]]},
            {"measurementProbabilities": {"11": 1.0}},
            {"measurementProbabilities": {"00": 0.25, "11": 0.75}},
        ]
    ),
)
def test_no_damage_leaves_a_sound_result(kind, seed, members):
    content, shots = {"measuredQubits": [0, 1], **members}, len(members.get("measurements", ()))
    assert is_sound(json.dumps(content), shots)
    assert not is_sound(corrupt({"results.json": content}, kind, random.Random(seed))[1], shots)


@pytest.mark.parametrize("kind", KINDS)
def test_a_task_with_a_damaged_result_completes_and_is_billed_in_full(service, kind):
    service.faults.corrupt_result(kind, after=1)
    create_task(service, "ionq"), create_task(service, "ionq")
    whole, struck = finished(service)
    assert (whole.corruption, struck.corruption) == (None, (kind, "results.json"))
    assert is_sound(stored(service, whole)["results.json"], 100)
    data = stored(service, struck).get("results.json")
    assert (data is None) == (kind == "missing") and not is_sound(data, 100)
    assert struck.status == "COMPLETED" and struck.cost == pytest.approx(0.30 + 100 * 0.08)


def test_damage_follows_the_seed_and_strikes_a_program_sets_top_file_or_an_executables(service):
    def strikes():
        service.reset()
        service.faults.corrupt_result(times=None)
        for _ in range(10):
            create_task(service, "iqm", program_set(BELL, BELL), shots=20)
        return [task.corruption for task in finished(service)]

    first = strikes()
    assert first == strikes() and len({kind for kind, _ in first}) > 2
    assert {path == "results.json" for _, path in first} == {True, False}
    for task in service.tasks[:4]:
        paths = ["results.json", *(f"programs/{k}/executables/0.json" for k in range(2))]
        files = stored(service, task)
        assert [p for p in paths if not is_sound(files.get(p), 10)] == [task.corruption.path]


def test_an_unknown_kind_of_damage_is_refused(service):
    with pytest.raises(ValueError, match="mixed_widths"):
        service.faults.corrupt_result("mixed")
