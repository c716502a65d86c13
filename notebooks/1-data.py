# %% [markdown]
# # The data
#
# What does one simulated trial look like, and where do its numbers come from?
#
# A basket trial has $K$ subtrials. A *scenario* fixes the truth behind their patients' outcomes.
# A *replicate* is one trial drawn from that truth.

# %% [markdown]
# The cells use the public API, so you can copy them: give `open_run` a folder such as
# `"results/paper"`, and name a scenario and a model of your own. What comes from `furniture` only
# finds the run, picks an example in it and lays out the page.

# %%
import matplotlib.pyplot as plt
import seaborn as sns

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
scenario, _ = example(run)
show_figures(run, "design")

# %% [markdown]
# ## The truth

# %% [markdown] tags=["two-arms"]
# In each subtrial, patients are randomised between a control arm and a treatment arm. An *effect*
# compares the two.

# %% [markdown] tags=["one-arm"]
# Every patient is treated. An *effect* compares a subtrial with a fixed reference.

# %% [markdown] tags=["toxicity"]
# The toxicity effect $\theta_k^t$ of subtrial $k$ is a log odds ratio, so a negative value means
# fewer toxicities on treatment.

# %% [markdown] tags=["measured"]
# The efficacy effect $\theta_k^e$ of subtrial $k$ is a difference in means.

# %% [markdown] tags=["response"]
# The efficacy effect $\theta_k^e$ of subtrial $k$ is the log odds ratio of response: 0.69 doubles
# the odds.

# %% [markdown]
# A subtrial is *desirable* when every true effect beats its margin, so that a Go would be the
# right decision. These notebooks follow one scenario in detail.

# %%
say(f"Scenario “{scenario}”. {run.study.scenario(scenario).description}")
truth = run.table("scenarios").query("scenario == @scenario")
truth.filter(regex="^subtrial|^(control|reference|treatment)_.*y$|_effect$|desirable")

# %% [markdown]
# ## One patient

# %% [markdown] tags=["toxicity"]
# A patient's two outcomes belong to one person and should move together. So each patient gets a
# pair of standard normal numbers $(u, v)$ with correlation $r$. The first decides the toxicity:
# there is one if $u \le \Phi^{-1}(p)$, where $\Phi$ is the normal distribution function. That
# gives the arm exactly its toxicity rate $p$, whatever $r$ is.

# %% [markdown] tags=["measured"]
# A standard normal number $v$ becomes the efficacy $z = \mu + \sigma v$, for an arm with mean $\mu$
# and standard deviation $\sigma$.

# %% [markdown] tags=["response"]
# A patient responds if a standard normal number $v$ is at most $\Phi^{-1}(q)$, which gives the
# arm its response rate $q$.

# %%
patients = biexnex.simulate(run.study, scenario, replicates=[1], patients=True)
patients.head(5)

# %% tags=["measured", "toxicity"]
first = patients[patients["subtrial"].isin(patients["subtrial"].unique()[:12])]
looks = {"col": "arm" if "arm" in first else None, "height": 2.8, "aspect": 1.15}
first = first.groupby([name for name in ("subtrial", "arm") if name in first]).head(200)
marks = {name: "toxicity" for name in ("hue", "style") if "toxicity" in first}
sns.relplot(first, x="efficacy", y="subtrial", **looks, **marks)
plt.show()

# %% tags=["other-kind"]
many = biexnex.simulate(run.study, scenario, replicates=min(run.study.replicates, 200))
many = many[many["look"] == many["look"].max()] if "look" in many else many
seen = next(name for name in ("responses", "estimate", "efficacy_mean") if name in many)
many = many[many["subtrial"].isin(many["subtrial"].unique()[:12])]
say("What chance alone does to a subtrial's result, over the first replicates:")
looks = {"hue": "arm" if "arm" in many else None, "height": 2.6, "aspect": 2.2}
sns.catplot(many, x=seen, y="subtrial", kind="box", fliersize=2, **looks)
plt.show()

# %% [markdown]
# ## What the models see
#
# A posterior depends on the data only through a few summaries of each arm, and these are what the
# workflow stores.

# %% [markdown] tags=["toxicity"]
# The models treat a patient's two outcomes as independent given the arm. The correlation $r$ is in
# the data but not in the models, so the simulation also tests that simplification.

# %% [markdown] tags=["looks"]
# A look sees the first patients of the same trial. The last row of a subtrial is its end, which it
# reaches only if no look stops it.

# %%
run.trials(scenario, replicates=[1]).drop(columns=["scenario", "replicate"])

# %% [markdown]
# ## What to notice
#
# - Compare what a subtrial showed with its truth. A small arm says little, which is the reason for
#   borrowing between subtrials.
# - A replicate's patients depend only on the seed, the scenario and the replicate's number. Every
#   model is given the same trials, and `biexnex replay` writes any of them out again.
