"""The shared inputs on which a run once certified a wrong energy, through the command line."""

import json

import pytest

from tests.commands import call
from tests.conftest import SHARED

FOLDER = SHARED / "cases"
KINDS = ("start", "spin", "sector", "misread", "warning")
CASES = json.loads((FOLDER / "cases.json").read_text()) if FOLDER.is_dir() else []
REMARKS = {
    "ch2.xyz": "is a triplet",
    "ch2_bent.xyz": "is a triplet",
    "qb_gsee_test.FCIDUMP": "is a quartet",
    "ch2_pauli.txt": "misses the ground level",
    "xxz.txt": "lies outside it, at -4.5 ",
    "n2.xyz": "splits degenerate orbitals",
}


@pytest.mark.skipif(not CASES, reason="../shared/cases is absent")
@pytest.mark.parametrize(
    "case", [case for case in CASES if case["fault"] in KINDS], ids=lambda case: case["file"]
)
def test_each_case_gives_its_value_and_its_message(case, capsys):
    facts = call(capsys, "inspect", FOLDER / case["file"], *case["args"], "--exact", "--json").json
    for name in {"ground_energy", "overlap", "multiplicity"} & set(case):
        assert facts[name] == pytest.approx(case[name], abs=1e-6)
    if case["fault"] != "sector":
        assert facts["overlap"] >= 0.5
    if "hartree_fock_overlap" in case:
        assert facts["overlap"] == pytest.approx(case["hartree_fock_overlap"], abs=1e-3)
    remark = REMARKS.get(case["file"])
    assert remark in " ".join(facts["warnings"]) if remark else not facts["warnings"]
