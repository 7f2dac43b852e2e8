import csv
import io
import json
import math
from contextlib import redirect_stdout

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

from braket_gse.cli import main
from braket_gse.studies.paper_figures import overlap
from braket_gse.studies.paper_figures.ideal import hubbard
from tests.commands import call

HUBBARD_8 = -12.2358069991


@pytest.fixture(scope="module")
def drawn(tmp_path_factory):
    folder, printed = tmp_path_factory.mktemp("figures"), io.StringIO()
    with redirect_stdout(printed):
        assert main(["figures", "--quick", "--json", "--out", str(folder)]) == 0
    return folder, json.loads(printed.getvalue())


def rows(drawn, name):
    with (drawn[0] / f"{name}.csv").open() as file:
        return list(csv.DictReader(file, quoting=csv.QUOTE_NONNUMERIC))


def columns(drawn, name):
    table = rows(drawn, name)
    return {key: np.array([row[key] for row in table]) for key in table[0]}


def test_every_figure_comes_as_svg_png_and_csv(drawn):
    folder, report = drawn
    assert list(report) == ["filter", "cdf", "scaling", "overlap"]
    for name, entry in report.items():
        assert {str(folder / f"{name}.{kind}") for kind in ("svg", "png", "csv")} <= {
            *entry["files"]
        }
        assert (folder / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert "</svg>" in (folder / f"{name}.svg").read_text()


@pytest.mark.parametrize("degree", [20, 40])
def test_the_step_is_the_mollifier_over_half_a_period(drawn, degree):
    table = columns(drawn, "filter")
    area = cumulative_trapezoid(table[f"mollifier_{degree}"], table["x"], initial=0)
    half = len(area) // 2
    assert area[-1] == pytest.approx(1)
    assert table[f"step_{degree}"][half:] == pytest.approx(area[half:] - area[: half + 1], abs=1e-3)


def test_the_sampled_cdf_shows_the_ground_level_of_eight_sites(drawn):
    assert hubbard(8, 4).tau == pytest.approx(math.pi / 4 / -HUBBARD_8)
    whole, zoom = columns(drawn, "cdf"), columns(drawn, "cdf-zoom")
    assert np.std(whole["sampled"] - whole["exact"]) < 0.1
    assert zoom["exact"][[0, -1]] == pytest.approx([0, 0.488630], abs=1e-6)
    assert zoom["x"][np.argmax(zoom["sampled"] > 0.24)] == pytest.approx(-math.pi / 4, abs=2e-4)


def test_our_times_fall_as_one_over_epsilon_and_qeea_is_steeper(drawn):
    slopes = rows(drawn, "scaling-slopes")
    assert len(slopes) == 6
    for row in slopes:
        assert row["max_time"] == pytest.approx(-1, abs=0.1)
        if row["method"] == "qeea":
            assert row["total_time"] < -1.5
        else:
            assert row["total_time"] == pytest.approx(-1, abs=0.1)
    certified = [row for row in rows(drawn, "scaling") if row["method"] == "acdf"]
    assert len(certified) == 8
    assert all(row["mean_error"] < row["epsilon"] for row in certified)


def test_only_qpe_of_fixed_depth_breaks_down_as_the_overlap_falls(drawn):
    strong, faint = (
        {row["method"]: row for row in rows(drawn, "overlap") if row["overlap"] == weight}
        for weight in (0.4, 0.025)
    )
    assert faint["qpe-fixed"]["mean_error"] > 2 * strong["qpe-fixed"]["mean_error"]
    assert faint["qpe-growing"]["failure_rate"] < strong["qpe-growing"]["failure_rate"]
    for method in ("heuristic", "acdf"):
        assert faint[method]["mean_error"] < 0.04
        assert faint[method]["max_time"] <= 300


def test_readings_have_the_chances_of_a_fourier_transformed_phase_state():
    system, powers = hubbard(4, 10).with_overlap(0.1), np.arange(301)
    readings = 2 * np.pi * ((powers + 0.3) / 301 - 0.5)
    sums = np.exp(-1j * np.outer(system.levels, powers)) @ np.exp(1j * np.outer(powers, readings))
    expected = system.weights @ np.abs(sums / 301) ** 2
    assert overlap.reading_chances(system, readings) == pytest.approx(expected, abs=1e-12)


def test_only_draws_the_named_figure_and_gives_the_same_bytes(drawn, tmp_path, capsys):
    assert call(capsys, "figures", "--only", "cdf", "--out", tmp_path).code == 0
    files = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    assert files == {path.name: path.read_bytes() for path in drawn[0].glob("cdf*")}


def test_a_bad_name_or_folder_is_refused(tmp_path, capsys):
    (tmp_path / "taken").touch()
    for words, message in ((["--only", "x"], "'x'"), (["--out", tmp_path / "taken"], "--out")):
        code, _, error = call(capsys, "figures", *words)
        assert code == 2 and message in error
