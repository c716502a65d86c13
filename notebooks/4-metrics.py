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
# In a desirable subtrial, the Go rate is the *power*. In any other subtrial it is the *type I
# error*, even if the subtrials beside it are desirable. It takes four times as many replicates to
# halve the Monte Carlo error.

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
# This study does not rely on such an estimate. It lists every outcome that the trial can have, and
# adds up the probabilities of those that give a Go. So its error rates and power are exact, and
# only the results on estimation come from simulated trials.

# %% [markdown] tags=["simulated"]
# The tables below use all the replicates, and give each estimate with one Monte Carlo standard
# error.

# %% [markdown] tags=["toxicity"]
# Where a study has two rules, these tables show the joint one. The run's CSV files hold both.


# %%
def by_model(rows, index, estimate):
    """A column for each model, of estimates with their errors."""
    errors = "" if run.study.exact else rows["mcse"].map("\xa0±\xa0{:.3f}".format)
    cells = rows[estimate].map("{:.3f}".format) + errors
    return rows.assign(cell=cells).pivot_table("cell", index, "model", "first", sort=False)


say(f"Go rates in scenario “{scenario}”:")
rates = run.table("go_rates").query("scenario == @scenario and rule == 'joint'")
by_model(rates, ["subtrial", "desirable"], "go_rate")

# %% [markdown]
# ## The trial as a whole
#
# The *overall error rate* is the chance that a trial gives at least one false Go. It is never lower
# than the type I error of any one subtrial. It is defined in every scenario that has an undesirable
# subtrial.

# %%
whole_trial = run.table("trial_rates").query("rule == 'joint'")
by_model(whole_trial.query("measure == 'overall_error'"), "scenario", "value")

# %% [markdown]
# The *mean power* is the average Go rate of the desirable subtrials. Borrowing makes their
# decisions depend on one another, so the formula above would not give its Monte Carlo error. We
# take the average within each trial, and work out the error from how that average varies between
# trials.

# %%
by_model(whole_trial.query("measure == 'mean_power'"), "scenario", "value")

# %% [markdown]
# ## Comparing two models
#
# Every model analysed the same trials, and a trial that is lucky for one model tends to be lucky
# for all of them. So we take the difference $d$ between two models within each replicate. That
# removes the shared luck, and the mean difference has the smaller, *paired* error
#
# $$
# \mathrm{MCSE}(\bar{d}) = \frac{\mathrm{SD}(d_1, \ldots, d_R)}{\sqrt{R}}.
# $$

# %%
say(f"Each model's mean power, minus that of {model}:")
gains = run.table("power_differences").query("rule == 'joint' and measure == 'mean_power'")
by_model(gains.query("reference == @model"), "scenario", "difference")

# %% [markdown]
# ## Estimation
#
# A trial also reports how large each effect is, and its estimate is the posterior median. The
# *bias* is the mean error of that estimate, and the *RMSE* is the root of its mean squared error.
# The *coverage* is the share of trials in which the 95% credible interval contains the true effect.

# %%
say(f"Scenario “{scenario}” under {model}:")
estimates = run.table("estimation").query("scenario == @scenario and model == @model")
estimates.drop(columns=["scenario", "model", "replicates", "coverage_lower", "coverage_upper"])

# %% [markdown]
# ## What to notice
#
# - Read the power beside the type I error. A model may have more power only because it gives a Go
#   more readily. The notebook on designing a trial compares the models at the same error.
# - Borrowing pulls an estimate toward those of the other subtrials. Look at the bias and the
#   coverage of the subtrial whose true effect is furthest from the rest.

# %% [markdown] tags=["simulated"]
# A difference of less than about two paired errors may be chance, and among many differences a few
# will pass that mark by chance too. An estimate of 0 ± 0 means that no Go was seen, and not that
# none can happen. The columns `lower` and `upper` of the tables give a 95% interval that holds in
# that case too. To estimate a rate $g$ with a Monte Carlo error of at most $e$, take
# $R = g (1 - g) / e^2$ replicates.
