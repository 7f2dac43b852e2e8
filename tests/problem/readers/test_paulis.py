import json
import marshal
import pickle

import numpy as np
import openfermion as of
import pytest
from braket.circuits import observables
from hypothesis import given
from hypothesis import strategies as st

from braket_gse.core.errors import InputError
from tests.dense import dense
from tests.problem.references import assert_same_terms, load, openfermion_terms, terms, written

SUMS = st.dictionaries(
    st.text("IXYZ", min_size=2, max_size=2).map(lambda letters: letters + "Z") | st.just("III"),
    st.floats(1e-6, 99) | st.floats(-99, -1e-6),
    min_size=2,
    max_size=5,
)


def sparse(letters, pattern="{}{}", gap=" "):
    return gap.join(pattern.format(p, q) for q, p in enumerate(letters) if p != "I") or "I"


def each(line, head=""):
    return lambda sum_: head + "\n".join(line(*term) for term in sum_.items()) + "\n"


def comma(value):
    return f"{value:.16e}".replace(".", ",")


WRITERS = {
    "dense": each(lambda p, c: f"{c} {p}"),
    "dense last": each(lambda p, c: f"{p.lower()}\t{c}  # note", "My molecule\n"),
    "indexed": each(lambda p, c: f"{c} {sparse(p)}".replace("-", "−")),
    "products": each(lambda p, c: f"{'+-'[c < 0]} {abs(c)} * {sparse(p, gap='*')}"),
    "pennylane": each(lambda p, c: f"+ {c} * ({sparse(p, '{}({})', ' @ ')})"),
    "one line": lambda sum_: " ".join(f"{c:+}*{sparse(p)}" for p, c in sum_.items()),
    "csv": each(lambda p, c: f'"{sparse(p)}",{c}', "pauli,coefficient\n"),
    "pandas": each(lambda p, c: f"7,{p},{c},0.0", ",label,real,imag\n"),
    "semicolons": each(lambda p, c: f"{p};{comma(c)}", "sep=;\nterm;weight\n"),
    "decimal commas": each(lambda p, c: f"{comma(c)} {sparse(p)}"),
    "json map": json.dumps,
    "json pairs": lambda sum_: json.dumps([[c, sparse(p)] for p, c in sum_.items()]),
    "json records": lambda sum_: json.dumps(
        {"paulis": [{"label": p, "coeff": {"real": c, "imag": 0}} for p, c in sum_.items()]}
    ),
    "json columns": lambda sum_: json.dumps({"paulis": [*sum_], "coeffs": [*sum_.values()]}),
}


@pytest.mark.parametrize("form", WRITERS)
@given(SUMS)
def test_a_written_sum_reads_back(tmp_path_factory, form, expected):
    path = written(tmp_path_factory.getbasetemp(), WRITERS[form](expected))
    assert_same_terms(terms(load(path, start="000")), expected, 1e-13)


@pytest.mark.parametrize("plain_text", [True, False])
@given(SUMS)
def test_openfermions_saved_operators_read_back(tmp_path_factory, plain_text, expected):
    folder = tmp_path_factory.getbasetemp()
    operator = of.QubitOperator()
    for letters, value in expected.items():
        operator += of.QubitOperator(sparse(letters).strip("I"), value)
    of.save_operator(operator, "h", str(folder), allow_overwrite=True, plain_text=plain_text)
    assert_same_terms(terms(load(folder / "h.data", start="000")), expected)


@pytest.mark.parametrize("plain_text", [True, False])
def test_a_saved_fermion_operator_maps_like_openfermions(tmp_path, plain_text):
    operator = of.fermi_hubbard(2, 1, 1.0, 4.0) + of.FermionOperator("1j [0^ 2] - 1j [2^ 0] + 2 []")
    of.save_operator(operator, "h", str(tmp_path), plain_text=plain_text)
    expected = openfermion_terms(of.jordan_wigner(operator), 4)
    assert_same_terms(terms(load(tmp_path / "h.data", start="1100")), expected)


def test_qubit_order_is_stated_and_can_be_turned(tmp_path):
    path = written(tmp_path, "1.0 IIZ\n0.5 XXI\n")
    left = load(path, start="100")
    assert "leftmost" in left.notes[0] and "--qubit-order right" in left.warnings[0]
    right = load(path, start="100", qubit_order="right")
    assert terms(right)["ZII"] == 1 and not right.warnings


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0.5 XZ\n0.5 XQ\n", "line 2"),
        ("0.5 XQ\n0.5 XZ\n", "line 1"),
        ("XQ 0.5\nXZ 0.5\n", "line 1"),
        ("O.5 X0 Z1\n0.5 Z0\n", "line 1"),
        ("0.5 XZ\n0.5 XZI\n", "line 2.*3 letters"),
        ("0.5 X0 Y0\n", "qubit 0 twice"),
        ("0.5 XZ\nnan ZZ\n", "line 2.*finite"),
        ("0.5 XZ\nZZ\n", "line 2.*no coefficient"),
        ("0.5 X0\n0.12", "line 2.*truncated"),
        ("2\n0.5 XZ\n", "line 1.*without a Pauli string"),
        ("0.5 [X0] +\n0.5 [Z0] +\n", "line 2.*truncated"),
        ("0.5 [X0] +\n0.5 [Z0 Z", "line 2.*truncated"),
        ("XZ,0,5\n", "two numbers"),
        ("ZZ,n/a\nXZ,0.5\n", "line 1"),
        ("term,weight\nsome text\nXZ,0.5\n", "line 2"),
        ("term,weight\n-,-\nXZ,0.5\n", "line 2"),
        ("ZZ,0.5-\nXZ,0.5\n", "leading minus"),
        ("ZZ,(0.5)\nXZ,0.5\n", "leading minus"),
        ("XZ;1,234\n", "ambiguous"),
        ("XZ;1,5\nZZ;0.5\n", "ambiguous"),
        ("0.5 * (X0 + Z0)\n", "multiplied out"),
        ("0.5 * (X(0) @ Z(1) + Z(0))\n", "multiplied out"),
        ("(\n 0.5 * X(0)\n + 0.5 * Z(1)\n", "truncated"),
        ("0.5 X0 0.3 Z0\n", "two numbers"),
        ("0.5j XZ\n", "not Hermitian"),
        ("1.0 [0^ 1]\n", "not Hermitian"),
        ("1.0 [0^ 0] +\n1.0 [X0]\n", "mixes"),
        ("BosonOperator:\n1.0 [0^ 0]\n", "only a QubitOperator"),
        ("0.5 X99999999999\n", "limit"),
        ("", "empty"),
        ("1.5 II\n", "empty"),
        ("__import__('os').getcwd() 1.0 XZ\n", "line 1"),
        ('{"XZ": 1, "XZ": 2}', "twice"),
        ('{"XZ": 1,\n"ZZ": 0.', "line 2.*JSON"),
        ('{"XZ": NaN}', "finite"),
        ('{"XZ": true}', "not a number"),
        ("[" * 100, "nested"),
        (pickle.dumps({"XZ": 1}), "pickle"),
        (marshal.dumps(("QubitOperator", {((0, "X"),): 1j}))[:-5], "truncated"),
        (marshal.dumps(("QubitOperator", {(): compile("1", "", "eval")})), "damaged"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_doubtful_file_is_refused_with_its_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        load(written(tmp_path, content), start="00")


def test_a_constant_beside_the_terms_is_added_or_warned_of():
    assert load({"terms": {"Z": 1}, "constant": 2}, start="0").hamiltonian.constant == 2
    assert load({"terms": {"Z": 1}, "nuclear_repulsion": 2}, start="0").hamiltonian.constant == 2
    assert "not added" in load({"terms": {"Z": 1}, "core_part": 2}, start="0").warnings[0]


def test_braket_observables_keep_targets_and_coefficients():
    x, y, z = observables.X, observables.Y, observables.Z
    operator = 2 * (0.5 * x(2) @ (3 * y(0)) - z(1)) + 0.25 * observables.I(0)
    assert terms(load(operator, start="000")) == {"YIX": 3, "IZI": -2, "III": 0.25}
    matrix = np.array([[1, 2j], [-2j, 3]])
    problem = load(2 * observables.Hermitian(matrix) @ observables.H(), start="00")
    hadamard = observables.H().to_matrix()
    assert np.allclose(dense(problem.hamiltonian), 2 * np.kron(hadamard, matrix))
    lone = load(2 * observables.Hermitian(matrix), start="0")
    assert np.allclose(dense(lone.hamiltonian), 2 * matrix)


def test_qiskit_labels_have_qubit_zero_on_the_right():
    class SparsePauliOp:
        coeffs = (0.5,)

        def to_list(self):
            return [("IXZ", 0.5 + 0j)]

    assert terms(load(SparsePauliOp(), start="000"))["ZXI"] == 0.5


def test_pennylane_wires_become_qubits():
    class Word(dict):
        __hash__ = object.__hash__

    class Sum:
        wires = ("b", "a", "idle")

        @property
        def pauli_rep(self):
            return {Word(a="X", b="Y"): 0.5, Word(): 2.0}

    assert terms(load(Sum(), start="000")) == {"YXI": 0.5, "III": 2}


@pytest.mark.parametrize(
    ("operator", "message"),
    [
        (of.QubitOperator("X0 Z1", 1j), "not Hermitian"),
        (of.QubitOperator("X0 Z1", float("inf")), "finite"),
        (of.FermionOperator("1^ 1", float("nan")), "finite"),
        (of.QubitOperator(), "empty"),
        (of.QubitOperator("X2"), "2 bits.*3 qubits"),
        (of.BosonOperator("0^ 0"), "not a Hamiltonian"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_faulty_operator_is_refused(operator, message):
    with pytest.raises(InputError, match=message):
        load(operator, start="00")
