import io
import sys
import time

import pytest

from braket_gse.core import progress
from braket_gse.core.progress import Activity, activity, counted


class Terminal(io.StringIO):
    def isatty(self):
        return True

    def screen(self):
        """What a person sees: a carriage return writes over its line."""
        lines = []
        for line in self.getvalue().split("\n"):
            seen = ""
            for part in line.split("\r"):
                seen = part + seen[len(part) :]
            lines.append(seen.rstrip())
        return "\n".join(lines)

    def wait_for(self, text):
        deadline = time.monotonic() + 30
        while text not in self.screen():
            assert time.monotonic() < deadline, self.screen()
            time.sleep(0.002)


@pytest.fixture(autouse=True)
def no_patience(monkeypatch):
    monkeypatch.setattr(progress, "_PATIENCE_SECONDS", 0)
    monkeypatch.setattr(progress, "_REDRAW_SECONDS", 0.002)


def attach(monkeypatch):
    terminal = Terminal()
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setattr(sys, "stdout", terminal)
    return terminal


def test_the_line_names_nested_work_and_leaves_only_the_output(monkeypatch):
    terminal = attach(monkeypatch)
    with pytest.raises(KeyboardInterrupt), activity("Reading a file with a long name"):
        for _ in counted("Solving", range(3)):
            terminal.wait_for("Reading a file with a long name > Solving")
            print("said")
        terminal.wait_for("long name")
        raise KeyboardInterrupt
    assert terminal.screen() == "said\nsaid\nsaid\n"
    assert sys.stdout is sys.stderr is terminal


def test_a_question_is_not_drawn_over(monkeypatch):
    terminal = attach(monkeypatch)
    with activity("Planning"):
        print("Spend? ", end="")
        time.sleep(0.05)
        assert terminal.screen() == "Spend?"


def test_a_name_neither_wraps_nor_drives_the_terminal(monkeypatch):
    terminal = attach(monkeypatch)
    with activity("\x1b[2J\n" + "水" * 200):
        terminal.wait_for("水")
        line = terminal.screen()
    assert line.isprintable() and len(line) + line.count("水") < 80


def test_time_left_follows_the_pace_so_far():
    assert Activity("Run", 4, 1, began=0).text(30) == "Run, about 1:30 left"
    assert Activity("Run", 4, 5, began=0).text(30) == Activity("Run", began=0).text(30) == "Run"


def test_a_log_gets_nothing(capsys):
    with activity("Reading"):
        time.sleep(0.02)
    assert capsys.readouterr() == ("", "")
