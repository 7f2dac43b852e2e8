import pytest

import braket_gse
from tests.commands import H2
from tests.report.pages import hostile_run


@pytest.fixture(scope="package")
def h2_page(tmp_path_factory):
    folder = tmp_path_factory.mktemp("h2") / "run"
    return braket_gse.write_report(braket_gse.estimate(H2, overlap=0.5, seed=1, out=folder))


@pytest.fixture(scope="package")
def hostile_page(tmp_path_factory):
    return braket_gse.write_report(hostile_run(tmp_path_factory.mktemp("hostile")))
