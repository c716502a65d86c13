"""The trials with reference posteriors, as arm summaries, without the package's own reader."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers.arms import paper_arms

from biexnex.model.arms import ARM_NAMES, Arms
from biexnex.model.outcomes import outcomes_of

DATA = Path(__file__).parents[1] / "data"
SHARED = Path(__file__).parents[3] / "shared"
TRIALS = sorted(file.stem for file in (DATA / "trials").glob("*.csv"))
OTHER_KINDS = pd.read_csv(DATA / "outcomes" / "cases.csv")["file"].tolist()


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


def load_other_kind(file):
    """The same for a trial of `data/outcomes/`, whose efficacy is binary or an estimate."""
    folder = DATA / "outcomes"
    words = pd.read_csv(folder / "cases.csv", index_col="file").loc[file, "flags"].split()
    flags, rows = dict(zip(words[::2], words[1::2], strict=True)), pd.read_csv(folder / file)
    names, outcomes = rows.subtrial.unique(), outcomes_of("binary", flags["--efficacy-type"])
    measures = {
        name: rows.get(name, rows.patients).to_numpy().reshape(1, len(names), -1)
        for outcome in outcomes
        for name in outcome.measures
    }
    references = {
        flag.removeprefix("--reference-"): np.full(len(names), float(value))
        for flag, value in flags.items()
        if flag.startswith("--reference-")
    }
    answers = pd.read_csv(folder / "posteriors.csv").query("file == @file").set_index("subtrial")
    by_model = {model: found.loc[names] for model, found in answers.groupby("model")}
    return Arms.from_measures(outcomes, measures, **references), by_model


def repeated(arms, times):
    return arms.select(np.zeros(times, int))
