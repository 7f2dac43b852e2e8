import json
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from braket_gse.core.errors import DeviceError
from braket_gse.samplers.aws.results import executable_result, read_counts


def test_the_ancilla_is_found_by_measured_qubits():
    result = {"measurements": [[0, 0, 1], [1, 0, 1], [0, 0, 1]], "measuredQubits": [9, 2, 5]}
    assert read_counts(result, [5, 9], 3) == {"10": 2, "11": 1}
    with pytest.raises(DeviceError, match=r"\[4\] were measured"):
        read_counts(result, [4], 3)


@given(st.dictionaries(st.sampled_from(["00", "01", "10", "11"]), st.integers(1, 1200), min_size=1))
def test_rounded_probabilities_give_the_counts_back(counts):
    shots = sum(counts.values())
    rounded = {bits: round(count / shots, 5) for bits, count in counts.items()}
    result = {"measurementProbabilities": rounded, "measuredQubits": [0, 1]}
    assert read_counts(result, [0, 1], shots) == counts


def test_probabilities_never_give_more_shots_than_were_run():
    result = {"measurementProbabilities": {"0": 0.5, "1": 0.5}, "measuredQubits": [0]}
    assert Counter(read_counts(result, [0], 103)).total() == 103


def test_a_program_set_is_read_as_the_sdk_s_simulator_writes_it():
    from braket.default_simulator import StateVectorSimulator
    from braket.ir.openqasm import Program, ProgramSet

    sources = [f"OPENQASM 3; qubit[2] q; x q[{flipped}]; z q[{1 - flipped}];" for flipped in (0, 1)]
    programs = ProgramSet(programs=[Program(source=source) for source in sources])
    result = json.loads(StateVectorSimulator().run(programs, shots=10).json())
    documents = [executable_result(entry, lambda path: None) for entry in result["programResults"]]
    assert [read_counts(document, [1], 5) for document in documents] == [{"0": 5}, {"1": 5}]
