# %% [markdown]
# # The decisions
#
# How does a posterior become a Go or a No-go?
#
# The treatment is *effective* in subtrial $k$ if its benefit exceeds a margin $\delta$. The
# formulas take higher efficacy as better; where lower is better, the benefit is the fall,
# $-\theta_k^e$.

# %% [markdown] tags=["efficacy-alone"]
# A subtrial gets a Go if the evidence passes a threshold $\eta$:
#
# $$
# P(\theta_k^e > \delta \mid \text{data}) > \eta.
# $$
#
# The tables call this probability `p_joint`, and the decision `go_joint`.

# %% [markdown] tags=["toxicity"]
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
fits.query("replicate == 1").filter(regex="subtrial|^p_|^go_")

# %%
say("The share of Gos in each subtrial, were the threshold 0.8:")
lenient = biexnex.decide(run.study, fits, threshold=0.8)
lenient.groupby("subtrial", sort=False)[["go_joint"]].mean()

# %% [markdown] tags=["toxicity"]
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

# %% tags=["toxicity"]
if "go_separate" in fits:
    verdicts = {(0, 0): "neither", (0, 1): "separate only", (1, 0): "joint only", (1, 1): "both"}
    pairs = zip(fits.go_joint, fits.go_separate, strict=True)
    fits["Go under"] = [verdicts[pair] for pair in pairs]
    looks = {"hue": "Go under", "hue_order": verdicts.values(), "palette": "colorblind", "s": 8}
    sns.relplot(fits.head(3000), x="p_safe", y="p_effective", height=3.4, aspect=1.2, **looks)
    plt.show()

# %% [markdown] tags=["toxicity"]
# Points along the top edge are surely effective, and wait only for evidence of safety. Points along
# the right edge are the reverse. At equal thresholds the joint rule is the stricter one, so it
# gives up some true Gos along with some false ones. That alone makes neither rule better.

# %% [markdown]
# ## What to notice
#
# - A threshold is a posterior probability, not a type I error. The next notebook measures the
#   error that it leads to.
