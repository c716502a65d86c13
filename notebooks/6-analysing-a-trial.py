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
import arviz as az
import matplotlib.pyplot as plt
import seaborn as sns

import biexnex
from biexnex.documents.notebooks.furniture import use_page_style
from biexnex.resources import SHARE

use_page_style()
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
# error, and a decision within that error of its threshold is `borderline`.

# %%
result = biexnex.analyse(trial, "E-BiEXNEX")
result.filter(regex="subtrial|^p_|^go_|borderline_joint")

# %%
# The joint probability is the share of draws above and to the left of the dashed margins.
draws = biexnex.sample(trial, "E-BiEXNEX")
effects = az.extract(draws, var_names=["toxicity_effect", "efficacy_effect"])
effects = effects.thin(sample=40).to_dataframe()
looks = {"col": "subtrial", "col_wrap": 2, "s": 4, "height": 2, "aspect": 1.6}
sns.relplot(effects, x="toxicity_effect", y="efficacy_effect", **looks).refline(x=0, y=0)
plt.show()

# %% [markdown]
# ## See what was borrowed
#
# The stand-alone analysis, SA, uses only a subtrial's own patients. Any gap between the two
# models is the work of the other subtrials, and the posterior weights say through which effect.

# %%
both = biexnex.analyse(trial, ["E-BiEXNEX", "SA"])
both.pivot_table("p_joint", "subtrial", "model", sort=False)

# %%
weights = result.set_index("subtrial").filter(regex="^w_")
axes = weights.plot.barh(stacked=True, xlabel="Posterior weight", figsize=(7, 2.2))
axes.invert_yaxis()
sns.move_legend(axes, "center left", bbox_to_anchor=(1, 0.5))
plt.show()

# %% [markdown]
# ## Test the prior
#
# The prior weight of exchangeability is a judgement. At 0 no effect is exchangeable, and at 1
# all are. A decision that holds over the whole range does not rest on that judgement.

# %%
sweep = biexnex.sensitivity(trial, "E-BiEXNEX", weights=[0, 0.1, 0.25, 0.5, 0.75, 0.9, 1])
looks = {"kind": "line", "marker": "o", "height": 2.8, "aspect": 2}
sns.relplot(sweep, x="exchangeability", y="p_joint", hue="subtrial", **looks).refline(y=0.95)
plt.show()

# %%
sweep.pivot_table("go_joint", "subtrial", "exchangeability", "first", sort=False)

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
