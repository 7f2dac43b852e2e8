"""Numbers beside the terms: added once, or named as left out."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from braket_gse.core.errors import InputError
from braket_gse.options.problem import ProblemOptions
from braket_gse.problem.readers.input_file import InputFile
from braket_gse.problem.readers.table import read_file
from braket_gse.problem.source import Context
from tests.problem.references import written

TERMS = {"ZI": 1, "II": -2}


def read(folder, content):
    context = Context("input", ProblemOptions())
    text = content if isinstance(content, str) else json.dumps(content)
    return read_file(InputFile(written(folder, text)), context).hamiltonian.constant, context


@given(
    st.sampled_from(["nuclear_repulsion_energy", "Nuclear Repulsion", "e_nuc", "ecore", "offset"]),
    st.lists(st.sampled_from(["constants", "metadata", "molecule", "data", None]), max_size=4),
    st.sampled_from([0.75, "0.75", [0.75, 0], {"real": 0.75, "imag": 0}, {"value": 0.75}]),
)
def test_a_constant_is_found_at_any_depth(tmp_path_factory, name, keys, value):
    nested = {name: value}
    for key in keys:
        nested = {key: nested} if key else {"results": [nested]}
    constant, context = read(tmp_path_factory.getbasetemp(), {"terms": TERMS, **nested})
    assert constant == -1.25
    assert any(name in said and "was added" in said for said in context.notes + context.warnings)


@pytest.mark.parametrize(
    ("beside", "added"),
    [
        ({"constant": 0.75, "info": {"nuclear_repulsion": 0.75}}, 0.75),
        ({"enuc": 0.75, "constants": {"nuclear_repulsion_energy": 0.75}}, 0.75),
        ({"constants": {"nuclear_repulsion_energy": 0.75, "FreezeCoreTransformer": -7}}, -6.25),
        ({"core_energy": -6.25, "enuc": 0.75, "frozen_core_energy": -7}, -6.25),
        ({"constant": 1, "offset": 0.5}, 1.5),
        ({"constants": [{"name": "nuclear_repulsion", "value": 0.75}]}, 0.75),
        ({"constants": {"hbar": 1}}, 0),
        ({"enuc": 0.75, "includes_nuclear_repulsion": True}, 0),
        ({"enuc": 0.75, "includes_nuclear_repulsion": False}, 0.75),
        ({"info": {"constant": -2}}, 0),
        ({"data": {"qubit_encoding": "jordan_wigner", "hf_array": [1, 0], "enuc": 0.75}}, 0),
    ],
)
def test_each_constant_counts_once(tmp_path, beside, added):
    assert read(tmp_path, {"hamiltonian": TERMS, **beside})[0] == added - 2


@pytest.mark.parametrize(
    ("beside", "message"),
    [
        ({"core_energy": -7, "enuc": 0.75}, "'core_energy'.*'enuc'.*may include"),
        ({"points": [{"enuc": 0.75}, {"enuc": 0.5}]}, "may include"),
        ({"enuc": {"value": 20.4, "unit": "eV"}}, "in 'eV'"),
        ({"enuc": {"real": 1, "imag": 1}}, "Hermitian"),
        ({"enuc": float("nan")}, "finite"),
    ],
)
def test_doubtful_constants_are_refused(tmp_path, beside, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, {"terms": TERMS, **beside})


@pytest.mark.parametrize(
    ("content", "named"),
    [
        ({"terms": TERMS, "enuc": 0.75}, "includes it already"),
        ({"terms": TERMS, "setup": {"scale": 2}}, "'setup.scale'"),
        ({"terms": TERMS, "n_qubits": "3"}, "states 3 qubits"),
        ([["ZI", 1], ["", 0.5]], "term 2 has an empty string"),
        ([{"label": "ZI", "coeff": 1, "factor": 2}], "'factor'"),
        ("pauli,coeff,sign\nZI,1,-1\n", "column 'sign'"),
        ("# nuclear repulsion: 0.72\n1 ZI\n", "line 1: the number in the comment"),
    ],
)
def test_no_number_is_left_out_in_silence(tmp_path, content, named):
    assert named in read(tmp_path, content)[1].warnings[0]
