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
from biexnex.documents.notebooks.furniture import results_folder, say, show_figures

run = biexnex.open_run(results_folder())
study = run.study
show_figures(run, "headline")

# %% [markdown]
# ## Calibrate the threshold
#
# The same threshold can give different models different error rates, so their power at that
# threshold is no fair comparison. Calibration gives each model the least strict threshold at which
# its error meets a target $\alpha$ in the worst of the chosen scenarios $s$:
#
# $$
# \eta^* = \min \{ \eta \;:\; \mathrm{error}_s(\eta) \le \alpha \text{ for every } s \}.
# $$
#
# The error is that of the worst subtrial, or else the chance of any false Go. A threshold fitted
# to some trials flatters itself on them, so it is found on one set of replicates and judged on
# another. The errors below count the noise of both sets. In a study file:
#
# ```yaml
# calibration: {target: 0.05, error: subtrial}
# ```

# %%
if study.calibration:
    found = run.table("calibration").query("rule == 'joint'")
    display(found[["model", "patients", "threshold", "achieved_error", "total_mcse"]])
    say(*found["note"].dropna().unique())
else:
    say("This study is not calibrated.")

# %% [markdown]
# ## Compare power at equal error
#
# Lowering a threshold raises both power and type I error, so each model traces a curve. The higher
# curve at the target error belongs to the more powerful model. Tables and figures here use the
# joint rule; the run holds the same for the separate rule.

# %%
if study.calibration:
    power = run.table("calibrated_trial_rates").query("rule == 'joint' and measure == 'mean_power'")
    say("Mean power when calibrated, and its Monte Carlo error:")
    display(power.pivot_table("value", "scenario", "model", sort=False))
    display(power.pivot_table("total_mcse", "scenario", "model", sort=False))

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
    display(sizes[[*columns, "note"]].dropna(axis="columns", how="all"))
    show_figures(run, "sample-size", rule="joint")
else:
    say("This study searches for no sample size.")

# %% [markdown]
# ## Vary the priors
#
# A variant is a named copy of a model with other weights or priors. It analyses the same trials as
# the rest, so adding one fits only that variant:
#
# ```yaml
# models:
#   - E-BiEXNEX
#   - {name: little borrowing, preset: E-BiEXNEX, exchangeability: 0.2}
# ```

# %%
show_figures(run, "prior-sensitivity", rule="joint", absent="This study compares no variants.")

# %% [markdown]
# ## What to notice
#
# - Calibration protects only against the scenarios that it is given. If the treatment may work in
#   all subtrials but one, name such a scenario: borrowing then has to pay for that risk.
# - The patients that borrowing saves depend on the scenario. Where true effects differ widely,
#   the saving may be negative.
# - Put the calibrated threshold in the protocol, with the priors and arm sizes that it belongs
#   to. It does not carry over to others: `sample_size_power.csv` has one for each size.
