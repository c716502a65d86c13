import csv

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from biexnex.support.output import atomic, csv_text, read_csv, write_csv, write_text


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("old")
    with pytest.raises(OSError, match="full"), atomic(path) as temporary:
        temporary.write_text("half")
        raise OSError("the disk is full")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("table.csv", "old")]


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1"])
def test_no_cell_starts_a_formula(text):
    assert list(csv.reader(csv_text([{"model": text}]).splitlines()))[1] == [f"'{text}"]


def test_numbers_are_plain_and_what_is_undefined_is_empty():
    row = {"a": -0.5, "b": -0.0, "c": float("nan"), "d": None, "e": True, "f": 1 / 3}
    assert csv_text([row]) == "a,b,c,d,e,f\n-0.5,0,,,True,0.33333333\n"


@settings(derandomize=True, deadline=None, max_examples=60, database=None)
@given(name=st.text("'\"=+-@ ,;1.0aN肺", min_size=1))
@example(name="NA")
@example(name="007")
@example(name="'=1")
def test_a_name_comes_back_as_it_was_written(tmp_path_factory, name):
    path = tmp_path_factory.mktemp("csv") / "table.csv"
    write_csv(path, [{"subtrial": name, "value": 1}])
    assert read_csv(path).to_dict("records") == [{"subtrial": name, "value": 1}]


def test_a_symbolic_link_is_written_through(tmp_path):
    (tmp_path / "shared").mkdir()
    (link := tmp_path / "report.html").symlink_to("shared/latest.html")
    for text in ("first", "second"):
        write_text(link, text)
        assert link.is_symlink()
        assert (tmp_path / "shared" / "latest.html").read_text() == text
