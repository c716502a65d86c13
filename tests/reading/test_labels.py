"""In an SPSS or Stata file a label is the value, whatever its code."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from helpers.doubts import read_as_advised, read_quietly

import biexnex

RESPONSE = {"toxicity_type": "none", "efficacy_type": "binary", "reference_efficacy": 0.2}
BOTH = RESPONSE | {"toxicity_type": "binary", "reference_toxicity": 0.3}
RECIST = {1: "Complete response", 2: "PR", 3: "Stable disease (SD)", 4: "Progression"}
pytestmark = pytest.mark.parametrize("suffix", ["sav", "dta"])


def save(path, column, labels, declared=(), blanks=0):
    """The first code has one patient, the second two, and so on. Stata's missing are letters."""
    letters = dict(zip(declared, "abc", strict=False)) if path.suffix == ".dta" else {}
    labels = {letters.get(code, code): label for code, label in labels.items()}
    codes = [code for k, code in enumerate(labels, 1) for _ in range(k)] + [np.nan] * blanks
    table = pd.DataFrame({"cohort": "A", "response": np.arange(len(codes)) % 2})
    table[column] = pd.Series(codes, dtype=object if letters else float)
    options = {"variable_value_labels": {column: {k: v for k, v in labels.items() if v}}}
    if letters:
        options["missing_user_values"] = {column: list(letters.values())}
    elif declared:
        options["missing_ranges"] = {column: [{"lo": min(declared), "hi": max(declared)}]}
    getattr(pyreadstat, f"write_{path.suffix[1:]}")(table, path, **options)
    return path


def responses(path, **keywords):
    return tuple(
        read_quietly(path, **RESPONSE, **keywords).loc[0, ["responses", "efficacy_patients"]]
    )


def toxicities(path, **keywords):
    return tuple(read_quietly(path, **BOTH, **keywords).loc[0, ["toxicities", "toxicity_patients"]])


@pytest.mark.parametrize("label", ["Minor response", "Mixed responder", "Metabolic response"])
@pytest.mark.parametrize("code", [1, 5])
def test_only_the_values_named_are_responses(tmp_path, suffix, label, code):
    labels = {7: "Complete response", 8: "Partial response", 3: "SD", code: label}
    path = save(tmp_path / f"trial.{suffix}", "response", labels)
    got, _ = read_as_advised(path, response="CR,PR", **RESPONSE)
    assert (got.responses[0], got.efficacy_patients[0]) == (3, 10)


@pytest.mark.parametrize("label", ["Not evaluable", "NE", "Inevaluable"])
def test_a_declared_missing_value_keeps_its_label(tmp_path, suffix, label):
    labels = RECIST | {8: label, 9: "Withdrew"}
    path = save(tmp_path / f"trial.{suffix}", "response", labels, declared=[8, 9])
    assert responses(path, response="CR,PR", not_evaluable="no") == (3, 21)
    assert responses(path, response="CR,PR", not_evaluable="missing") == (3, 10)
    assert responses(path, response="CR,PR", not_evaluable="no", missing="withdrew") == (3, 15)
    assert responses(path, response="CR,PR", missing="NE") == (3, 10)
    assert responses(path, response="CR,PR", missing="NE", non_response="Withdrew") == (3, 16)
    with pytest.raises(biexnex.InputError, match="--not-evaluable"):
        responses(path, response="CR,PR")


@pytest.mark.parametrize("label", ["Unknown", "Lost to follow-up", "Not assessed", ""])
def test_a_declared_unknown_is_no_blank(tmp_path, suffix, label):
    path = save(tmp_path / f"trial.{suffix}", "toxicity", {1: "Yes", 9: label}, [9], blanks=4)
    assert toxicities(path, blank_toxicity="no") == (1, 5)


def test_a_blank_beside_a_declared_missing_value_is_no_zero(tmp_path, suffix):
    labels = {0: "No", 1: "Yes", 9: "Unknown"}
    path = save(tmp_path / f"trial.{suffix}", "toxicity", labels, [9], blanks=4)
    assert toxicities(path) == (2, 3)


def test_a_declared_missing_measurement_is_left_out(tmp_path, suffix):
    path = save(tmp_path / f"trial.{suffix}", "efficacy", {2: "", 5: "", 99: "Refused"}, [99])
    got = read_quietly(path, toxicity_type="none", reference_efficacy=3)
    assert (got.efficacy_patients[0], got.efficacy_mean[0]) == (3, 4)


@pytest.mark.parametrize(
    "label",
    ["Not evaluable for DLT", "Not assessed", "No data", "Toxicity not recorded", "DLT pending"],
)
@pytest.mark.parametrize("codes", [(0, 1, 9), (2, 1, 0), (2, 3, 1)])
def test_a_word_in_a_label_is_no_yes_or_no(tmp_path, suffix, label, codes):
    labels = dict(zip(codes, ("No DLT", "Dose-limiting toxicity", label), strict=True))
    path = save(tmp_path / f"trial.{suffix}", "toxicity", labels)
    try:
        got = toxicities(path)
    except biexnex.InputError as error:
        assert f"--missing '{label}'" in str(error)
        got = toxicities(path, missing=label)
    assert got == (2, 3)


@pytest.mark.parametrize(
    "labels",
    [
        ("Grade 0", "Grade 2", "Grade 3", "Grade 5 (death)"),
        ("None", "Moderate", "Severe", "Life-threatening or disabling"),
        ("0 - no toxicity", "G1-2", "3: severe", "Grade ≥4"),
        ("No adverse event", "Grade II", "Grade III/IV", "Fatal"),
    ],
)
@pytest.mark.parametrize("codes", [(1, 3, 4, 5), (4, 3, 2, 1)])
def test_a_labels_code_is_no_grade(tmp_path, suffix, labels, codes):
    path = save(tmp_path / f"trial.{suffix}", "toxgrade", dict(zip(codes, labels, strict=True)))
    assert toxicities(path, toxicity_grade=3) == (7, 10)


@pytest.mark.parametrize("label", ["Grade 2-3", "Tolerable", "Not severe", ""])
def test_a_label_that_does_not_give_the_grade(tmp_path, suffix, label):
    path = save(tmp_path / f"trial.{suffix}", "toxgrade", {1: "Grade 0", 3: label})
    with pytest.raises(biexnex.InputError, match="row 2"):
        toxicities(path, toxicity_grade=3)
