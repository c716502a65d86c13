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
# Every model describes an arm in the same way. With $T = 1$ on treatment and $T = 0$ on control,
# an arm of $n$ patients has $y$ toxicities, and each patient an efficacy $z$:
#
# $$
# y \;\sim\; \mathrm{Binomial}(n, p), \qquad \mathrm{logit}(p) = \alpha_k^t + T \theta_k^t,
# \qquad z \;\sim\; \mathrm{Normal}(\alpha_k^e + T \theta_k^e, \sigma^2).
# $$
#
# Each subtrial has its own baselines $\alpha$, and each arm its own variance $\sigma^2$.
#
# ## The prior that borrows
#
# An effect is *exchangeable* when it is a draw from a distribution that the subtrials share, with
# an unknown mean $\beta$ and spread $\phi$. Otherwise it has a prior of its own, with a fixed mean
# $m$ and spread $s$. Two effects make four patterns, and the prior of a subtrial's pair of effects
# mixes them with weights $\lambda$:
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
# The shared $\beta$, $\phi$, $\rho$ and $\kappa$ are learned from all subtrials, under priors that
# [the run's report](../report.pdf) lists. A small $\phi$ means strong borrowing.
#
# A model is a choice of weights. BHM always pools and SA never does. BiEXNEX pools both effects or
# neither. E-BiEXNEX allows all four patterns, and so does IndEXNEX, but with $\rho = \kappa = 0$.
# This study's models have these prior weights:

# %%
import arviz_stats as azs

from biexnex.audit.compare import describe, summarise
from biexnex.notebooks.display import Picture, show
from biexnex.notebooks.plots import chains_plot
from biexnex.notebooks.run import open_run
from biexnex.notebooks.views import divergences, prior_weights

run = open_run()
study, scenario, model = run.study, run.scenario, run.model
prior_weights(study, scenario)

# %% [markdown]
# The data turn them into posterior weights. These are the stored ones for the trial of the
# previous notebook:

# %%
stored = run.fit_table(scenario.name, model.name, [1])
show(
    f"Scenario “{scenario.name}”, replicate 1, under {model.name}:",
    stored[["subtrial", "w_both", "w_toxicity", "w_efficacy", "w_neither", "p_joint"]],
)

# %% [markdown]
# ## One fit, under the microscope
#
# There are two engines. The PyMC engine states the model as written above and samples it with
# NUTS. The fast engine integrates most parameters out and runs many trials side by side. They
# share no numerical code, and both give their draws in the form that ArviZ reads. A study with an
# audit refits the trial with PyMC here; one without uses the fast engine.

# %%
engine = "pymc" if run.is_audited else "fast"
draws = run.refit(scenario, model, replicate=1, engine=engine)
summary = azs.summary(draws, var_names=["toxicity_effect", "efficacy_effect"], round_to="none")
show(
    f"Engine: {engine}. Divergent transitions: {divergences(draws)}.",
    summary[["mean", "sd", "mcse_mean", "ess_bulk", "ess_tail", "r_hat"]].rename_axis("effect"),
)

# %%
Picture(chains_plot(draws), "Thinned traces of four chains, in the first subtrials.")

# %% [markdown]
# $\hat{R}$ (`r_hat`) compares the chains with one another and should be close to 1. The effective
# sample sizes (`ess`) say how many independent draws the chains are worth. Traces that sit at
# different levels would mean that the chains have found different clusters of subtrials.
#
# ## Every fit
#
# Nobody can look at the traces of a whole study. Instead each fit estimates the Monte Carlo error
# of its own probabilities, and runs longer if that is too large. A fit that still falls short is
# kept and counted.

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
audit = run.table("audit")
show(describe(audit))
if run.is_audited:
    show(summarise(audit), run.figure("audit", "The two engines on the same simulated trials."))

# %% [markdown]
# ## What to notice
#
# - Where a posterior weight is close to its prior, the data could not tell the patterns apart.
# - A larger $s$ spreads the prior thinly, which makes the data less likely under it and so favours
#   exchangeability. The posterior weights depend on $s$ as well as on $\lambda$.
# - If both engines are right and know their errors, the audit's ratios have a root mean square
#   (`rms_z`) of about 1. With few audited trials it varies widely.
