import io
from xml.etree import ElementTree

from hypothesis import example, given, settings
from hypothesis import strategies as st

from braket_gse.core.text import figure_text, one_line, write_csv
from braket_gse.report.style import new_figure, plot_style
from braket_gse.report.wording import rounded_up
from tests.report.pages import rows_of

TRICKY = st.text("=+-@ \t\r\n\x00\u202e\udc80＝$\\^_{<&\"',;a量", max_size=8)


@given(text=TRICKY, number=st.floats(allow_nan=False))
@example(text=" =1+1", number=-1.5)
def test_no_cell_is_a_formula_and_numbers_are_exact(tmp_path_factory, text, number):
    path = tmp_path_factory.getbasetemp() / "cells.csv"
    (row,) = rows_of(write_csv(path, ("text", "number", "none"), [(text, number, None)]))
    assert not row["text"].lstrip().startswith(tuple("=+-@＝")) and row["text"].isprintable()
    assert row["text"].endswith(one_line(text))
    assert (float(row["number"]), row["none"]) == (number, "")


@settings(max_examples=12)
@given(text=TRICKY)
@example(text=r"$\frac{$ \$x$")
def test_a_figure_shows_any_text_as_it_is(text):
    content = io.BytesIO()
    with plot_style():
        figure, axes = new_figure()
        axes.remove()
        figure.text(0, 0, figure_text(f"[{text}]"))
        figure.savefig(content, format="svg")
    assert one_line(f"[{text}]") in ElementTree.fromstring(content.getvalue()).itertext()


@given(st.floats(1e-15, 1e5))
def test_a_rounded_bound_is_still_a_bound(bound):
    assert bound <= float(rounded_up(bound)) <= 1.1 * bound
