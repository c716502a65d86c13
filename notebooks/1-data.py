# %% [markdown]
# # The data
#
# What does one simulated trial look like, and where do its numbers come from?
#
# A basket trial has $K$ subtrials. In each, patients are randomised between a control arm and a
# treatment arm, and every patient gives two outcomes: whether they had a toxicity, and a measure
# of efficacy. A *scenario* fixes the truth behind these outcomes. A *replicate* is one trial
# drawn from that truth.

# %%
import biexnex
from biexnex.notebooks.display import Picture, show
from biexnex.notebooks.plots import patients_plot
from biexnex.notebooks.run import open_run

run = open_run()
study, scenario = run.study, run.scenario
run.show_figures("design")

# %% [markdown]
# ## The truth
#
# Subtrial $k$ has two treatment effects. The toxicity effect $\theta_k^t$ is a log odds ratio, so
# a negative value means fewer toxicities on treatment. The efficacy effect $\theta_k^e$ is a
# difference in means. With $p$ for an arm's toxicity rate and $\mu$ for its mean efficacy, the
# treatment arm $E$ follows from the control arm $C$:
#
# $$
# \mathrm{logit}(p_{Ek}) = \mathrm{logit}(p_{Ck}) + \theta_k^t,
# \qquad \mu_{Ek} = \mu_{Ck} + \theta_k^e.
# $$
#
# A subtrial is *desirable* when both true effects beat their margins, so that a Go would be the
# right decision. These notebooks follow one scenario in detail.

# %%
columns = ["subtrial", "control_toxicity", "toxicity_effect", "efficacy_effect", "desirable"]
show(
    f"Scenario “{scenario.name}”: {scenario.description}",
    run.rows("scenarios", columns, scenario=scenario.name),
)

# %% [markdown]
# ## One patient
#
# One outcome is binary and the other continuous, yet they belong to the same person and should
# move together. So each patient gets a pair of standard normal numbers $(u, v)$ with correlation
# $r$. The first decides the toxicity $y$, and the second becomes the efficacy $z$:
#
# $$
# y = 1 \text{ if } u \le \Phi^{-1}(p), \qquad z = \mu + \sigma v.
# $$
#
# Here $\Phi$ is the normal distribution function and $\sigma$ the arm's standard deviation. The
# cut at $\Phi^{-1}(p)$ gives the arm exactly its toxicity rate, whatever $r$ is.

# %%
patients = biexnex.simulate(study, scenario.name, replicates=[1], patients=True)
patients.head(5)

# %%
caption = "The patients of replicate 1; of a very large trial, only the first."
Picture(patients_plot(patients, study.efficacy_unit), caption)

# %% [markdown]
# ## What the models see
#
# The models treat a patient's two outcomes as independent given the arm. Their posterior then
# depends on the data only through each arm's counts, mean and standard deviation, and these are
# what the workflow stores. The correlation $r$ is in the data but not in the models, so the
# simulation also tests that simplification.

# %%
arms = biexnex.simulate(study, scenario.name, replicates=[1])
arms[["subtrial", "arm", "patients", "toxicities", "efficacy_mean", "efficacy_sd"]]

# %% [markdown]
# ## What to notice
#
# - Toxicity is a *low* value of $u$. With a positive $r$, the crosses therefore gather at the low
#   end of each row.
# - Compare the toxicity counts of two arms with the true effect. A binary outcome says little in
#   a small arm, which is the reason for borrowing between subtrials.
# - A replicate's patients depend only on the seed, the scenario and the replicate's number. Every
#   model is given the same trials, and `biexnex replay` writes any of them out again.
