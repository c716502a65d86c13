# %% [markdown]
# # The decisions
#
# How does a posterior become a Go or a No-go?
#
# The treatment is *effective* in subtrial $k$ if its benefit exceeds a margin $\delta$. The
# formulas take higher efficacy as better; where lower is better, the benefit is the fall,
# $-\theta_k^e$.

# %% [markdown] tags=["one-rule", "two-verdicts"]
# A subtrial gets a Go if the evidence passes a threshold $\eta$:
#
# $$
# P(\theta_k^e > \delta \mid \text{data}) > \eta.
# $$
#
# The tables call this probability `p_effective`, and the decision `go_joint`.

# %% [markdown] tags=["two-rules"]
# It is *safe* if its toxicity effect is below a margin $\gamma$. A positive $\gamma$ accepts a
# little more toxicity.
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
# Toxicity is no part of this study's Go. It only stops a subtrial at a look.

# %% [markdown] tags=["three-verdicts"]
# ## Go, Consider or Stop
#
# This study also has a target $\tau$: the effect that is hoped for. It asks two questions. Is the
# result *significant*, and is it *relevant*?
#
# $$
# P(\theta_k^e > \delta \mid \text{data}) > \eta, \qquad
# P(\theta_k^e > \tau_k \mid \text{data}) > \eta_\tau.
# $$
#
# Both give Go, one gives Consider, and neither gives Stop. Where a Go also needs safety, a subtrial
# that is not shown to be safe is a Stop. The tables call the second probability `p_target`, and the
# verdict `decision`.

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
# A fit stores its probabilities and knows nothing of the final threshold. Deciding is only a
# comparison, so a new threshold costs no new fit. A new margin changes the probabilities, and
# does.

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
# Read the figure upward from a true value. The green at the dashed line is the chance of a false
# Go, and the red at the dotted line is the chance of a false Stop. Yellow is the chance that the
# trial leaves the question open. Moving a threshold only trades one colour for another, and it
# takes more patients to reduce all three.

# %% tags=["three-verdicts"]
if "verdict_errors" in run.tables:
    show_figures(run, "verdicts")
    errors = run.table("verdict_errors").set_index(["model", "others", "subtrial"])
    display(errors.filter(like="_rate").sort_index(level=[0, 1], sort_remaining=False))

# %% [markdown] tags=["three-verdicts"]
# Under a model that borrows, a false Go tends to be likelier when the other subtrials are at their
# targets, and a false Stop when they are at their references.

# %% [markdown] tags=["two-rules"]
# ## Where the rules part
#
# Whatever the posterior, the joint probability lies between two bounds:
#
# $$
# P_\text{safe} + P_\text{effective} - 1 \le P_\text{joint}
# \le \min(P_\text{safe}, P_\text{effective}).
# $$
#
# By the upper bound, if the three thresholds are equal then every joint Go is also a separate Go.
# By the lower bound, the rules nearly coincide when either probability is close to 1. They part
# when both probabilities only just clear the threshold.

# %% tags=["two-rules"]
if "go_separate" in fits:
    verdicts = {(0, 0): "neither", (0, 1): "separate only", (1, 0): "joint only", (1, 1): "both"}
    pairs = zip(fits.go_joint, fits.go_separate, strict=True)
    fits["Go under"] = [verdicts[pair] for pair in pairs]
    looks = {"hue": "Go under", "hue_order": verdicts.values(), "palette": "colorblind", "s": 8}
    sns.relplot(fits.head(3000), x="p_safe", y="p_effective", height=3.4, aspect=1.2, **looks)
    plt.show()

# %% [markdown] tags=["two-rules"]
# Points along the top edge are surely effective, and wait only for evidence of safety. Points along
# the right edge are the reverse. At equal thresholds the joint rule is the stricter one, so it
# gives up some true Gos along with some false ones. That alone makes neither rule better.

# %% [markdown]
# ## What to notice
#
# - A threshold is a posterior probability, not a type I error. The next notebook measures the
#   error that it leads to.
