"""However an ordinary file was saved, it gives the summaries of the clean one."""

import re
import unicodedata

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers.trials import CLEAN, HOSTILE_NAMES, SUMMARIES, frame, save
from hypothesis import given, settings
from hypothesis import strategies as st

from biexnex.reading.cells import as_number, decimal_mark
from biexnex.reading.options import ReadOptions
from biexnex.reading.reader import read

HEADER, BODY = CLEAN.split("\n", 1)
SEMICOLONS = CLEAN.replace(",", ";")


@pytest.fixture
def read_text(tmp_path):
    def _read(text, saved_as="utf-8", **options):
        (tmp_path / "trial.csv").write_bytes(text.encode(saved_as))
        return read(tmp_path / "trial.csv", ReadOptions(**options))

    return _read


def assert_clean(trial):
    pd.testing.assert_frame_equal(trial.table(), frame(SUMMARIES), check_dtype=False)


def with_arms(control, treatment):
    return CLEAN.replace("control", control).replace("treatment", treatment)


SILENT_VARIANTS = {
    "clean": CLEAN,
    "semicolons": SEMICOLONS,
    "decimal comma": SEMICOLONS.replace(".", ","),
    "quoted decimal comma": re.sub(r"(-?\d)\.(\d+)", r'"\1,\2"', CLEAN),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "padded": CLEAN.replace(",", " , "),
    "padded quotes": re.sub(r"[^,\n]+", r' "\g<0>" ', CLEAN),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "blank rows": CLEAN.replace("\n", "\n \n,,,\n"),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "header case and units": "Sub-Trial ,ARM,Toxicity (0/1),Efficacy [mm]\n" + BODY,
    "other headings": "Cohort,Treatment group,DLT,eff\n" + BODY,
    "title": 'sep=;\n"OPT" trial, final, locked\nArm; toxicity\n\n' + SEMICOLONS,
    "columns reversed": "\n".join(",".join(line.split(",")[::-1]) for line in CLEAN.split("\n")),
    "comment column": f"{HEADER},note\n" + BODY.replace("\n", ',"a, b\nc"\n'),
    "missing codes": CLEAN.replace(",,", ",NA,").replace(",\n", ",.\n"),
    "R's write.table": HEADER.replace(",", " ")
    + "".join(
        f'\n"{i}" ' + " ".join(cell or "NA" for cell in line.split(","))
        for i, line in enumerate(BODY.split(), 1)
    ),
    "Y and N": CLEAN.replace(",1,", ",Y,").replace(",0,", ",n,"),
    "TRUE and FALSE": CLEAN.replace(",1,", ",TRUE,").replace(",0,", ",False,"),
    "floats": CLEAN.replace(",1,", ",1.0,").replace("-0.5", "−5E-1"),
    "arm in mixed case": CLEAN.replace("control", "Control", 1).replace("treatment", "T", 1),
    "summaries": SUMMARIES,
    "summaries without totals": frame(SUMMARIES).drop(columns="patients").to_csv(index=False),
    "published summaries": "Table 2\nBasket;Arm;N;N (tox);Events;N efficacy;Mean;SD\n".replace(
        "N (tox)", "n_tox"
    )
    + re.sub(r"\w+(?=,treatment)", "", SUMMARIES.split("\n", 1)[1])
    .replace(",", ";")
    .replace(".", ","),
}


@pytest.mark.parametrize("variant", SILENT_VARIANTS)
def test_ordinary_variants_give_the_clean_result(read_text, variant):
    trial = read_text(SILENT_VARIANTS[variant])
    assert_clean(trial)
    assert trial.remarks.warnings == []


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (CLEAN + "Total,,4,17.75\n", "left out row 11"),
        (CLEAN + "Source: the sponsor\n", "left out row 11"),
        (f"{HEADER}\n,,-,mm\n{BODY}", "left out row 2"),
        (CLEAN.replace("Breast", f"{HEADER}\nBreast", 1), "left out row 8"),
        (CLEAN.replace(",\n", "\n"), "too few values in row 6"),
        (SUMMARIES + "Total,control,5,4,3,5,1.5,1.6\nTotal,T,4,4,1,3,3.4,1\n", "left out 'Total'"),
    ],
)
def test_what_is_left_out_is_named(read_text, text, warning):
    trial = read_text(text)
    assert_clean(trial)
    assert [warning in remark for remark in trial.remarks.warnings] == [True]


@pytest.mark.parametrize(
    "labels",
    ["Placebo/Drug X", "C/E", "c/t", "0/1", "0.0/1.0", "N/Y", "FALSE/TRUE", "F/T", "SoC/Active"],
)
def test_usual_arm_labels(read_text, labels):
    assert_clean(read_text(with_arms(*labels.split("/"))))


def test_flags_name_columns_and_arms(read_text):
    columns = {"subtrial": "clinic", "arm": "RX", "toxicity": "ae", "efficacy": "Toxicity"}
    text = "Clinic,rx,AE,toxicity\n" + with_arms("1", "0").split("\n", 1)[1]
    assert_clean(read_text(text, columns=columns, control=["1"]))
    assert_clean(read_text(with_arms("A", "B"), treatment=["b"]))
    doses = CLEAN.replace("treatment", "low", 1).replace("treatment", "high")
    assert_clean(read_text(doses, treatment=["low", "high"]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_encodings(read_text, encoding):
    assert list(read_text(CLEAN.replace("Lung", "肺癌"), encoding).subtrials) == ["肺癌", "Breast"]


def test_code_pages(read_text):
    western = read_text(CLEAN.replace("Lung", "Côlon"), "cp1252")
    assert "Côlon" in western.subtrials
    assert "cp1252" in western.remarks.warnings[0]
    assert "肺癌" in read_text(CLEAN.replace("Lung", "肺癌"), "gbk", encoding="gbk").subtrials
    assert_clean(read_text("肺癌试验\n" + CLEAN, "gbk"))


def test_accents_stored_either_way_are_one_name(read_text):
    text = CLEAN.replace("Lung", unicodedata.normalize("NFD", "Côlon"), 1).replace("Lung", "Côlon")
    assert list(read_text(text).subtrials) == ["Côlon", "Breast"]


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx", ".parquet", ".xpt"])
def test_every_format_keeps_values_and_names(tmp_path, suffix):
    path = tmp_path / f"trial{suffix}"
    for text in (CLEAN, SUMMARIES):
        assert_clean(read(save(frame(text), path), ReadOptions()))
    lung = frame(CLEAN).query("subtrial == 'Lung'")
    save(pd.concat([lung.assign(subtrial=name) for name in HOSTILE_NAMES]), path)
    assert list(read(path.rename(tmp_path / "misnamed.txt"), ReadOptions()).subtrials) == (
        HOSTILE_NAMES
    )


def test_data_frames_of_any_dtype():
    table = frame(CLEAN).convert_dtypes().astype({"arm": "category", "toxicity": "boolean"})
    assert_clean(read(table.set_index("subtrial"), ReadOptions()))


def test_a_workbook_as_people_lay_it_out(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on each subtrial and arm"])
    sheet = book.create_sheet("Data")
    sheet.append(["Final data"])
    for line in CLEAN.splitlines():
        sheet.append([None, *(7 if cell == "Lung" else cell for cell in line.split(","))])
        sheet.cell(sheet.max_row, 2).number_format = "000"
    book.save(tmp_path / "trial.xlsx")
    trial = read(tmp_path / "trial.xlsx", ReadOptions())
    assert list(trial.subtrials) == ["007", "Breast"]
    assert trial.table().efficacy_mean.tolist() == [2.5, 3.25, 0, 3.75]


def test_doubtful_data_are_used_and_pointed_out():
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"id": range(20), "subtrial": "A", "arm": [0, 1] * 10, "toxicity": 0})
    table["efficacy"] = rng.normal(size=20)

    def warnings(changed):
        return " ".join(read(changed, ReadOptions()).remarks.warnings)

    assert warnings(table) == ""
    assert "row 4 lies very far" in warnings(table.replace({table.efficacy[3]: -99}))
    assert "only two values" in warnings(table.assign(efficacy=(table.efficacy > 0) * 1))
    only_control = table.assign(efficacy=table.efficacy.where(table.arm == 0))
    assert "efficacy in subtrial 'A', treatment arm" in warnings(only_control)


@settings(derandomize=True, max_examples=150, deadline=None)
@given(
    st.lists(st.integers(-(10**9), 10**9), min_size=1, max_size=5),
    st.sampled_from([1, 2, 4]),
    st.sampled_from([".,", ",.", ", ", ".'"]),
    st.booleans(),
)
def test_numbers_in_any_convention(digits, places, marks, grouped):
    values = [round(number / 10**places, places) for number in digits]
    convention = str.maketrans(".,", marks)
    cells = [f"{x:{',' * grouped}.{places}f}".translate(convention) for x in values]
    assert [as_number(cell, decimal_mark(cells, "\t")) for cell in cells] == values
