"""Running the command line, in this process or as a user would."""

import json
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from braket_gse.cli import main

ROOT = Path(__file__).resolve().parents[1]
H2 = ROOT / "examples" / "h2.fcidump"
HUBBARD_2 = -(8**0.5)
HUBBARD_4 = -5.9531453087


class Output(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


def call(capsys, *words):
    capsys.readouterr()
    code = main([str(word) for word in words])
    return Output(code, *capsys.readouterr())


def spawn(*words, **details):
    command = [sys.executable, "-m", "braket_gse", *map(str, words)]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **details
    )
