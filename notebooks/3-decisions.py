# %% [markdown]
# # The decisions
#
# How does a posterior become a Go or a No-go?
#
# We call the treatment *effective* in subtrial $k$ if its benefit exceeds a margin $\delta$. The
# formulas below take higher efficacy to be better. In a study where lower values are better, read
# $-\theta_k^e$ for $\theta_k^e$.

# %% [markdown] tags=["one-rule", "two-verdicts"]
# A subtrial gets a Go if the posterior probability that the treatment is effective there exceeds a
# threshold $\eta$:
#
# $$
# P(\theta_k^e > \delta \mid \text{data}) > \eta.
# $$
#
# The tables call this probability `p_effective`, and the decision `go_joint`.

# %% [markdown] tags=["two-rules"]
# We call the treatment *safe* if its toxicity effect is below a margin $\gamma$. A positive
# $\gamma$ accepts a little more toxicity in return for a benefit.
#
# ## Two rules
#
# The **separate rule** asks two questions, and gives a Go if both answers are convincing:
#
# $$
# P(\theta_k^t < \gamma \mid \text{data}) > \eta_1 \quad \text{and} \quad
# P(\theta_k^e > \delta \mid \text{data}) > \eta_2.
# $$
#
# The **joint rule** asks one question, about both effects at once:
#
# $$
# P(\theta_k^t < \gamma \text{ and } \theta_k^e > \delta \mid \text{data}) > \eta.
# $$

# %% [markdown] tags=["guard"]
# In this study, the Go rests on efficacy alone. Toxicity acts as a guard, which can only stop a
# subtrial at a look.

# %% [markdown] tags=["three-verdicts"]
# ## Go, Consider or Stop
#
# This study also has a target $\tau$, which is the effect that is hoped for. A result is
# *significant* if the first of these inequalities holds, and *relevant* if the second does:
#
# $$
# P(\theta_k^e > \delta \mid \text{data}) > \eta, \qquad
# P(\theta_k^e > \tau_k \mid \text{data}) > \eta_\tau.
# $$
#
# The verdict is Go if both hold, Consider if only one holds, and Stop if neither does. The tables
# call the second probability `p_target`, and the verdict `decision`.

# %% [markdown] tags=["three-verdicts", "toxicity"]
# If toxicity is part of the Go, a subtrial that is not shown to be safe gets a Stop.

# %%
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
show_figures(run, "rule")

# %% [markdown]
# ## From fits to decisions
#
# A fit stores its probabilities, and a decision only compares them with a threshold. So you can try
# another final threshold without fitting anything again, as the second cell below does. Another
# margin changes the probabilities themselves, and does need new fits.

# %%
say(f"Scenario “{scenario}”, replicate 1, under {model}:")
fits = run.fits(scenario, model, replicates=min(run.study.replicates, 500))
fits.query("replicate == 1").filter(regex="subtrial|^p_|^go_|decision")

# %%
say("The share of Gos in each subtrial, were the threshold 0.8:")
lenient = biexnex.decide(run.study, fits, threshold=0.8)
lenient.groupby("subtrial", sort=False)[["go_joint"]].mean()

# %% [markdown] tags=["three-verdicts"]
# ## The chance of each verdict
#
# Pick a true value on the horizontal axis, and read upward. The three colours share out the trials
# among the verdicts. The green at the dashed line is the chance of a false Go, and the orange at
# the dotted line is the chance of a false Stop. Yellow is the chance that the trial leaves the
# question open. Moving a threshold only trades one of these three risks for another, and it takes
# more patients to reduce them all.

# %% tags=["three-verdicts"]
if "verdict_errors" in run.tables:
    show_figures(run, "verdicts")
    errors = run.table("verdict_errors").set_index(["model", "others", "subtrial"])
    display(errors.filter(like="_rate").sort_index(level=[0, 1], sort_remaining=False))

# %% [markdown] tags=["three-verdicts"]
# Under a model that borrows, a false Go tends to be likelier when the other subtrials are at their
# targets, and a false Stop when they are at their references.

# %% [markdown] tags=["guard"]
# ## Stopping for toxicity
#
# No error rate of this study counts a Go for a toxic treatment. To judge that risk, read the chance
# that a look stops a subtrial at each true rate of toxicity.

# %% tags=["guard"]
show_figures(run, "toxicity-stopping")

# %% [markdown] tags=["two-rules"]
# ## Where the two rules disagree
#
# Whatever the posterior, the joint probability lies between two bounds:
#
# $$
# P_\text{safe} + P_\text{effective} - 1 \le P_\text{joint}
# \le \min(P_\text{safe}, P_\text{effective}).
# $$
#
# The upper bound shows that, if the three thresholds are equal, every Go under the joint rule is
# also a Go under the separate rule. The two bounds together show that the rules nearly coincide
# when either probability is close to 1. They disagree when both probabilities only just exceed the
# threshold.

# %% tags=["two-rules"]
if "go_separate" in fits:
    verdicts = {(0, 0): "neither", (0, 1): "separate only", (1, 0): "joint only", (1, 1): "both"}
    pairs = zip(fits.go_joint, fits.go_separate, strict=True)
    fits["Go under"] = [verdicts[pair] for pair in pairs]
    layout = {"hue": "Go under", "hue_order": verdicts.values(), "palette": "colorblind", "s": 8}
    sns.relplot(fits.head(3000), x="p_safe", y="p_effective", height=3.4, aspect=1.2, **layout)
    plt.show()

# %% [markdown] tags=["two-rules"]
# Each point is one subtrial of one replicate. Along the top edge there is no doubt about efficacy,
# and the decision turns on safety. Along the right edge it is the other way round. At equal
# thresholds the joint rule is the stricter one, so it gives up some true Gos along with some false
# ones. That alone does not make either rule the better one.

# %% [markdown]
# ## What to notice
#
# - A threshold is a posterior probability, and one minus the threshold is not the type I error. The
#   next notebook measures the error to which a threshold leads.
