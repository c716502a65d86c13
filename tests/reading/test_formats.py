"""What each format stores besides plain values, and how it can be damaged."""

import json
import re
import shutil
import zipfile
from decimal import Decimal

import openpyxl
import pyarrow as pa
import pyreadstat
import pytest
from helpers.trials import DATA, assert_reads_as, assert_stops, patients, per_arm, save
from pyarrow import parquet

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

P = patients()
SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture
def workbook(tmp_path):
    """Save a table, after a change to its worksheet and then one to the XML of its parts."""

    def make(change=None, rewrite=None, table=P):
        path = save(table, tmp_path / "trial.xlsx")
        if change:
            book = openpyxl.load_workbook(path)
            change(book.active)
            book.save(path)
        if rewrite:
            with zipfile.ZipFile(path) as archive:
                parts = {name: archive.read(name).decode() for name in archive.namelist()}
            with zipfile.ZipFile(path, "w") as archive:
                for name, xml in parts.items():
                    archive.writestr(name, rewrite(xml))
        return path

    return make


def with_formulas(cell):
    """Give every efficacy value a formula, in this form of cell."""
    return lambda xml: re.sub(r'<c (r="D\d+") t="n"><v>([^<]*)</v>', rf"<c \1{cell}", xml)


def test_formulas_that_were_never_calculated(workbook):
    for cell in (' t="str"><f>E1-F1</f>', "><f>E1-F1</f><v>0</v>", '><f t="shared" si="0"/><v/>'):
        assert_stops(workbook(rewrite=with_formulas(cell)), "row 2, column 'efficacy'", "never")
    assert_reads_as(workbook(rewrite=with_formulas(r"><f>E1-F1</f><v>\2</v>")))


def test_a_calculated_zero_or_empty_text_is_a_value(workbook):
    def calculated(xml):
        xml = re.sub(r'(<c r="C[23]") t="n">', r"\1><f>0*1</f>", xml)
        xml = re.sub(r'(<c r="D2") t="n"><v>[^<]*', r'\1 t="str"><f>""</f><v>', xml)
        return xml.replace('fullCalcOnLoad="1"', "")

    assert_reads_as(workbook(rewrite=calculated), P.assign(efficacy=P.efficacy[1:]))


def test_hidden_sheets_and_rows(workbook):
    def add_draft(sheet):
        draft = sheet.parent.copy_worksheet(sheet)
        draft.title, draft.sheet_state = "Draft", "hidden"
        draft.delete_rows(50, 24)

    assert_reads_as(workbook(add_draft))
    assert_reads_as(workbook(add_draft), P[:48], sheet="draft")
    with pytest.warns(
        UserWarning, match="hidden or filtered cells .* column 'toxicity' and rows 5, 6"
    ):
        assert_reads_as(
            workbook(
                lambda sheet: [
                    sheet.row_dimensions.group(5, 6, hidden=True),
                    sheet.column_dimensions.group("C", hidden=True),
                ]
            )
        )


def test_percentages(workbook):
    def formatted(form):
        return lambda sheet: [setattr(cell, "number_format", form) for cell in sheet["D"]]

    fractions = P.assign(efficacy=P.efficacy / 100)
    path = workbook(formatted("0.00%;[Red]-0.00%"), table=fractions)
    assert_stops(path, "shows 1.68% but stores 0.0168")
    assert_reads_as(path, percent="shown")
    assert_reads_as(path, fractions, percent="stored")
    assert_reads_as(workbook(formatted('0.0"%"')))
    assert_stops(workbook(formatted("0%"), table=per_arm(P)), "row 2", "a percentage")
    texts = P.assign(efficacy=P.efficacy.map("{} %".format))
    assert_reads_as(texts)
    texts.loc[5, "efficacy"] = "0.0177"
    assert_stops(texts, "row 6", "among percentages")


def test_merged_cells(workbook):
    def merge_arms(sheet):
        for top in range(2, 74, 12):
            sheet.merge_cells(f"B{top}:B{top + 11}")

    assert_reads_as(workbook(merge_arms))
    one_size = workbook(lambda sheet: sheet.merge_cells("C2:C3"), table=per_arm(P))
    assert_stops(one_size, "'patients' has one merged cell for rows 2 to 3")


def test_a_line_break_that_a_workbook_left_in_text(tmp_path):
    table = P.replace({"control": "control_x000D_"}).rename(columns={"arm": "Study_x000A_arm"})
    assert_reads_as(save(table, tmp_path / "exported.csv"))


def test_a_strict_workbook(workbook):
    def strict(xml):
        usual = r"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/"
        xml = re.sub(usual, r"http://purl.oclc.org/ooxml/\1/", xml)
        return xml.replace("<workbook ", '<workbook conformance="strict" ')

    assert_reads_as(workbook(rewrite=strict))


@pytest.mark.parametrize("version", [5, 8])
def test_a_transport_file_cut_at_a_record(tmp_path, version):
    path = tmp_path / "trial.xpt"
    pyreadstat.write_xport(P, path, file_format_version=version)
    whole = path.read_bytes()
    for records in (1, 2, 7):
        path.write_bytes(whole[: -80 * records])
        assert_stops(path, "cut short")


def test_a_transport_file_in_latin_1_with_a_wild_date(tmp_path):
    path = tmp_path / "trial.xpt"
    pyreadstat.write_xport(P.assign(seen=9e9), path, variable_format={"seen": "DATE9."})
    assert_reads_as(path)
    path.write_bytes(path.read_bytes().replace(b"Skin ", "Côlon".encode("latin-1")))
    assert_stops(path, "--encoding")
    assert_reads_as(path, P.replace({"Skin": "Côlon"}), encoding="latin-1")


def test_a_sas_data_set_takes_its_labels_from_a_catalogue(tmp_path):
    """Its arms are 0 for active and 1 for placebo."""
    assert_reads_as(DATA / "files" / "trial.sas7bdat")
    alone = shutil.copy(DATA / "files" / "trial.sas7bdat", tmp_path)
    assert_stops(alone, "which is the control?")
    assert_reads_as(alone, control=1)


@pytest.mark.parametrize("suffix", ["sav", "dta"])
def test_value_labels(tmp_path, suffix):
    labels = {
        "subtrial": {1: "Lung", 2: "Breast", 3: "Skin"},
        "arm": {0: "Drug X", 1: "Placebo"},
        "toxicity": {1: "DLT", 2: "No DLT"},
        "efficacy": {-5: "Not recorded"},
    }
    table = P.assign(
        subtrial=P.index // 24 + 1,
        arm=(P.arm == "control").astype(int),
        toxicity=2 - P.toxicity,
        efficacy=P.efficacy.mask(P.index == 0, -5),
    )
    path = tmp_path / f"trial.{suffix}"
    getattr(pyreadstat, f"write_{suffix}")(table, path, variable_value_labels=labels)
    expected = P.assign(efficacy=P.efficacy[1:])
    assert_reads_as(path, expected)
    assert_reads_as(path, expected[:24], where="subtrial=lung")
    path.write_bytes(path.read_bytes()[:-900])
    assert_stops(path, "not a readable")


def test_dataset_json_in_its_other_forms(tmp_path):
    path, rows = tmp_path / "trial.json", P.to_numpy().tolist()
    columns = [{"name": name.upper()} for name in P.columns]
    data_set = {"records": 72, "items": columns, "itemData": rows}
    path.write_text(json.dumps({"clinicalData": {"itemGroupData": {"IG.ADEFF": data_set}}}))
    assert_reads_as(path)
    about = {"datasetJSONVersion": "1.1.0", "records": 72, "columns": columns}
    path.write_text("\n".join(map(json.dumps, [about, *rows])))
    assert_reads_as(path)
    path.write_text("\n".join(map(json.dumps, [about, *rows[:-1]])))
    assert_stops(path, "should have 72 records, but has 71")
    path.write_text(P.to_json(orient="records"))
    assert_stops(path, "not one CDISC data set")


def test_parquet_from_a_warehouse(tmp_path):
    columns = P.to_dict("list") | {
        "efficacy": [Decimal(str(x)) for x in P.efficacy],
        "address": [{"town": "Leeds", "lines": ["a"]}] * 72,
        "ended": pa.array([-800_000] * 72, pa.date32()),
    }
    parquet.write_table(pa.table(columns), tmp_path / "trial.parquet")
    assert_reads_as(tmp_path / "trial.parquet")


@pytest.mark.parametrize(("separator", "form"), [("\t", "{}"), (",", "{}.1"), (" ", "P-{}")])
def test_row_names_without_a_heading(tmp_path, separator, form):
    table = P.set_axis([form.format(200 - 2 * i) for i in P.index])
    table.to_csv(tmp_path / "trial.txt", sep=separator, index_label=False, quoting=2)
    assert_reads_as(tmp_path / "trial.txt")
