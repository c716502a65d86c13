# %% [markdown]
# # The models
#
# How much should one subtrial learn from the others, and can the computation be trusted?
#
# Analysed alone, a small subtrial gives a wide posterior. Pooled with subtrials in which the
# treatment works differently, it gives a narrow and wrong one. The models here let the data
# decide, subtrial by subtrial, how much to pool.
#
# ## The likelihood
#
# Every model describes the data in the same way.

# %% [markdown] tags=["two-arms"]
# With $T = 1$ on treatment and $T = 0$ on control, an outcome's level in an arm is
# $\ell = \alpha_k + T \theta_k$. Each subtrial has its own baseline $\alpha_k$.

# %% [markdown] tags=["one-arm"]
# An outcome's level in subtrial $k$ is $\ell = a_k + \theta_k$, where $a_k$ is the reference, which
# is taken as known.

# %% [markdown] tags=["toxicity"]
# The $y$ toxicities of $n$ patients are binomial, and their level is the log odds.

# %% [markdown] tags=["binary"]
# The responses of $n$ patients are binomial, and their level is the log odds.

# %% [markdown] tags=["normal"]
# Each patient's efficacy is normal. Its level is the mean, and each arm has its own variance.

# %% [markdown] tags=["estimate"]
# Efficacy comes as an estimate of $\theta_k$ itself, which is normal with a known standard error.

# %% [markdown] tags=["exnex"]
# ## The prior that borrows
#
# An effect is *exchangeable* when it is a draw from a distribution that the subtrials share, with
# an unknown mean $\beta$ and spread $\phi$. Otherwise it has a prior of its own, with a fixed mean
# $m$ and spread $s$. What is shared is learned from all subtrials, under priors that
# [the run's report](../report.pdf) lists. A small $\phi$ means strong borrowing.

# %% [markdown] tags=["toxicity"]
# Two effects make four patterns, and the prior of a subtrial's pair of effects mixes them with
# weights $\lambda$:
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
# A model is a choice of weights. BHM always pools and SA never does. BiEXNEX pools both effects or
# neither. E-BiEXNEX allows all four patterns, and so does IndEXNEX, but with $\rho = \kappa = 0$.

# %% [markdown] tags=["efficacy-alone", "exnex"]
# The prior mixes the two, with a weight $\lambda$:
#
# $$
# \theta_k \;\sim\; \lambda \, \mathrm{Normal}(\beta, \phi^2)
# + (1 - \lambda) \, \mathrm{Normal}(m, s^2).
# $$
#
# BHM always pools, SA never does, and EXNEX lets the data choose. In the tables, the component
# `efficacy` is the exchangeable one, and `neither` the other.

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
# Some of this study's models put a beta prior on the response rate itself. Under *pairwise
# weights*, subtrial $i$ counts the $r_j$ responses and $f_j$ failures of subtrial $j$ at a discount
# $w_{ij}$, which is 1 for its own, and has the posterior
#
# $$
# \mathrm{Beta}\Big(a_0 + \sum_j w_{ij} r_j, \; b_0 + \sum_j w_{ij} f_j\Big).
# $$
#
# Under *model averaging*, its posterior is a mixture of such betas, with weights of 0 or 1.

# %% tags=["closed-form"]
say(*dict.fromkeys(each.summary for each in run.study.models if each.is_closed_form))
show_figures(run, "weight-matrices")

# %% [markdown]
# ## What the data say
#
# A fit keeps any weights that depend on the data, in the columns that start with `w_`. These are
# the stored ones for the trial of the previous notebook:

# %%
say(f"Scenario “{scenario}”, replicate 1, under {model}:")
run.fits(scenario, model, replicates=[1]).filter(regex="subtrial|^w_|p_joint")

# %% [markdown]
# ## One fit, under the microscope
#
# There are two engines. The PyMC engine states the model as written above and samples it with
# NUTS. The fast engine integrates out what it can, and samples only if any is left. They
# share no numerical code, and both give their draws in the form that ArviZ reads. A study with an
# audit refits the trial with PyMC here; one without uses the fast engine.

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
looks = {"kind": "line", "linewidth": 0.5, "height": 2, "aspect": 1.1, "palette": "deep"}
sns.relplot(traces, x="draw", y="efficacy_effect", hue="chain", col="subtrial", **looks)
plt.show()

# %% [markdown]
# $\hat{R}$ (`r_hat`) compares the chains with one another and should be close to 1. The effective
# sample sizes (`ess`) say how many independent draws the chains are worth. Traces that sit at
# different levels would mean that the chains have found different clusters of subtrials.
#
# ## Every fit
#
# Nobody can look at the traces of a whole study. Instead each fit estimates the error of its
# own probabilities, and works harder if that is too large. A fit that still falls short is kept
# and counted.

# %%
diagnostics = run.table("diagnostics").groupby("model", sort=False)
diagnostics[["fits", "extended", "not_converged"]].sum().join(diagnostics["max_mcse_joint"].max())

# %% [markdown]
# ## The audit
#
# An engine cannot vouch for itself. So the other engine refits a seeded sample of the study's own
# trials under every model, and each pair of probabilities is compared against its Monte Carlo
# errors $e$. A small $e_0$ is added, as a chain that never meets a rare event reports no error:
#
# $$
# \frac{P_\text{fast} - P_\text{PyMC}}{\sqrt{e_\text{fast}^2 + e_\text{PyMC}^2 + e_0^2}}.
# $$
#
# A difference too large for chance stops the workflow and names the replicate.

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
# - Where a posterior weight is close to its prior, the data could not tell the patterns apart.
# - A larger $s$ spreads the prior thinly, which makes the data less likely under it and so favours
#   exchangeability. The posterior weights depend on $s$ as well as on $\lambda$.
# - If both engines are right and know their errors, the audit's ratios have a root mean square
#   (`rms_z`) of about 1. With few audited trials it varies widely.
