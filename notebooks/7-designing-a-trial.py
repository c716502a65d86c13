# %% [markdown]
# # Designing a trial
#
# Which threshold holds the type I error, how many patients give enough power, and how much do the
# priors matter?
#
# Each question is a section of the study file, shown below with example values. The starting
# point is the design as it stands, at the study's own thresholds.

# %%
from IPython.display import display

import biexnex
from biexnex.documents.notebooks.helpers import example, results_folder, say, show_figures

run = biexnex.open_run(results_folder())
study = run.study
show_figures(run, "headline")

# %% [markdown] tags=["toxicity"]
# Tables and figures here use the joint rule; the run holds the same for the separate rule.

# %% [markdown]
# ## The rule, and where its error holds
#
# A *design* is one model, one rule, its thresholds and the schedule of looks. The report and
# `biexnex analyse` both take their words from it.

# %%
say(*(str(design) for design in run.designs if design.rule == study.chosen_rule))

# %% [markdown]
# ## Try a change in memory
#
# `biexnex.evaluate` gives the tables and figures of a study without the workflow, and writes no
# file. It works out a table when it is asked for, so a small question is quick. Here we ask what
# twice the patients would do in one scenario, on 200 trials at the study file's threshold.

# %%
scenario, model = example(run)
trying = study.resolved() | {"replicates": 200, "calibration": None, "sample_size": None}
trying |= {"choose": None, "arm_sizes": None}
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
# A rule on the posterior, such as `stop_below: 0.1`, borrows from the other subtrials as well.
# The same trials are run with the looks and without, so the difference is theirs alone.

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

# %% [markdown]
# ## Find the worst case
#
# The error in the study's scenarios is not the largest there can be. It is usually worst in a
# subtrial on a margin, while the others do well enough to pull it over and not so well that they
# are set apart. In a simulated study, a search looks for that scenario within a range of true
# effects, and judges the winner on fresh trials: the true maximum may be higher. An exact study
# proves a `bound` that no scenario in the range exceeds.
#
# ```yaml
# worst_case: {efficacy_effect: [-3, 3]}
# ```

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
# The same threshold can give different models different error rates, so their power at that
# threshold is no fair comparison. Calibration gives each model the least strict threshold at which
# its error meets a target $\alpha$ in the worst of some scenarios $s$: the study's null ones, or
# all those in the range.
#
# $$
# \eta^* = \min \{ \eta \;:\; \mathrm{error}_s(\eta) \le \alpha \text{ for every } s \}.
# $$
#
# The error is that of the worst subtrial, or else the chance of any false Go. A threshold fitted
# to some trials flatters itself on them, so a simulated study finds it on one set of replicates and
# judges it on another, and its errors count the noise of both sets. In a study file:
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
# Lowering a threshold raises both power and type I error, so each model traces a curve. The higher
# curve at the target error belongs to the more powerful model. The comparison is fair only
# if their worst errors are alike too.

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
# The search multiplies every arm by the same factor, which keeps the design's proportions. The
# error at a given threshold changes with the size $N$, so the threshold is calibrated anew at each
# size. For a target power $\pi$, the answer is the smallest size in the grid that reaches it:
#
# $$
# N^* = \min \{ N \;:\; \mathrm{power}(N, \eta^*_N) \ge \pi \}.
# $$
#
# ```yaml
# sample_size: {multiples: [1, 2, 3], measure: mean_power, power: 0.8}
# ```
#
# In the result, `lower` and `upper` are the sizes between which Monte Carlo error leaves the
# answer, and `saved` is the number of patients saved against the stand-alone analysis.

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
# Some numbers of responses give a subtrial a Go, and some give none. Between them, borrowing
# decides. "Never" and "always" hold whatever the others show only where `checked` says "all
# outcomes". Elsewhere they hold in the cases tried.

# %% tags=["one-arm", "response"]
if "boundaries" in run.tables:
    counts = run.table("boundaries").query("calibrated == calibrated.max()")
    counts = counts[counts["subtrial"] == counts["subtrial"].iloc[0]].dropna(axis=1, how="all")
    display(
        counts.filter(regex="^(model|subtrial|patients|checked|worst_error)$|^with_|_go$|decides")
    )

# %% [markdown]
# ## Vary the priors
#
# A variant is a named copy of a model with other weights or priors. It analyses the same trials as
# the rest, so adding one fits only that variant:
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
# `tune` makes a candidate of each value, `worst_case_target` adds a limit on the worst error, and
# `choose` takes the candidate with the most power within both limits:
#
# ```yaml
# models: [SA, {preset: EXNEX, tune: {exchangeability: [0.1, 0.25, 0.5]}}]
# calibration: {target: 0.1, worst_case_target: 0.2}
# choose: {measure: mean_power}
# ```

# %%
show_figures(run, "trade-off")
say(f"{run.choice.reason} {run.choice.comparison}")

# %% [markdown]
# ## What to notice
#
# - Calibration protects only against the scenarios or the range that it is given.
# - The patients that borrowing saves depend on the scenario. Where true effects differ widely,
#   the saving may be negative.
# - Put the calibrated threshold in the protocol, with the priors and arm sizes that it belongs
#   to. It does not carry over to others: `sample_size_power.csv` has one for each size.
