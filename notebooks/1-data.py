# %% [markdown]
# # The data
#
# What does one simulated trial look like, and where do its numbers come from?
#
# A basket trial has $K$ subtrials. In each, patients are randomised between a control arm and a
# treatment arm, and every patient gives two outcomes: whether they had a toxicity, and a measure
# of efficacy. A *scenario* fixes the truth behind these outcomes. A *replicate* is one trial
# drawn from that truth.

# %% [markdown]
# The cells use the public API, so you can copy them: give `open_run` a folder such as
# `"results/paper"`, and name a scenario and a model of your own. What comes from `furniture` only
# finds the run, picks an example in it and lays out the page.

# %%
import matplotlib.pyplot as plt
import seaborn as sns

import biexnex
from biexnex.documents.notebooks.furniture import (
    example,
    results_folder,
    say,
    show_figures,
    use_page_style,
)

use_page_style()
run = biexnex.open_run(results_folder())
scenario, _ = example(run)
show_figures(run, "design")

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
say(f"Scenario “{scenario}”: {run.study.scenario(scenario).description}")
truth = run.table("scenarios").query("scenario == @scenario")
truth[["subtrial", "control_toxicity", "toxicity_effect", "efficacy_effect", "desirable"]]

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
patients = biexnex.simulate(run.study, scenario, replicates=[1], patients=True)
patients.head(5)

# %%
first = patients[patients["subtrial"].isin(patients["subtrial"].unique()[:12])]
first = first.groupby(["subtrial", "arm"]).head(200)
looks = {"hue": "toxicity", "style": "toxicity", "palette": {0: "grey", 1: "orangered"}}
sns.relplot(first, x="efficacy", y="subtrial", col="arm", height=2.8, aspect=1.15, **looks)
plt.show()

# %% [markdown]
# ## What the models see
#
# The models treat a patient's two outcomes as independent given the arm. Their posterior then
# depends on the data only through each arm's counts, mean and standard deviation, and these are
# what the workflow stores. The correlation $r$ is in the data but not in the models, so the
# simulation also tests that simplification.

# %%
run.trials(scenario, replicates=[1]).drop(columns=["scenario", "replicate"])

# %% [markdown]
# ## What to notice
#
# - Toxicity is a *low* value of $u$. With a positive $r$, the crosses therefore gather at the low
#   end of each row.
# - Compare the toxicity counts of two arms with the true effect. A binary outcome says little in
#   a small arm, which is the reason for borrowing between subtrials.
# - A replicate's patients depend only on the seed, the scenario and the replicate's number. Every
#   model is given the same trials, and `biexnex replay` writes any of them out again.
