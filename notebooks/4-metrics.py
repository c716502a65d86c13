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
import biexnex
from biexnex.figures.catalogue import reference_model
from biexnex.notebooks.display import Picture, show
from biexnex.notebooks.plots import settling_plot
from biexnex.notebooks.run import open_run
from biexnex.notebooks.views import by_model, with_errors

run = open_run()
study, scenario, model = run.study, run.scenario, run.model
decided = biexnex.decide(study, run.fit_table(scenario.name, model.name, run.first_replicates))
Picture(
    settling_plot(decided, scenario.subtrials[0]),
    f"Scenario “{scenario.name}” under {model.name}: the Go rate with its 95% interval.",
)

# %% [markdown]
# The tables below use all the replicates and the joint rule, and give each estimate with one Monte
# Carlo standard error. The run's CSV files hold both rules.

# %%
rates = run.rows("go_rates", scenario=scenario.name, rule="joint")
show(
    f"Go rates in scenario “{scenario.name}”:",
    by_model(rates, ["subtrial", "desirable"], go_rate="mcse"),
)

# %% [markdown]
# ## The trial as a whole
#
# The *overall error rate* is the chance that a trial gives at least one false Go. It is never
# below the type I error of the worst subtrial, and it exists for every scenario that has an
# undesirable subtrial.

# %%
errors = run.rows("trial_rates", rule="joint", measure="overall_error")
by_model(errors, ["scenario"], value="mcse")

# %% [markdown]
# The *mean power* is the average Go rate of the desirable subtrials. Borrowing ties their
# decisions together, so its error comes from the spread of the per-trial average, not from the
# formula above.

# %%
power = run.rows("trial_rates", rule="joint", measure="mean_power")
by_model(power, ["scenario"], value="mcse")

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
reference = reference_model(study)
gains = run.rows("power_differences", rule="joint", measure="mean_power", reference=reference)
show(f"Mean power, less that of {reference}:", by_model(gains, ["scenario"], difference="mcse"))

# %% [markdown]
# ## Estimation
#
# A trial also reports how large each effect is. The estimate is the posterior median. Its *bias*
# is its mean error, its *RMSE* the root of its mean squared error, and *coverage* is how often the
# 95% credible interval holds the true effect.

# %%
estimates = run.rows("estimation", scenario=scenario.name, model=model.name)
estimates = with_errors(estimates, bias="bias_mcse", rmse="rmse_mcse", coverage="coverage_mcse")
show(
    f"Scenario “{scenario.name}” under {model.name}:",
    estimates[["subtrial", "effect", "truth", "bias", "rmse", "coverage"]],
)

# %% [markdown]
# ## What to notice
#
# - A difference of less than about two of its paired errors may be chance, and among many
#   differences a few will pass that mark by chance too.
# - An estimate of 0 ± 0 means that no Go was seen, not that none can happen: the rate may be as
#   high as about $3 / R$.
# - Read power beside type I error. A model may gain power only because it says Go more readily;
#   the last notebook compares the models at equal error.
# - Borrowing pulls an estimate toward the other subtrials. Look at the bias and coverage of the
#   subtrial whose truth is furthest from the rest.
