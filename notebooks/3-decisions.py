# %% [markdown]
# # The decisions
#
# How does a posterior become a Go or a No-go, and does it matter which rule is used?
#
# The treatment is *safe* in subtrial $k$ if its toxicity effect is below a margin $\gamma$, and
# *effective* if its benefit exceeds a margin $\delta$. A positive $\gamma$ accepts a little more
# toxicity than the control has. The formulas take higher efficacy as better; where lower is
# better, the benefit is the fall, $-\theta_k^e$.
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
import pandas as pd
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
scenario, model = example(run)
pd.DataFrame([dict(run.study.decision)])

# %%
show_figures(run, "rule", rule="separate")
show_figures(run, "rule", rule="joint")

# %% [markdown]
# ## From fits to decisions
#
# A fit stores the three probabilities and knows nothing of the thresholds. Deciding is only a
# comparison, so a new threshold costs no new fit. A new margin changes the probabilities, and
# does.

# %%
say(f"Scenario “{scenario}”, replicate 1, under {model}:")
fits = run.fits(scenario, model, replicates=min(run.study.replicates, 500))
fits.query("replicate == 1").filter(regex="subtrial|^p_|^go_")

# %%
say("The share of Gos in each subtrial, were the joint threshold 0.8:")
lenient = biexnex.decide(run.study, fits, joint_threshold=0.8)
lenient.groupby("subtrial", sort=False)[["go_joint"]].mean()

# %% [markdown]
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

# %%
verdicts = {(0, 0): "neither", (0, 1): "separate only", (1, 0): "joint only", (1, 1): "both"}
fits["Go under"] = [verdicts[pair] for pair in zip(fits.go_joint, fits.go_separate, strict=True)]
looks = {"hue": "Go under", "hue_order": verdicts.values(), "palette": "colorblind", "s": 8}
sns.relplot(fits.head(3000), x="p_safe", y="p_effective", height=3.4, aspect=1.2, **looks)
plt.show()

# %%
fits.value_counts("Go under").to_frame("decisions")

# %% [markdown]
# ## What to notice
#
# - Points along the top edge of the picture are surely effective, and wait only for evidence of
#   safety. Points along the right edge are the reverse.
# - At equal thresholds the joint rule is the stricter one, so it gives up some true Gos along with
#   some false ones. That alone makes neither rule better.
# - A threshold is a posterior probability, not a type I error. The next notebook measures the
#   error that it leads to.
