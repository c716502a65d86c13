"""A trial and models that leave no setting at its default, for comparing engines."""

import numpy as np
import pandas as pd
from helpers.arms import paper_arms
from helpers.trials import DATA

from biexnex.engines import fit_arms
from biexnex.model.endpoint import Endpoint, Margins
from biexnex.model.families import Exnex

MARGINS = Margins(toxicity_margin=0.4, efficacy_margin=0.3)
PRIORS = {
    "toxicity_baseline": {"mean": -1, "sd": 1.2},
    "efficacy_baseline": {"mean": 2.5, "sd": 0.7},
    "efficacy_variance_scale": 0.8,
    "toxicity_ex_mean": {"mean": 0.5, "sd": 1},
    "efficacy_ex_mean": {"mean": -0.2, "sd": 0.6},
    "toxicity_heterogeneity": {"family": "half-t", "df": 3, "scale": 0.9, "applies_to": "sd"},
    "efficacy_heterogeneity": {"family": "half-cauchy", "scale": 0.1},
    "toxicity_nex": {"mean": [-1, 0, 1, 0.5], "sd": [1, 2, 0.7, 3]},
    "efficacy_nex": {"mean": [1, 0, -0.5, 0.2], "sd": [0.6, 2, 1, 0.8]},
    "ex_correlation": {"lower": 0.5, "upper": 0.95},
    "nex_correlation": {"lower": -0.9, "upper": -0.4},
}
WEIGHTS = [[0.4, 0.3, 0.2, 0.1], [1, 0, 0, 0], [0.5, 0, 0.5, 0], [0, 0.2, 0, 0.8]]
MODEL = Exnex(name="unusual", preset="E-BiEXNEX", weights=WEIGHTS, priors=PRIORS)


def make_arms(*subtrials):
    """Each subtrial is two arms of (patients, toxicities, measured, mean, sum of squares)."""
    values = np.array([subtrials], float)
    return paper_arms(*(values[..., i].astype(np.int64 if i < 3 else float) for i in range(5)))


TRIAL = make_arms(
    [(10, 4, 10, 3.1, 8.0), (12, 2, 11, 3.9, 13.0)],
    [(6, 1, 5, 2.8, 3.5), (6, 0, 6, 3.3, 6.0)],
    [(8, 3, 8, 3.4, 9.5), (8, 5, 7, 3.6, 4.0)],
    [(5, 2, 3, 2.6, 1.5), (9, 3, 9, 3.2, 10.0)],
)


def reference_arms(name):
    groups = pd.read_csv(DATA / "trials" / f"{name}.csv").groupby(["subtrial", "arm"])
    counts, mean = groups.count(), groups["efficacy"].mean()
    squares = groups["efficacy"].var(ddof=0) * counts["efficacy"]
    columns = [counts["toxicity"], groups["toxicity"].sum(), counts["efficacy"], mean, squares]
    return make_arms(*np.column_stack(columns).reshape(-1, 2, 5))


def fit_one(arms, model, engine, precision, margins=MARGINS, key=1):
    keys = np.array([key], np.uint64)
    options = {"margins": margins, "endpoint": Endpoint(), "engine": engine, "precision": precision}
    return {name: values[0] for name, values in fit_arms(arms, model, keys, **options).items()}
