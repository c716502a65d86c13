"""The trials with reference posteriors, as arm summaries, without the package's own reader."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers.arms import paper_arms

from biexnex.model.arms import ARM_NAMES

DATA = Path(__file__).parents[1] / "data"
SHARED = Path(__file__).parents[3] / "shared"
TRIALS = sorted(file.stem for file in (DATA / "trials").glob("*.csv"))


def load(trial):
    """The trial's arms, and its reference posteriors by model with subtrials in the same order."""
    file, answers = DATA / "trials" / f"{trial}.csv", DATA / "posteriors.csv"
    if trial == "opt":
        file, answers = SHARED / "real" / "opt.csv", SHARED / "reference" / "posteriors.csv"
        if not file.exists() and not os.environ.get("CI"):
            pytest.skip("the real trial is third-party data, which the repository does not hold")
    patients = pd.read_csv(file)
    names = patients.subtrial.unique()
    groups = patients.groupby(["subtrial", "arm"])
    columns = (
        groups.toxicity.count(),
        groups.toxicity.sum().astype(int),
        groups.efficacy.count(),
        groups.efficacy.mean(),
        groups.efficacy.var(ddof=0) * groups.efficacy.count(),
    )
    arms = paper_arms(*(c.unstack().loc[names, list(ARM_NAMES)].to_numpy()[None] for c in columns))
    reference = pd.read_csv(answers).query("trial == @trial").set_index("subtrial")
    return arms, {model: rows.loc[names] for model, rows in reference.groupby("model")}


def repeated(arms, times):
    return arms.select(np.zeros(times, int))
