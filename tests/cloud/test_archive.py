import ast
import io
import sys
import tarfile

import pytest

import braket_gse
from braket_gse.cloud.archive import job_files, source_archive

BASE_IMAGE = {
    "boto3",
    "botocore",
    "braket",
    "llvmlite",
    "matplotlib",
    "numba",
    "numpy",
    "openqasm3",
    "scipy",
}
OPTIONAL = {"h5py", "openfermion", "pyscf"}
"""For reading problems, which a job never does."""


@pytest.fixture(scope="module")
def sources():
    with tarfile.open(fileobj=io.BytesIO(source_archive())) as archive:
        return {member.name: archive.extractfile(member).read() for member in archive}


def imported(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module.partition(".")[0]


def test_the_archive_holds_python_source_and_nothing_to_install(sources):
    assert {"braket_gse_job.py", "braket_gse/runs/loop.py"} <= sources.keys()
    assert all(name.endswith(".py") for name in sources)


def test_the_archive_leaves_out_what_no_job_runs(sources):
    packages = {name.split("/")[1] for name in sources if "/" in name}
    assert packages.isdisjoint({"analysis", "cli", "report", "studies"})


def test_the_archive_imports_only_what_the_base_image_has(sources):
    for name, source in sources.items():
        allowed = BASE_IMAGE | (OPTIONAL if name.startswith("braket_gse/problem/") else set())
        assert set(imported(source)) - sys.stdlib_module_names - {"braket_gse"} <= allowed, name


@pytest.mark.parametrize("name", ["sv1", "ionq", "rigetti"])
def test_an_example_fits_its_device_and_its_own_cap(name):
    plan = braket_gse.plan(job_files() / f"{name}.toml")
    assert plan.runnable and not any("--max-cost" in warning for warning in plan.warnings)
