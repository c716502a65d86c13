"""A small trial whose summaries can be worked out on paper, and ways to save it."""

import io
import os
from pathlib import Path

import pandas as pd
import pyreadstat
import pytest

import biexnex

DATA = Path(__file__).parents[1] / "data"
HOSTILE_NAMES = ["<b>x</b>", "=1+1", "$a_$", "肺癌", "NA", "007"]

CLEAN = """\
subtrial,arm,toxicity,efficacy
Lung,control,1,1.5
Lung,control,0,2.5
Lung,control,,3.5
Lung,treatment,0,4.25
Lung,treatment,1,
Lung,treatment,0,2.25
Breast,control,1,-0.5
Breast,control,1,0.5
Breast,treatment,0,3.75
"""
SUMMARIES = """\
subtrial,arm,patients,toxicity_patients,toxicities,efficacy_patients,efficacy_mean,efficacy_sd
Lung,control,3,2,1,3,2.5,1
Lung,treatment,3,3,1,2,3.25,1.4142135623730951
Breast,control,2,2,2,2,0,0.7071067811865476
Breast,treatment,1,1,0,1,3.75,
"""


def frame(text):
    return pd.read_csv(io.StringIO(text))


def save(table, path):
    """Write a table in the format of the path's suffix."""
    if path.suffix == ".xlsx":
        table.to_excel(path, index=False)
    elif path.suffix == ".parquet":
        table.to_parquet(path)
    elif path.suffix == ".xpt":
        long_names = any(len(name) > 8 for name in table.columns)
        pyreadstat.write_xport(table, path, file_format_version=8 if long_names else 5)
    else:
        table.to_csv(path, index=False, sep="\t" if path.suffix == ".tsv" else ",")
    return path


def real_trial():
    """The OPT trial is third-party data, so it is not kept here."""
    default = Path(__file__).parents[3] / "shared" / "real" / "opt.csv"
    path = Path(os.environ.get("BIEXNEX_OPT_CSV", default))
    if not path.exists():
        pytest.skip("set BIEXNEX_OPT_CSV to an extract of the OPT trial")
    return path


def patients():
    """72 patients in three subtrials, with nothing odd about them."""
    return pd.read_csv(DATA / "files" / "clean.csv")


def per_arm(table):
    arms = table.groupby(["subtrial", "arm"], sort=False)
    return arms.agg(
        patients=("toxicity", "size"),
        toxicities=("toxicity", "sum"),
        mean=("efficacy", "mean"),
        sd=("efficacy", "std"),
    ).reset_index()


def assert_reads_as(source, expected=None, **keywords):
    """The reader's summaries are those that pandas gives for these patients."""
    got, arms = (
        biexnex.read_trial(source, **keywords),
        per_arm(patients() if expected is None else expected),
    )
    got = got.rename(
        columns=lambda name: name.removeprefix("efficacy_") if name[-1] != "s" else name
    )
    pd.testing.assert_frame_equal(got[arms.columns], arms, check_dtype=False, atol=1e-3)


def assert_stops(source, *parts, **keywords):
    with pytest.raises(biexnex.InputError) as caught:
        biexnex.read_trial(source, **keywords)
    assert [part for part in parts if part not in str(caught.value)] == [], caught.value
    return str(caught.value)
