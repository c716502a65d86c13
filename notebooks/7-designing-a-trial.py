# %% [markdown]
# # Designing a trial
#
# Which threshold holds the type I error, how many patients give enough power, and how much should
# the trial borrow?
#
# You ask each of these questions with a few lines of the study file. This notebook shows those
# lines with example values, and then what this study found, if it asked. We start from the design
# as it stands, at the thresholds that the study file gives.

# %%
from IPython.display import display

import biexnex
from biexnex.documents.notebooks.helpers import example, results_folder, say, show_figures

run = biexnex.open_run(results_folder())
study = run.study
show_figures(run, "headline")

# %% [markdown] tags=["two-rules"]
# The tables and figures here use the joint rule. The run holds the same for the separate rule.

# %% [markdown]
# ## The rule, and where its error holds
#
# A *design* is one model, one decision rule, its thresholds and the schedule of looks. Each design
# states its own rule and its errors, in the same words that the report and `biexnex analyse` use.

# %%
say(*(str(design) for design in run.designs if design.rule == study.chosen_rule))

# %% [markdown]
# ## Try a change in memory
#
# `biexnex.evaluate` gives the tables and figures of a study without the workflow, and writes no
# file. It works out a table only when you ask for it, so a small question gets a quick answer. Here
# we ask what twice as many patients would do in one scenario. We keep one model and the study
# file's threshold, and simulate only 200 trials.

# %%
scenario, model = example(run)
trying = study.resolved() | {"replicates": 200, "calibration": None, "sample_size": None}
trying |= {"choose": None, "arm_sizes": None, "exact": False}
trying |= {"worst_case": False, "audit": False, "claims": False, "engine": "fast"}
trying["looks"] = trying["looks"] if study.toxicity_is_guard else []  # a guard needs its looks
trying["models"] = [each for each in trying["models"] if each["name"] == model]
planned = next(each for each in trying["scenarios"] if each["name"] == scenario)
doubled = {key: [2 * n for n in planned[key]] for key in planned if key.endswith("_patients")}
trying["scenarios"] = [planned | {"name": "planned"}, planned | doubled | {"name": "doubled"}]

if study.has_fast_route:
    rates = biexnex.evaluate(trying).table("go_rates").query("rule == 'joint'")
    plain = "" if trying["looks"] else ", with no looks"
    say(f"The chance of a Go in “{scenario}” under {model}{plain}:")
    display(rates.pivot_table("go_rate", ["subtrial", "desirable"], "scenario", sort=False))

# %% [markdown] tags=["accrual"]
# Only the most that a subtrial may take is doubled. Its patients arrive no faster, so a subtrial
# that a deadline cuts short gains nothing.

# %% [markdown] tags=["looks"]
# ## Stop early
#
# A look for futility spares patients where the treatment fails, and costs a little power where it
# works. This one stops a subtrial that has no response in its first ten patients:
#
# ```yaml
# looks:
#   - {patients: 10, stop_at_responses: 0}
# ```
#
# A look may also read the posterior, with a rule such as `stop_below: 0.1`, and it then borrows
# from the other subtrials. The study runs the same trials with the looks and without them, so any
# difference is due to the looks alone.

# %% tags=["looks"]
if study.looks:
    show_figures(run, "early-stopping")
    totals = run.table("trial_enrolment").query("measure == 'patients'")
    say("The expected number of patients:")
    display(totals.pivot_table("value", ["scenario", "without_looks"], "model", sort=False))
    gaps = run.table("without_looks").query("rule == 'joint'")
    gaps = gaps[gaps["measure"].isin(["mean_error", "mean_power"])]
    say("What the looks add to the error and to the power:")
    display(gaps.pivot_table("difference", ["scenario", "measure"], "model", sort=False))

# %% [markdown] tags=["accrual"]
# ## Allow for slow accrual
#
# In this study patients arrive at random, and their outcomes may become known only later. If
# enrolment has a deadline, a subtrial of a rare disease may end before it is full. Every rate of
# this study is that of the trial as it is run under such settings:
#
# ```yaml
# accrual: {per_month: [2.5, 0.8, 0.4], outcome_months: 4, max_months: 24}
# ```
#
# In the table, `full_rate` is the chance that a subtrial fills. The *over-run* counts the patients
# who are already enrolled, but whose outcomes are not yet known, when a look stops their subtrial.

# %% tags=["accrual"]
if study.accrual:
    say(f"Scenario “{scenario}” under {model}:")
    enrolment = run.table("enrolment").query("scenario == @scenario and model == @model")
    display(enrolment.filter(regex="^subtrial$|_patients$|^full_rate$|overrun$"))
    show_figures(run, "sizes", "timeline", "power-by-size")
    costs = run.table("without_accrual").query("rule == 'joint' and ~calibrated")
    costs = costs[costs["measure"].isin(["mean_error", "mean_power"])]
    say("The error and the power, minus those of a trial in which every subtrial fills:")
    display(costs.pivot_table("difference", ["scenario", "measure"], "model", sort=False))

# %% [markdown]
# ## Find the worst case
#
# The error in the study's own scenarios is not the largest that there can be. It is usually highest
# in a subtrial whose effect is exactly at a margin. The other subtrials then do well enough to pull
# it over the threshold, but not so well that the model stops borrowing from them. You give a range
# of plausible true effects, and the study looks for the worst scenario in it:
#
# ```yaml
# worst_case: {efficacy_effect: [-3, 3]}
# ```

# %% [markdown] tags=["simulated"]
# A simulated study searches the range, and then measures the error of the worst scenario that it
# found on fresh trials. A search can miss, so the true maximum may be higher.

# %% [markdown] tags=["exact"]
# This study is exact, so it does not have to search. It proves a `bound` that no scenario in the
# range exceeds, and gives a scenario whose error, `rate`, is within 0.0001 of that bound.

# %%
if study.worst_case:
    worst = run.table("worst_case").query("rule == 'joint' and error == 'subtrial'")
    display(
        worst.filter(
            regex="^(model|calibrated|threshold|rate|mcse|bound|subtrial)$|^treatment_"
        ).dropna(axis=1, how="all")
    )
    show_figures(run, "worst-case", rule="joint")
else:
    say("This study does not search for its worst case.")

# %% [markdown]
# ## Calibrate the threshold
#
# The same threshold gives different models different error rates, so it is not fair to compare
# their power at that threshold. Calibration gives each model the least strict threshold at which
# its error is at most a target $\alpha$ in each of some scenarios $s$. These are either scenarios
# of the study, or all the scenarios in the range of the worst case.
#
# $$
# \eta^* = \min \{ \eta \;:\; \mathrm{error}_s(\eta) \le \alpha \text{ for every } s \}.
# $$
#
# The error is the type I error of the worst subtrial, or else the chance of any false Go. A
# threshold looks too good on the trials that were used to find it. So a simulated study finds it on
# one set of replicates and judges it on another, and `total_mcse` counts the noise of both sets.
#
# ```yaml
# calibration: {target: 0.05, over: worst_case}
# ```

# %%
if study.calibration:
    found = run.table("calibration").query("rule == 'joint'")
    shown = ["model", "subtrial", "threshold", "achieved_error", "total_mcse", "worst_error"]
    display(found[shown].dropna(axis="columns", how="all"))
    notes = found["note"].str.replace(r"At this threshold.*", "", regex=True).dropna()
    say(*filter(None, notes.unique()))
else:
    say("This study is not calibrated.")

# %% [markdown]
# ## Compare power at the calibrated thresholds
#
# A lower threshold raises both the power and the type I error, so each model traces a curve as its
# threshold moves. The model whose curve is highest at the target error is the most powerful. That
# comparison is fair only if the models' worst errors are alike too, so the table gives those in its
# last row.

# %%
for name in ("calibrated_trial_rates", "range_calibrated_trial_rates"):
    if name in run.tables:
        power = run.table(name).query("rule == 'joint' and measure == 'mean_power'")
        by_model = power.pivot_table("value", "scenario", "model", sort=False)
        by_model.loc["(worst error)"] = power.groupby("model")["worst_error"].max()
        errors = f"Monte Carlo errors reach {power['total_mcse'].max():.3f}."
        say(f"Mean power in {name}.csv. {'It is exact.' if study.exact else errors}")
        display(by_model)

absent = "This needs a calibrated scenario that has a desirable subtrial."
show_figures(run, "power-curves", "calibrated-power", rule="joint", absent=absent)

# %% [markdown]
# ## Find the sample size
#
# The study multiplies every arm by the same factor, which keeps the design's proportions. The error
# at a given threshold changes with the number of patients $N$, so the threshold is calibrated again
# at each size. The answer is the smallest size in the grid whose power reaches the target $\pi$:
#
# $$
# N^* = \min \{ N \;:\; \mathrm{power}(N, \eta^*_N) \ge \pi \}.
# $$
#
# ```yaml
# sample_size: {multiples: [1, 2, 3], measure: mean_power, power: 0.8}
# ```
#
# Monte Carlo error leaves the answer somewhere between `lower` and `upper`. The column `saved` says
# how many fewer patients the model needs than the stand-alone analysis does.

# %%
if study.sample_size:
    sizes = run.table("sample_size").query("rule == 'joint'")
    sizes.columns = sizes.columns.str.removeprefix("patients_")
    columns = ["scenario", "subtrial", "model", "patients", "lower", "upper", "power", "saved"]
    display(sizes[[*columns, "worst_error"]].dropna(axis="columns", how="all"))
    show_figures(run, "sample-size", rule="joint")
else:
    say("This study searches for no sample size.")

# %% [markdown] tags=["one-arm", "response"]
# ## The responses that decide
#
# With enough responses a subtrial always gets a Go, and with few enough it never does. In between,
# the decision depends on what the other subtrials show. Where `checked` says "all outcomes", these
# limits hold whatever the others show. Elsewhere they hold in the cases that were tried.

# %% tags=["one-arm", "response"]
if "boundaries" in run.tables:
    counts = run.table("boundaries").query("calibrated == calibrated.max()")
    counts = counts[counts["subtrial"] == counts["subtrial"].iloc[0]].dropna(axis=1, how="all")
    display(
        counts.filter(regex="^(model|subtrial|patients|checked|worst_error)$|^with_|_go$|decides")
    )
else:
    say("This study has no such table.")

# %% [markdown]
# ## Vary the priors
#
# To see how much a prior matters, add a *variant*, which is a named copy of a model with other
# weights or priors. It analyses the same trials as the other models, and their fits are kept.
#
# ```yaml
# models:
#   - BHM
#   - {name: wider spread, preset: BHM, priors: {efficacy_heterogeneity: {scale: 2}}}
# ```

# %%
show_figures(run, "prior-sensitivity", rule="joint", absent="This study compares no variants.")

# %% [markdown]
# ## Choose how much to borrow
#
# More borrowing gives more power where the treatment works in several subtrials, and a higher error
# in the worst case. `tune` makes a candidate of each value that you list, and `worst_case_target`
# sets a second limit on the error, across the whole range. `choose` then takes the candidate that
# has the most power within both limits.
#
# ```yaml
# models: [SA, {preset: EXNEX, tune: {exchangeability: [0.1, 0.25, 0.5]}}]
# calibration: {target: 0.1, worst_case_target: 0.2}
# choose: {measure: mean_power}
# ```

# %%
if "choice" in run.tables:
    shown = "^(model|threshold|achieved_error|worst_error|worst_error_bound|value|chosen)$"
    display(run.table("choice").filter(regex=shown).dropna(axis="columns", how="all"))
show_figures(run, "trade-off")
say(f"{run.choice.reason} {run.choice.comparison}")

# %% [markdown]
# ## The probability of success
#
# Power supposes that one scenario is true. If you give each scenario a `weight`, for how likely you
# think it is, the study also averages the chance of a Go over the scenarios. That average is called
# the *assurance*.

# %%
if "assurance" in run.tables:
    name = "calibrated_assurance" if "calibrated_assurance" in run.tables else "assurance"
    assurance = run.table(name).query("rule == 'joint'").fillna({"subtrial": ""})
    assurance = assurance[assurance["model"] == (run.choice.model or model)]
    say(f"The chance of a Go, from {name}.csv:")
    display(assurance[["model", "measure", "subtrial", "go_rate", "mcse"]])
else:
    say("This study gives its scenarios no weights.")

# %% [markdown]
# ## Keep the design
#
# A study that has one model, or that chooses among its models, ends in one design. The run then
# writes `protocol.docx`, the statistical section of a protocol, and `design.yaml`, which is all
# that the analyses of the real trial need. The last notebook uses both.

# %%
if design := run.choice.design:
    say("The two files state this design.", str(design))
else:
    say("This study has no one design, so its run writes neither file.")

# %% [markdown]
# ## What to notice
#
# - Calibration protects only against the scenarios, or the range, that you give it.
# - The number of patients that borrowing saves depends on the scenario. Where the true effects
#   differ widely, borrowing may need more patients than the stand-alone analysis.
# - A calibrated threshold belongs to one set of priors and arm sizes, and does not carry over to
#   others. `sample_size_power.csv` has a threshold for each size.
