# %% [markdown]
# # Analysing a trial
#
# A trial has ended: which subtrials should go on, and how firm is each decision?
#
# The file below is a synthetic trial that comes with the package. It is no part of the study, and
# is analysed under the default priors, margins and thresholds. For a trial of your own, give its
# path instead.
#
# ## Read the file, and check what was read
#
# The file has a row for each patient. Before any model, see that the counts are those you expect.

# %%
import biexnex
from biexnex.notebooks.display import Picture
from biexnex.resources import SHARE
from biexnex.study import Analysis
from biexnex.trial import display
from biexnex.trial_report.plots import forest_plot, joint_plot, sensitivity_plot, weights_plot

settings = Analysis()
trial = biexnex.read_trial(SHARE / "scenarios" / "example-trial.csv")
trial[["subtrial", "arm", "patients", "toxicities", "efficacy_mean", "efficacy_sd"]]

# %% [markdown]
# ## Decide
#
# The joint rule rests on one number for each subtrial,
#
# $$
# P_\text{joint} = P(\theta_k^t < 0 \text{ and } \theta_k^e > 0 \mid \text{data}),
# $$
#
# where the data are those of *all* subtrials. Sampling estimates it with a small Monte Carlo
# error, and a decision within that error of its threshold is marked with a star.

# %%
result = biexnex.analyse(trial, "E-BiEXNEX")
display.decisions(result)

# %%
draws = biexnex.sample(trial, "E-BiEXNEX")["posterior"]
Picture(
    joint_plot(result, draws["toxicity_effect"], draws["efficacy_effect"], settings),
    "Posterior draws of both effects. The joint probability is the share in the shaded corner.",
)

# %% [markdown]
# ## See what was borrowed
#
# The stand-alone analysis, SA, uses only a subtrial's own patients. Any gap between the two
# models is the work of the other subtrials, and the posterior weights say through which effect.

# %%
both = biexnex.analyse(trial, ["E-BiEXNEX", "SA"])
Picture(forest_plot(both, settings), "Medians and 95% intervals. A Go needs both shaded sides.")

# %%
Picture(weights_plot(result), "The posterior probability of each pattern of exchangeability.")

# %% [markdown]
# ## Test the prior
#
# The prior weight of exchangeability is a judgement. At 0 no effect is exchangeable, and at 1
# all are. A decision that holds over the whole range does not rest on that judgement.

# %%
sweep = biexnex.sensitivity(trial, "E-BiEXNEX", weights=[0, 0.1, 0.25, 0.5, 0.75, 0.9, 1])
Picture(sensitivity_plot(sweep, settings), "A filled marker is a Go under the joint rule.")

# %%
display.sweep_decisions(sweep)

# %% [markdown]
# ## On the command line
#
# One command does all of this, and writes it as a page that needs no other file:
#
# ```text
# biexnex analyse trial.csv --sensitivity --report trial.html
# ```
#
# ## What to notice
#
# - A Go that the stand-alone analysis does not give rests on the other subtrials. Say so when you
#   report it.
# - Fix the model, priors, margins and thresholds in the protocol. Choosing among them after seeing
#   the data voids the error rates that a simulation promised.
# - The default priors suit an efficacy outcome with a standard deviation near 1 and a mean near 0.
#   For other units give `efficacy_centre` and `efficacy_scale`. Where a fall is a benefit, also
#   give `lower_is_better`.
