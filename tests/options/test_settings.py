import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from braket_gse.core.errors import InputError
from braket_gse.options.file import read_settings, settings_text
from braket_gse.options.gather import gather
from braket_gse.options.settings import Settings


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"overlap": 0}, r"--overlap must lie in \(0, 1\]"),
        ({"overlap": 1.01}, "--overlap"),
        ({"overlap": float("nan")}, "finite"),
        ({"precision": -1}, "--precision must be above 0"),
        ({"precision": "0.1"}, "finite number"),
        ({"precision": True}, "finite number"),
        ({"precision": 10**400}, "finite number"),
        ({"confidence": 99}, "0.99"),
        ({"seed": 1.5}, "whole number"),
        ({"seed": -1}, "0 or more"),
        ({"order": 3}, "1, 2, 4"),
        ({"no_taper": "no"}, "true or false"),
        ({"percision": 0.1}, "Did you mean 'precision'"),
    ],
)
def test_bad_options_are_refused_by_name(keywords, cause):
    with pytest.raises(InputError, match=cause):
        Settings.from_keywords(keywords)


def test_numpy_numbers_become_plain_ones():
    settings = Settings(precision=np.float32(0.5), seed=np.int64(3))
    assert (type(settings.precision), type(settings.seed)) == (float, int)


@given(text=st.text(), precision=st.floats(1e-300, 1e300))
def test_a_written_settings_file_reads_back(tmp_path_factory, text, precision):
    path = tmp_path_factory.mktemp("settings") / "run.toml"
    values = {"device": text, "precision": precision, "no_taper": True}
    path.write_text(settings_text(values), encoding="utf-8")
    assert read_settings(path) == values


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_paths_are_relative_to_the_file_and_keywords_win(tmp_path, encoding):
    (tmp_path / "h.txt").touch()
    text = 'problem = "h.txt"\r\nout = "here"\r\nMax-Cost = 5\r\nstart = "10"\r\nseed = 1\r\n'
    (tmp_path / "run.toml").write_bytes(text.encode(encoding))
    source, settings, folder, _ = gather(tmp_path / "run.toml", None, {"seed": 2})
    assert (source, folder) == (str(tmp_path / "h.txt"), tmp_path / "here")
    assert (settings.max_cost, settings.start, settings.seed) == (5, "10", 2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("version = 2", "Upgrade"),
        ("precision = 0,01", "line 1"),
        ("overlap = 2", "run.toml: --overlap"),
        ("max_cost = 1\nmax-cost = 2", "twice"),
        ("[run]\nseed = 1", "no option 'run'"),
        ("yes = true", "cannot agree"),
        ("seed = " + "[" * 5000, "not valid TOML"),
    ],
)
def test_a_bad_settings_file_is_refused_by_name(tmp_path, text, cause):
    (tmp_path / "run.toml").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_settings(tmp_path / "run.toml")
