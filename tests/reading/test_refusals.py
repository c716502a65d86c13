"""Bad or ambiguous input is refused with its place and its cause."""

import io
import zipfile

import openpyxl
import pandas as pd
import pytest
from helpers.trials import CLEAN, SUMMARIES, frame, save
from hypothesis import given, settings
from hypothesis import strategies as st

from biexnex.reading import options as reading
from biexnex.reading.options import ReadOptions
from biexnex.reading.reader import read
from biexnex.support.errors import InputError

HEADER, BODY = CLEAN.split("\n", 1)


def refusal(path, content=None, **options):
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    with pytest.raises(InputError) as caught:
        read(path, ReadOptions(**options))
    assert str(caught.value).startswith(f"{path}: ")
    return str(caught.value)


def with_arms(control, treatment):
    return CLEAN.replace("control", control).replace("treatment", treatment)


CASES = {
    "empty": ("\n \n", "the file is empty"),
    "no rows": (HEADER, "no rows of data"),
    "no header": (BODY, "no column for subtrial"),
    "missing column": (CLEAN.replace("efficacy", "change"), "'change'", "--efficacy-column"),
    "repeated column": (f"{HEADER},Efficacy\n{BODY}", "column 4", "column 5"),
    "third arm": (CLEAN + "Lung,high dose,0,1\n", "row 11", "'high dose' is a third arm"),
    "second control": (CLEAN + "Lung,placebo,0,1\n", "row 11", "'placebo' is a third arm"),
    "one arm": (CLEAN + "Skin,control,0,1\n", "'Skin' (row 11) has only one arm"),
    "only one arm": (with_arms("control", "control"), "only one arm"),
    "A and B": (with_arms("A", "B"), "which is the control?", "--control"),
    "1 and 2": (with_arms("1", "2"), "which is the control?"),
    "C and D": (with_arms("C", "D"), "which is the control?"),
    "N and E": (with_arms("E", "N"), "which is the control?"),
    "two controls": (with_arms("placebo", "active control"), "which is the control?"),
    "blank arm": (CLEAN + "Lung,,0,1\n", "row 11, column 'arm'", "missing"),
    "blank subtrial": (CLEAN + ",control,0,1\n", "row 11: the subtrial is blank"),
    "near names": (CLEAN + "lung,control,0,1\n", "'lung' in row 11", "'Lung' in row 2"),
    "grade": (CLEAN + "Lung,control,3,1\n", "row 11, column 'toxicity': '3' is not binary"),
    "none": (CLEAN + "Lung,control,none,1\n", "'none' is not binary"),
    "text": (CLEAN + "Lung,control,0,<0.1\n", "row 11, column 'efficacy'", "not a number"),
    "power": (CLEAN + "Lung,control,0,10²\n", "not a number"),
    "infinity": (CLEAN + "Lung,control,0,-Inf\n", "row 11", "infinite"),
    "overflow": (CLEAN + "Lung,control,0,1e300\n", "row 11", "limit"),
    "identical": (CLEAN + "Breast,treatment,0,3.75\n" * 2, "'Breast', treatment", "identical"),
    "no efficacy": (f"{HEADER}\nA,C,0,\nA,E,1,\n", "no patient has a value for efficacy"),
    "bare decimal comma": (CLEAN.replace("1.5", "1,5"), "row 2 has 5 values"),
    "thousands": (f'{HEADER}\nA,C,0,"1,250"\nA,E,1,980\n', "row 2", "--decimal"),
    "German thousands": (HEADER.replace(",", ";") + "\nA;C;0;1.250\nA;E;1;980\n", "--decimal"),
    "open quote": (CLEAN.replace("2.5", '2.5,"note'), "row 3", "quotation mark"),
    "code page": (CLEAN.replace("Lung", "肺癌").encode("gbk"), "'肺癌' in gbk", "--encoding"),
    "old workbook": (b"\xd0\xcf\x11\xe0" + bytes(100), ".xls"),
    "picture": (b"\x89PNG" + bytes(range(256)), "neither text nor a known format"),
    "too many events": (SUMMARIES.replace("3,2,1,3", "3,2,3,3"), "row 2", "3 toxicities"),
    "rate for a count": (SUMMARIES.replace("3,2,1,3", "3,2,0.5,3"), "'0.5' is not a count"),
    "percentages": (SUMMARIES.replace("toxicities", "Toxicity (%)"), "is a rate"),
    "no SD": (SUMMARIES.replace("2.5,1", "2.5,"), "row 2", "the SD is missing"),
    "zero SD": (SUMMARIES.replace("2.5,1", "2.5,0"), "'Lung', control", "identical"),
    "no spread": (SUMMARIES.replace("efficacy_sd", "s"), "no column for sd", "--sd-column"),
    "arm twice": (SUMMARIES + "Lung,control,1,1,0,1,2,\n", "rows 2, 6", "one row per arm"),
    "summaries as patients": (f"{HEADER},n,sd\nA,C,1,2,9,1\nA,E,0,3,9,1\n", "--mean-column"),
}


@pytest.mark.parametrize("case", CASES)
def test_the_message_names_the_cause(tmp_path, case):
    content, *parts = CASES[case]
    message = refusal(tmp_path / "trial.csv", content)
    assert [part for part in parts if part not in message] == [], message


def test_flags_that_do_not_fit_the_file(tmp_path):
    path = tmp_path / "trial.csv"
    assert "no arm is called 'sham'" in refusal(path, CLEAN, control=["sham"])
    assert "no column called 'y'" in refusal(path, columns={"efficacy": "y"})
    assert "no workbook" in refusal(path, sheet="Data")
    assert "unknown encoding" in refusal(path, encoding="klingon")
    assert "decimal mark ','" in refusal(path, decimal=",")
    flipped = with_arms("1", "0").replace("arm", "placebo")
    assert "which is the control?" in refusal(path, flipped, columns={"arm": "placebo"})
    assert "cannot be read" in refusal(tmp_path / "absent.csv")


@pytest.mark.parametrize("suffix", [".xlsx", ".parquet", ".xpt"])
def test_a_file_cut_short(tmp_path, suffix):
    path = save(frame(CLEAN), tmp_path / f"trial{suffix}")
    message = refusal(path, path.read_bytes()[:-50])
    assert "not a readable" in message or "cut short" in message


def test_workbooks_that_leave_a_doubt(tmp_path):
    path = tmp_path / "trial.xlsx"
    with pd.ExcelWriter(path) as book:
        for name in ("ITT", "PP"):
            frame(CLEAN).to_excel(book, sheet_name=name, index=False)
    assert "'ITT', 'PP' each hold a trial" in refusal(path)
    book = openpyxl.load_workbook(path)
    book["PP"]["D3"] = "=5/2"
    book.save(path)
    assert "row 3, column 'efficacy': '=5/2'" in refusal(path, sheet="pp")


def test_limits(tmp_path):
    path = tmp_path / "trial.csv"
    with path.open("wb") as file:
        file.truncate(reading.MAX_FILE_BYTES + 1)
    assert "limit of 50 MB" in refusal(path)
    many = "".join(f"S{k},C,0,1\n" for k in range(reading.MAX_SUBTRIALS + 1))
    assert "more subtrials than the limit" in refusal(path, f"{HEADER}\n{many}")
    rows = "A,C,0,1\n" * (reading.MAX_PATIENTS + 1)
    assert "more rows than the limit" in refusal(path, f"{HEADER}\n{rows}")
    assert "more columns than the limit" in refusal(path, "x," * reading.MAX_COLUMNS + CLEAN)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/workbook.xml", bytes(reading.MAX_UNPACKED_BYTES + 1))
    assert "unpacks to" in refusal(path, packed.getvalue())


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.sampled_from([CLEAN, SUMMARIES]), st.integers(0, 250), st.integers(0, 6), st.data())
def test_damage_never_ends_in_a_traceback(tmp_path_factory, text, start, length, data):
    scraps = st.sampled_from([b",", b'"', b"\n", b"\x00", b"-", b"e9", b"\xff", b";", b"\t"])
    inserted = b"".join(data.draw(st.lists(scraps | st.binary(max_size=2), max_size=3)))
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_bytes(text[:start].encode() + inserted + text[start + length :].encode())
    try:
        arms = read(path, ReadOptions()).table()
    except InputError as error:
        assert str(error).startswith(str(path))
    else:
        assert (arms.toxicities <= arms.toxicity_patients).all()
        assert arms.efficacy_mean.notna().equals(arms.efficacy_patients > 0)
