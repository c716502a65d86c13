# %% [markdown]
# # The metrics
#
# How often does each model decide rightly, and how sure can a simulation be of that?
#
# ## The Go rate and its Monte Carlo error
#
# If a subtrial gets a Go in $G$ of $R$ replicates, its Go rate and the Monte Carlo standard error
# of that rate are
#
# $$
# g = \frac{G}{R}, \qquad \mathrm{MCSE} = \sqrt{\frac{g (1 - g)}{R}}.
# $$
#
# In a desirable subtrial the Go rate is the *power*. In any other it is the *type I error*, even
# if the subtrials beside it are desirable. Halving the error takes four times the replicates.

# %%
import matplotlib.pyplot as plt
import seaborn as sns

import biexnex
from biexnex.documents.notebooks.helpers import example, results_folder, say, use_page_style

use_page_style()
run = biexnex.open_run(results_folder())
scenario, model = example(run)
fits = run.fits(scenario, model, replicates=min(run.study.replicates, 1000))
first = fits[fits["subtrial"] == fits["subtrial"].iloc[0]]
first = first.assign(go_rate=first["go_joint"].cumsum() / first["replicate"])
say(f"The first subtrial of “{scenario}” under {model}, as replicates are added:")
sns.relplot(first, x="replicate", y="go_rate", kind="line", height=2.2, aspect=3).set(ylim=(0, 1))
plt.show()

# %% [markdown] tags=["exact"]
# This study needs no such estimate. It lists every outcome of the trial, and adds up the
# probabilities of those that give a Go. So the rates below are exact.

# %% [markdown] tags=["simulated"]
# The tables below use all the replicates, and give each estimate with one Monte Carlo standard
# error.

# %% [markdown] tags=["toxicity"]
# They are for the joint rule. The run's CSV files hold both rules.


# %%
def by_model(rows, index, estimate):
    """A column for each model, of estimates with their errors."""
    errors = "" if run.study.exact else rows["mcse"].map(" ± {:.3f}".format)
    cells = rows[estimate].map("{:.3f}".format) + errors
    return rows.assign(cell=cells).pivot_table("cell", index, "model", "first", sort=False)


say(f"Go rates in scenario “{scenario}”:")
rates = run.table("go_rates").query("scenario == @scenario and rule == 'joint'")
by_model(rates, ["subtrial", "desirable"], "go_rate")

# %% [markdown]
# ## The trial as a whole
#
# The *overall error rate* is the chance that a trial gives at least one false Go. It is never
# below the type I error of the worst subtrial, and it exists for every scenario that has an
# undesirable subtrial.

# %%
whole_trial = run.table("trial_rates").query("rule == 'joint'")
by_model(whole_trial.query("measure == 'overall_error'"), "scenario", "value")

# %% [markdown]
# The *mean power* is the average Go rate of the desirable subtrials. Borrowing ties their
# decisions together, so its error comes from the spread of the per-trial average, not from the
# formula above.

# %%
by_model(whole_trial.query("measure == 'mean_power'"), "scenario", "value")

# %% [markdown]
# ## Comparing two models
#
# Every model analysed the same trials, and a lucky trial tends to be lucky for all of them. Taking
# the difference $d$ in power within each replicate removes that shared luck:
#
# $$
# \mathrm{MCSE}(\bar{d}) = \frac{\mathrm{SD}(d_1, \ldots, d_R)}{\sqrt{R}}.
# $$

# %%
say(f"Mean power, less that of {model}:")
gains = run.table("power_differences").query("rule == 'joint' and measure == 'mean_power'")
by_model(gains.query("reference == @model"), "scenario", "difference")

# %% [markdown]
# ## Estimation
#
# A trial also reports how large each effect is. The estimate is the posterior median. Its *bias*
# is its mean error, its *RMSE* the root of its mean squared error, and *coverage* is how often the
# 95% credible interval holds the true effect.

# %%
say(f"Scenario “{scenario}” under {model}:")
estimates = run.table("estimation").query("scenario == @scenario and model == @model")
estimates.drop(columns=["scenario", "model", "replicates", "coverage_lower", "coverage_upper"])

# %% [markdown]
# ## What to notice
#
# - A difference of less than about two of its paired errors may be chance, and among many
#   differences a few will pass that mark by chance too.
# - An estimate of 0 ± 0 means that no Go was seen, not that none can happen: the tables'
#   `lower` and `upper` give a 95% interval that holds there too. For an error of at most $e$,
#   take $R = g (1 - g) / e^2$.
# - Read power beside type I error. A model may gain power only because it says Go more readily;
#   the last notebook compares the models at calibrated thresholds.
# - Borrowing pulls an estimate toward the other subtrials. Look at the bias and coverage of the
#   subtrial whose truth is furthest from the rest.
