"""Runs to report on, and reading what was written."""

import csv
import html
import json
import re

import pytest

import braket_gse

SMALL = "hubbard:sites=2,u=4"
HOSTILE = '=HYPERLINK("x")<img src=x onerror=alert(1)><b>$\\frac{$ {{7*7}} \'`id`\x1b[2J\n.txt'
SHOWN = HOSTILE.replace("\x1b", "\\x1b")


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def text_of(page, section=None):
    markup = page.read_text(encoding="utf-8")
    if section:
        markup = re.search(f'<section id="{section}".*?</section>', markup, re.DOTALL)[0]
    return html.unescape(re.sub("<[^>]*>", "", markup))


def command_of(page):
    markup = re.findall("<pre><code>(.*?)</code>", page.read_text(encoding="utf-8"), re.DOTALL)[-1]
    return html.unescape(re.sub("<[^>]*>", "", markup))


def interrupted(function, problem, *, after, **options):
    """Leaves an unfinished run of at least this many shots."""

    def stop(progress):
        if progress.shots >= after:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        function(problem, progress=stop, **options)


def hostile_run(parent):
    """Its problem file, its folder and its unit all carry markup, formulas and control codes."""
    source, first = parent / "problem.txt", parent / "first"
    source.write_text("1.0 ZI\n0.5 XX\n")
    braket_gse.estimate(source, start="10", precision=5, out=first)
    stored = parent / HOSTILE
    document = json.loads((first / "problem.json").read_text())
    stored.write_text(json.dumps(document | {"label": "", "unit": "</text><i>$\\x$"}))
    folder = parent / f"-{HOSTILE}"
    braket_gse.estimate(stored, format="json", precision=0.1, overlap=0.8, seed=1, out=folder)
    return folder
