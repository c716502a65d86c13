# %% [markdown]
# # An exact design
#
# How do a few lines of design become one chosen design, with a proved bound on its error?
#
# This notebook and the next one do not read the study of the earlier pages. They follow a small
# trial of their own, which `biexnex.evaluate` works out in a second or two, so you can copy the
# cells and change them. The trial has a single arm in three kinds of tumour, and its only outcome
# is a response. The treatment is worth developing where its response rate is above 15%, and a
# subtrial stops if none of its first eight patients responds.

# %%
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
    "decision": {"threshold": 0.95},
}
run = biexnex.evaluate(study)

# %% [markdown]
# The mapping has the same keys as a study file. The model is the calibrated power prior, CPP, in
# which a subtrial borrows more from another when their observed response rates are closer. A larger
# `a` borrows less.
#
# ## Exact error rates and power
#
# Such a trial has only so many outcomes. With `exact` set, the study fits each outcome $y$ once, in
# place of simulating trials. The chance of a Go in subtrial $k$, at the true response rates $p$, is
# then a sum:
#
# $$
# g_k(p) = \sum_y P(y \mid p) \, \mathbf{1}\{ y \text{ gives a Go in } k \}.
# $$
#
# So these rates have no Monte Carlo error. Where the true rate is 15% they are type I errors, and
# elsewhere they are the power.

# %%
run.table("go_rates").pivot_table("go_rate", "scenario", "subtrial", sort=False)

# %% [markdown]
# Compare the biliary subtrial in the first two rows. The treatment fails there in both, but a false
# Go is more likely when it works in the other two. That is the price of borrowing, and three
# scenarios cannot tell us how high it can get.
#
# ## A proved bound on the error
#
# The sum above is a polynomial in the true rates, and its maximum over a range can be bounded. The
# study proves that no scenario with response rates from 1% to 60% has an error above `bound`. It
# also gives a scenario that comes within 0.0001 of it. The row `subtrial` is about a false Go in
# one subtrial, and the row `overall` is about a false Go anywhere in the trial.

# %%
run.table("worst_case")[["error", "subtrial", "treatment_efficacy", "rate", "bound"]]

# %% [markdown]
# ## Choose among candidates
#
# Suppose that we accept a false Go in a subtrial 10% of the time when nothing works, and 20% of the
# time in the worst case. `tune` makes a candidate of each amount of borrowing, and we add the
# beta-binomial model, which borrows nothing. Each candidate gets the least strict threshold that
# holds both limits. `choose` then takes the one with the highest mean power, which the table calls
# `value`.

# %%
choosing = study | {
    "models": ["beta-binomial", {"preset": "CPP", "tune": {"a": [2, 3, 4, 5]}}],
    "calibration": {"target": 0.1, "scenarios": ["none works"], "worst_case_target": 0.2},
    "choose": {"measure": "mean_power"},
}
run = biexnex.evaluate(choosing)
shown = ["model", "threshold", "achieved_error", "worst_error_bound", "value", "chosen"]
run.table("choice")[shown]

# %%
run.figure("trade-off")

# %% [markdown]
# The candidate that borrows most is not the one that wins. To keep its worst error within the
# limit, it needs so strict a threshold that it loses most of the power that it had gained. The run
# states the chosen design, why it was chosen, and what it gains over no borrowing.

# %%
say(str(run.choice.design), run.choice.reason, run.choice.comparison)

# %% [markdown]
# ## Go, Consider or Stop
#
# A response rate just above 15% would not justify a further trial, and we hope for 40%. So we give
# the chosen model a target, and a threshold for it. A result is *significant* if the rate is
# probably above the reference, and *relevant* if it has a fair chance of being above the target.
# The verdict is Go if both hold, Consider if only one holds, and Stop if neither does.

# %%
chosen = [each for each in run.study.resolved()["models"] if each["name"] == run.choice.model]
three_verdicts = choosing | {
    "models": chosen,
    "design": study["design"] | {"target_efficacy": 0.4},
    "decision": {"target_threshold": 0.2},
}
run = biexnex.evaluate(three_verdicts)
run.figure("verdicts")

# %% [markdown]
# A false Go is a Go at the reference, and a false Stop is a Stop at the target. Because the model
# borrows, both depend on whether the other subtrials are at their references or at their targets.

# %%
run.table("verdict_errors")[["subtrial", "others", "false_go_rate", "false_stop_rate"]]

# %% [markdown]
# ## The probability of success
#
# Each scenario has a `weight` $w_s$, which says how likely we think it is. The *assurance* is the
# chance of a Go, averaged over the scenarios by their weights:
#
# $$
# \text{assurance}_k = \frac{\sum_s w_s \, g_k(p_s)}{\sum_s w_s}.
# $$
#
# The column `correct_go_rate` is the part of it that comes from scenarios in which the treatment
# works in that subtrial. The last two rows are about at least one Go in the whole trial.

# %%
run.table("calibrated_assurance")[["measure", "subtrial", "go_rate", "correct_go_rate"]]

# %% [markdown]
# ## What to notice
#
# - The bound holds for these sizes, this look and this range of true rates. If you change any of
#   them, evaluate the design again.
# - The error moves in steps as the threshold moves, because a trial has only so many outcomes. So a
#   threshold can need many digits, and the protocol should quote them all.
# - The scenarios and their weights decide the choice as much as the limits do. The more weight you
#   put where the treatment works everywhere, the more borrowing wins.
# - The assurance is lower than the power, because it allows for the treatment not working. It is
#   only as good as the weights, which are a judgement.
