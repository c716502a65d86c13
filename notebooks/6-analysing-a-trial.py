# %% [markdown]
# # Analysing a trial
#
# A trial has ended. Which subtrials should go on, and how firm is each decision?
#
# The file below comes with the package, and is no part of the study. We analyse it with the default
# priors, margins and thresholds. To analyse a trial of your own, give its path instead.

# %% [markdown] tags=["paper-kind"]
# It is a synthetic randomised trial, with a row for each patient.

# %% [markdown] tags=["other-kind"]
# It holds the responses to imatinib in ten kinds of sarcoma (Chugh and others, 2009,
# [doi:10.1200/JCO.2008.20.5054](https://doi.org/10.1200/JCO.2008.20.5054)), judged here against a
# rate of 10%.

# %% [markdown]
# ## Read the file, and check what was read
#
# Before you fit any model, check that the counts are the ones that you expect.

# %%
import arviz as az
import matplotlib.pyplot as plt
import seaborn as sns

import biexnex
from biexnex.documents.notebooks.helpers import example_trial, results_folder, use_page_style

use_page_style()
file, kinds, model = example_trial(biexnex.open_run(results_folder()))
biexnex.read_trial(file, **kinds)

# %% [markdown]
# ## Decide
#
# The decision for a subtrial rests on one number, `p_joint`. It is the posterior probability that
# the treatment is better than every margin in that subtrial, given the data of *all* the subtrials.
# By default, a Go needs $p_\text{joint} > 0.95$. A decision is marked `borderline` if the
# probability is within Monte Carlo error of the threshold.

# %%
result = biexnex.analyse(file, model, **kinds)
result.filter(regex="subtrial|^p_|^go_|borderline_joint|_rate_mean")

# %%
# The probability is the share of draws on the good side of the dashed margins.
draws = biexnex.sample(file, model, **kinds)
effects = az.extract(draws, var_names="_effect", filter_vars="like", keep_dataset=True)
effects = effects.thin(sample=max(1, effects.sizes["sample"] // 800)).to_dataframe()

# %% tags=["paper-kind"]
if "toxicity_effect" in effects:
    layout = {"col": "subtrial", "col_wrap": 2, "s": 4, "height": 2, "aspect": 1.6}
    sns.relplot(effects, x="toxicity_effect", y="efficacy_effect", **layout).refline(x=0, y=0)
    plt.show()

# %% tags=["other-kind"]
layout = {"kind": "box", "whis": (2.5, 97.5), "fliersize": 0, "height": 3, "aspect": 2}
sns.catplot(effects, x="efficacy_effect", y="subtrial", **layout).refline(x=0).set(xlim=(-6, 4))
plt.show()

# %% [markdown]
# ## See what was borrowed
#
# The stand-alone analysis, SA, uses only a subtrial's own patients. So the gap between the two
# models shows what the other subtrials have added. The posterior weights, in the figure after it,
# show how likely each subtrial is to be exchangeable with the others.

# %%
both = biexnex.analyse(file, [model, "SA"], **kinds)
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
# The prior weight of exchangeability is a judgement. At 0 no effect is exchangeable, and at 1 all
# of them are. We repeat the analysis across that range, because a decision that stays the same
# throughout does not rest on the judgement.

# %%
sweep = biexnex.sensitivity(file, model, weights=[0, 0.1, 0.25, 0.5, 0.75, 0.9, 1], **kinds)
layout = {"kind": "line", "marker": "o", "height": 2.8, "aspect": 2}
sns.relplot(sweep, x="exchangeability", y="p_joint", hue="subtrial", **layout).refline(y=0.95)
plt.show()

# %%
sweep.pivot_table("go_joint", "subtrial", "exchangeability", "first", sort=False)

# %% [markdown]
# ## On the command line
#
# One command does all of this, and writes the result as a single web page. Each keyword that we
# used above has a flag of the same name.
#
# ```text
# biexnex analyse trial.csv --sensitivity --report trial.html
# ```
#
# ## What to notice
#
# - If the stand-alone analysis does not give a Go that the model gives, that Go rests on the other
#   subtrials. Say so when you report it.
# - Fix the model, the priors, the margins and the thresholds in the protocol. If you choose among
#   them after seeing the data, the design's error rates no longer hold. The last notebook shows how
#   `design.yaml` carries them from the design to the analysis.

# %% [markdown] tags=["measured"]
# The default priors suit an efficacy outcome with a standard deviation near 1 and a mean near 0.
# For other units give `efficacy_centre` and `efficacy_scale`. Where a fall is a benefit, also give
# `lower_is_better`.
