# %% [markdown]
# # The models
#
# How much should one subtrial learn from the others, and can the computation be trusted?
#
# A small subtrial that is analysed alone has a wide posterior. If it is pooled with subtrials in
# which the treatment works differently, its posterior is narrow but in the wrong place. Models that
# *borrow* lie between these two, and let the data decide how much to pool.
#
# ## The likelihood
#
# The models differ only in their priors. They all describe the data in the same way.

# %% [markdown] tags=["two-arms"]
# Let $T$ be 1 on treatment and 0 on control. In subtrial $k$, an outcome has the *level*
# $\ell = \alpha_k + T \theta_k$, where $\alpha_k$ is the subtrial's own baseline and $\theta_k$ is
# the effect.

# %% [markdown] tags=["one-arm"]
# In subtrial $k$, an outcome has the *level* $\ell = a_k + \theta_k$, where $a_k$ is the reference
# and $\theta_k$ is the effect. The reference is taken as known.

# %% [markdown] tags=["toxicity"]
# The number of patients with a toxicity is binomial, and the level is the log odds of a toxicity.

# %% [markdown] tags=["binary"]
# The number of patients who respond is binomial, and the level is the log odds of a response.

# %% [markdown] tags=["normal"]
# Each patient's efficacy is normally distributed. The level is its mean, and each arm has a
# variance of its own.

# %% [markdown] tags=["estimate"]
# Efficacy comes as an estimate of $\theta_k$ itself, which is normal with a known standard error.

# %% [markdown] tags=["exnex"]
# ## The prior that borrows
#
# An effect is *exchangeable* when it is a draw from a distribution that the subtrials share. That
# distribution has an unknown mean $\beta$ and standard deviation $\phi$, which are learned from all
# the subtrials together, and a small $\phi$ means strong borrowing. An effect that is not
# exchangeable has a prior of its own, with a fixed mean $m$ and standard deviation $s$. [The run's
# report](../report.pdf) lists every prior.

# %% [markdown] tags=["toxicity"]
# With two effects, either or both may be exchangeable, which makes four patterns. The prior of a
# subtrial's pair of effects is a mixture of the four, with the weights $\lambda$:
#
# $$
# (\theta_k^t, \theta_k^e) \;\sim\; \sum_{c=1}^{4} \lambda_{ck} \, \mathrm{Normal}(a_{ck}, B_{ck}).
# $$
#
# | Exchangeable | Means in $a$ | Standard deviations in $B$ | Correlation in $B$ |
# | :-- | :-- | :-- | :-- |
# | both | $\beta_1, \beta_2$ | $\phi_1, \phi_2$ | $\rho$ |
# | toxicity only | $\beta_1, m_{2k}$ | $\phi_1, s_{2k}$ | $0$ |
# | efficacy only | $m_{1k}, \beta_2$ | $s_{1k}, \phi_2$ | $0$ |
# | neither | $m_{1k}, m_{2k}$ | $s_{1k}, s_{2k}$ | $\kappa$ |
#
# The named models differ in these weights. The hierarchical model, BHM, always pools, and the
# stand-alone analysis, SA, never does. BiEXNEX pools both effects or neither. E-BiEXNEX allows all
# four patterns. So does IndEXNEX, but it takes the two effects as uncorrelated, with
# $\rho = \kappa = 0$.

# %% [markdown] tags=["efficacy-alone", "exnex"]
# The prior of an effect is a mixture of these two cases, with the weight $\lambda$ on the first:
#
# $$
# \theta_k \;\sim\; \lambda \, \mathrm{Normal}(\beta, \phi^2)
# + (1 - \lambda) \, \mathrm{Normal}(m, s^2).
# $$
#
# The hierarchical model, BHM, has $\lambda = 1$, and the stand-alone analysis, SA, has
# $\lambda = 0$. EXNEX lies between them. The tables call the exchangeable component `efficacy`, and
# the other one `neither`.

# %%
import arviz as az
import matplotlib.pyplot as plt
import seaborn as sns
from IPython.display import display

import biexnex
from biexnex.documents.notebooks.helpers import (
    example,
    results_folder,
    say,
    show_figures,
    use_page_style,
)

use_page_style()
run = biexnex.open_run(results_folder())
scenario, model = example(run)
weights = run.table("weights").query("scenario == @scenario")

# %% [markdown] tags=["exnex"]
# These are the prior weights, averaged over the subtrials:

# %% tags=["exnex"]
mixtures = [each.name for each in run.study.models if not each.is_closed_form]
of_mixtures = weights[weights["model"].isin(mixtures)]
of_mixtures.pivot_table("prior_weight", "model", "component", sort=False)

# %% [markdown] tags=["closed-form"]
# ## Borrowing in closed form
#
# Some of this study's models put a beta prior on the response rate itself, so that the posterior
# has a formula. Under *pairwise weights*, subtrial $i$ adds the $r_j$ responses and $f_j$ failures
# of each subtrial $j$ to its prior, after multiplying them by a weight $w_{ij}$. Its own patients
# have the weight 1. Its posterior is
#
# $$
# \mathrm{Beta}\Big(a_0 + \sum_j w_{ij} r_j, \; b_0 + \sum_j w_{ij} f_j\Big).
# $$
#
# Under *model averaging*, the posterior is a mixture of such beta distributions, in each of which a
# subtrial is pooled fully with some of the others and not at all with the rest.

# %% tags=["closed-form"]
say(*dict.fromkeys(each.summary for each in run.study.models if each.is_closed_form))
show_figures(run, "weight-matrices")

# %% [markdown]
# ## What the data say
#
# A fit stores any weights that depend on the data, in the columns that start with `w_`. The table
# shows the stored fit of the trial from the previous notebook. Its column `p_joint` is the
# posterior probability that the subtrial is desirable.

# %%
say(f"Scenario “{scenario}”, replicate 1, under {model}:")
run.fits(scenario, model, replicates=[1]).filter(regex="subtrial|^w_|p_joint")

# %% [markdown]
# ## One fit in detail
#
# biexnex has two engines that fit the same models. The PyMC engine states the model as it is
# written above, and samples it with NUTS. The fast engine integrates out as many parameters as it
# can, and samples only if some are left. The two share no numerical code, and both give their draws
# in the form that ArviZ reads. If the study has an audit, the next cell fits the trial again with
# PyMC, and otherwise it uses the fast engine.

# %%
audit = run.table("audit")
engine = "fast" if audit.empty else "pymc"
draws = run.refit(scenario, model, replicate=1, engine=engine)
if engine == "pymc":
    say(f"PyMC's divergent transitions: {int(draws['sample_stats']['diverging'].sum())}.")
summary = az.summary(draws, var_names="_effect", filter_vars="like", round_to="none")
summary[["mean", "sd", "mcse_mean", "ess_bulk", "ess_tail", "r_hat"]].rename_axis("effect")

# %%
traces = draws["posterior"]["efficacy_effect"].isel(subtrial=slice(3), chain=slice(4))
traces = traces.thin(draw=max(1, traces.sizes["draw"] // 250)).to_dataframe()
layout = {"kind": "line", "linewidth": 0.5, "height": 2, "aspect": 1.1, "palette": "deep"}
sns.relplot(traces, x="draw", y="efficacy_effect", hue="chain", col="subtrial", **layout)
plt.show()

# %% [markdown]
# $\hat{R}$ (`r_hat`) compares the chains with one another, and should be close to 1. The effective
# sample sizes (`ess`) say how many independent draws the chains are worth. If the traces sat at
# different levels, the chains would have grouped the subtrials in different ways, and the fit could
# not be trusted.
#
# ## Every fit
#
# Nobody can look at the traces of a whole study. So each fit estimates the Monte Carlo error of its
# own probabilities, and is *extended* if that error is too large. A fit whose error is still too
# large stays in the results, and is counted as not converged.

# %%
diagnostics = run.table("diagnostics").groupby("model", sort=False)
diagnostics[["fits", "extended", "not_converged"]].sum().join(diagnostics["max_mcse_joint"].max())

# %% [markdown]
# ## The audit
#
# A mistake in an engine would not show in its own diagnostics. So the other engine refits a random
# sample of the study's trials under every model. The audit divides the difference between the two
# engines' probabilities by its Monte Carlo error:
#
# $$
# z = \frac{P_\text{fast} - P_\text{PyMC}}{\sqrt{e_\text{fast}^2 + e_\text{PyMC}^2 + e_0^2}}.
# $$
#
# The small constant $e_0$ is there because a chain that never meets a rare event reports an error
# of 0. If a difference is too large to be chance, the workflow stops and names the replicate.

# %%
if any(each.is_closed_form for each in run.study.models):
    say("The audit does not apply to the models in closed form, which have one engine only.")
if audit.empty:
    say("This study has no audit: its fits were not checked against the other engine.")
else:
    by_model = audit.groupby("model", sort=False)
    rms_z = by_model["z"].agg(lambda z: (z**2).mean() ** 0.5).rename("rms_z")
    display(by_model["verdict"].value_counts().unstack(fill_value=0).join(rms_z))
    sns.relplot(audit, x="pymc", y="z", hue="model", s=10, height=2.6, aspect=2.2)
    plt.show()

# %% [markdown] tags=["closed-form"]
# A posterior in closed form needs no sampler. Its draws are independent, and serve only for plots.

# %% [markdown] tags=["exnex"]
# ## What to notice
#
# - Where a posterior weight is close to its prior weight, the data were too few to tell whether the
#   subtrial is like the others.
# - A larger $s$ spreads the non-exchangeable prior thinly. That makes the data less likely under
#   it, and so favours exchangeability. The posterior weights therefore depend on $s$ as well as on
#   $\lambda$.
# - If both engines are right and estimate their errors well, the root mean square of the audit's
#   $z$ (`rms_z`) is about 1. It varies widely when few trials are audited.
