import pytest

from braket_gse.core.errors import InputError
from braket_gse.core.journal import Journal, read_journal

ENTRIES = [{"n": 1}, {"text": "line\nbreak é"}, {"n": [3.5, -1]}]


@pytest.fixture
def path(tmp_path):
    journal = Journal(tmp_path / "log.jsonl")
    for entry in ENTRIES:
        journal.append(entry)
    journal.close()
    return tmp_path / "log.jsonl"


def test_a_journal_cut_at_any_byte_keeps_its_whole_lines_and_takes_more(path):
    content = path.read_bytes()
    for length in range(len(content) + 1):
        path.write_bytes(content[:length])
        kept = ENTRIES[: content[:length].count(b"\n")]
        assert read_journal(path) == kept
        journal = Journal(path)
        journal.append({"next": True})
        journal.close()
        assert read_journal(path) == [*kept, {"next": True}]


def test_a_changed_earlier_line_is_refused_and_the_file_left_alone(path):
    damaged = path.read_bytes().replace(b'{"n":1}', b'{"n":2}')
    path.write_bytes(damaged)
    with pytest.raises(InputError, match="line 1 is damaged"):
        Journal(path)
    assert path.read_bytes() == damaged


def test_line_ends_rewritten_by_windows_do_not_matter(path):
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert read_journal(path) == ENTRIES


def test_a_second_writer_is_refused(path):
    first = Journal(path)
    with pytest.raises(InputError, match="Another process"):
        Journal(path)
    first.close()
