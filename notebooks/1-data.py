# %% [markdown]
# # The data
#
# What does one simulated trial look like, and where do its numbers come from?
#
# A basket trial tests one treatment in $K$ groups of patients, which we call subtrials. To learn
# how a design behaves, we run it many times on simulated patients. A *scenario* states the true
# values behind those patients' outcomes, and a *replicate* is one trial that is simulated under a
# scenario.

# %% [markdown]
# The cells use the public functions of `biexnex`, so you can copy them. Give `open_run` a folder
# such as `"results/paper"`, and name a scenario and a model of your own. The few functions that
# come from `helpers` only find the run, pick an example in it and lay out the page.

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
# In each subtrial, patients are randomised between a control arm and a treatment arm. The *effect*
# of the treatment compares the two arms.

# %% [markdown] tags=["one-arm"]
# Every patient gets the treatment. Its *effect* compares a subtrial's patients with a reference
# value that is fixed before the trial.

# %% [markdown] tags=["toxicity"]
# The toxicity effect $\theta_k^t$ of subtrial $k$ is a log odds ratio, so a negative value means
# fewer toxicities on treatment.

# %% [markdown] tags=["measured"]
# The efficacy effect $\theta_k^e$ of subtrial $k$ is a difference in means.

# %% [markdown] tags=["response"]
# The efficacy effect $\theta_k^e$ of subtrial $k$ is the log odds ratio of response. An effect of
# 0.69, for example, doubles the odds.

# %% [markdown]
# A subtrial is *desirable* when each of its true effects is better than the margin that the study
# sets for it. A Go is then the right decision, and anywhere else it is a false Go. These notebooks
# follow one scenario in detail, and the table gives its true values.

# %%
say(f"Scenario “{scenario}”. {run.study.scenario(scenario).description}")
truth = run.table("scenarios").query("scenario == @scenario")
truth.filter(regex="^subtrial|^(control|reference|treatment)_.*y$|_effect$|desirable")

# %% [markdown]
# ## One patient

# %% [markdown] tags=["toxicity"]
# Toxicity and efficacy come from the same patient, so they may be correlated. To simulate that, we
# give each patient a pair of standard normal numbers $(u, v)$ with correlation $r$. The patient has
# a toxicity if $u \le \Phi^{-1}(p)$, where $\Phi$ is the normal distribution function. The arm then
# has exactly the toxicity rate $p$ that the scenario asks for, whatever $r$ is.

# %% [markdown] tags=["measured"]
# A patient's efficacy is $z = \mu + \sigma v$, where $v$ is a standard normal number, and $\mu$ and
# $\sigma$ are the true mean and standard deviation of the arm. These are the first patients of the
# first replicate.

# %% [markdown] tags=["response"]
# Each patient gets a standard normal number $v$, and responds if $v \le \Phi^{-1}(q)$, where $q$ is
# the true response rate of the arm and $\Phi$ is the normal distribution function. These are the
# first patients of the first replicate.

# %%
patients = biexnex.simulate(run.study, scenario, replicates=[1], patients=True)
patients.head(5)

# %% tags=["measured", "toxicity"]
first = patients[patients["subtrial"].isin(patients["subtrial"].unique()[:12])]
layout = {"col": "arm" if "arm" in first else None, "height": 2.8, "aspect": 1.15}
first = first.groupby([name for name in ("subtrial", "arm") if name in first]).head(200)
marks = {name: "toxicity" for name in ("hue", "style") if "toxicity" in first}
sns.relplot(first, x="efficacy", y="subtrial", **layout, **marks)
plt.show()

# %% tags=["other-kind"]
many = biexnex.simulate(run.study, scenario, replicates=min(run.study.replicates, 200))
many = many[many["look"] == many["look"].max()] if "look" in many else many
seen = next(name for name in ("responses", "estimate", "efficacy_mean") if name in many)
many = many[many["subtrial"].isin(many["subtrial"].unique()[:12])]
say("These replicates all have the same truth, so they differ by chance alone:")
layout = {"hue": "arm" if "arm" in many else None, "height": 2.6, "aspect": 2.2}
sns.catplot(many, x=seen, y="subtrial", kind="box", fliersize=2, **layout)
plt.show()

# %% [markdown]
# ## What the models see
#
# A posterior depends on the patients only through a few summaries of each arm. So the workflow
# stores these summaries, and the table below shows them for the first replicate.

# %% [markdown] tags=["toxicity"]
# The models treat a patient's two outcomes as independent within an arm. The simulated patients
# have the correlation $r$ all the same, so the simulation also tests whether that simplification
# does harm.

# %% [markdown] tags=["looks"]
# A *look* is an interim analysis, and it sees the first patients of the same trial. Each subtrial
# therefore has rows for every look and for its end. It reaches the end only if no look stops it.

# %%
run.trials(scenario, replicates=[1]).drop(columns=["scenario", "replicate"])

# %% [markdown]
# ## What to notice
#
# - Compare what each subtrial showed with its true values. A small arm can land far from the truth,
#   and that is the reason for borrowing information between subtrials.
# - The patients of a replicate depend only on the seed, the scenario and the replicate's number.
#   Every model is given the same trials, and `biexnex replay` writes any one of them out again.
