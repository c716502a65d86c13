# %% [markdown]
# # Running the trial
#
# What does slow accrual do to a design, and how is the real trial analysed against it?
#
# We go on with the small trial of the previous notebook, with one model and a verdict of Go or
# No-go. Its threshold is calibrated to the same two limits on the error.

# %%
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

import biexnex
from biexnex.documents.notebooks.helpers import say

study = {
    "name": "small",
    "seed": 1,
    "exact": True,
    "efficacy_type": "binary",
    "toxicity_type": "none",
    "design": {
        "subtrials": ["lung", "gastric", "biliary"],
        "patients": [20, 16, 14],
        "reference_efficacy": 0.15,
    },
    "looks": [{"patients": 8, "stop_at_responses": 0}],
    "models": [{"name": "CPP", "preset": "CPP", "a": 4}],
    "scenarios": [
        {"name": "none works", "treatment_efficacy": 0.15, "weight": 2},
        {"name": "two work", "treatment_efficacy": [0.4, 0.4, 0.15], "weight": 1},
        {"name": "all work", "treatment_efficacy": 0.4, "weight": 2},
    ],
    "worst_case": {"treatment_efficacy": [0.01, 0.6]},
    "calibration": {"target": 0.1, "scenarios": ["none works"], "worst_case_target": 0.2},
}
run = biexnex.evaluate(study)
say(str(run.choice.design))

# %% [markdown]
# ## Slow accrual
#
# Those error rates suppose that every subtrial fills. Now let patients arrive at random, at a rate
# $\lambda_k$ a month in subtrial $k$, and let enrolment end after $T = 20$ months. The number who
# arrive by then is
#
# $$
# N_k \sim \mathrm{Poisson}(\lambda_k T),
# $$
#
# so a rare tumour will often fall short of its planned size. Each response also takes three months
# to become known, and patients go on arriving while a look waits for it. A study with `accrual` is
# simulated, as it cannot be exact. We keep the design's threshold, to see what becomes of it.

# %%
slow = study | {
    "accrual": {"per_month": [1.5, 0.8, 0.5], "outcome_months": 3, "max_months": 20},
    "exact": False,
    "replicates": 4000,
    "decision": {"threshold": run.table("calibration")["threshold"].item()},
    "calibration": None,
    "worst_case": False,
}
accruing = biexnex.evaluate(slow)
accruing.figure("sizes")

# %% [markdown]
# The table sets each subtrial's chance of a Go beside what it is in the same simulated trials when
# every subtrial fills. The measure `subtrial_error` is a type I error, and `subtrial` is a power.
# The column `mcse` is the Monte Carlo error of their difference.

# %%
rates = accruing.table("without_accrual").dropna(subset="subtrial")
rates[["scenario", "subtrial", "measure", "with_accrual", "without_accrual", "mcse"]]

# %% [markdown]
# Both the power and the error move, and the error need not move down. If you expect accrual like
# this, keep `accrual` in the study when you calibrate and choose, so that the limits hold for the
# trial as it will be run. The rest of this notebook returns to the exact design.
#
# ## The protocol and design.yaml
#
# A run with one design can write it down twice. The protocol is a Word document for people to read,
# with the hypotheses, the priors, the rule, the error rates and the reasons for the design. The
# file `design.yaml` is for the program, and holds everything that an analysis needs. The workflow
# writes both, and in Python each takes one line. These are the keys of the file that state the
# design.

# %%
with TemporaryDirectory() as folder:
    run.write_protocol(Path(folder) / "protocol.docx")
    run.design.write(Path(folder) / "design.yaml")
    text = (Path(folder) / "design.yaml").read_text(encoding="utf-8")
print(text[text.index("# The planned trial") : text.index("# What the run found")])

# %% [markdown]
# The file also records the error rates, and a checksum of each key. If somebody edits the design,
# an analysis names the key that changed and quotes none of the error rates.
#
# ## At the look
#
# Each subtrial now has the outcomes of its first eight patients. We give `analyse` the counts, the
# design and the number of the look. The path of a `design.yaml` would serve in place of
# `run.design`.

# %%
names = ["lung", "gastric", "biliary"]
interim = pd.DataFrame({"subtrial": names, "patients": [8, 8, 8], "responses": [4, 2, 0]})
result = biexnex.analyse(interim, settings=run.design, look=1)
result[["subtrial", "p_effective", "verdict", "p_final_go"]]

# %% [markdown]
# The biliary subtrial has no response, so the design's rule stops it. The column `p_final_go` is
# the predictive probability that a subtrial ends with a Go, if it takes its planned patients. It is
# there to inform, and changes no decision.
#
# ## At the end
#
# The lung subtrial filled, but the gastric one closed with 13 of its 16 patients. We tell `analyse`
# which subtrial was stopped, and it warns that a size is not the planned one.

# %%
final = pd.DataFrame({"subtrial": names, "patients": [20, 13, 8], "responses": [9, 4, 0]})
with warnings.catch_warnings(record=True) as raised:
    result = biexnex.analyse(final, settings=run.design, stopped="biliary")
say(*(f"It warns that {each.message}." for each in raised))
shown = ["subtrial", "p_effective", "go_joint", "worst_error_at_sizes", "patients_borrowed"]
result[shown]

# %% [markdown]
# The column `go_joint` is the decision, at the design's threshold. `worst_error_at_sizes` is each
# subtrial's highest type I error over the design's range of true rates, worked out again for the
# sizes that the trial reached. `patients_borrowed` says how many patients the other subtrials' data
# were worth.
#
# On the command line, the two analyses are these:
#
# ```text
# biexnex analyse interim.csv --settings design.yaml --look 1
# biexnex analyse final.csv --settings design.yaml --stopped biliary --report final.html
# ```
#
# ## What to notice
#
# - Neither analysis names a model, a prior or a threshold. They all come from the design, so nobody
#   can choose them after seeing the data.
# - A design's error rates hold at its planned sizes. If `worst_error_at_sizes` exceeds the design's
#   limit, the analysis says so and gives the threshold that would hold it, but the decisions stand.
# - That error is conditional on the sizes reached. It does not allow for closing a subtrial because
#   of its results.
