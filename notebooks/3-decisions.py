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
import biexnex
from biexnex.notebooks.display import Picture, show
from biexnex.notebooks.plots import evidence_plot
from biexnex.notebooks.run import open_run
from biexnex.trial.display import definitions

run = open_run()
study, scenario, model = run.study, run.scenario, run.model
show(*(f"{term}: {meaning}." for term, meaning in definitions(study).items()))

# %%
run.show_figures("rule", rule="separate")
run.show_figures("rule", rule="joint")

# %% [markdown]
# ## From fits to decisions
#
# A fit stores the three probabilities and knows nothing of the thresholds. Deciding is only a
# comparison, so a new threshold costs no new fit. A new margin changes the probabilities, and
# does.

# %%
fits = run.fit_table(scenario.name, model.name, run.first_replicates)
decided = biexnex.decide(study, fits)
columns = ["subtrial", "p_safe", "p_effective", "p_joint", "go_joint", "go_separate"]
show(
    f"Scenario “{scenario.name}”, replicate 1, under {model.name}:",
    decided.loc[decided["replicate"] == 1, columns],
)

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
Picture(
    evidence_plot(decided, study.decision),
    "A point for each subtrial of the first replicates. Dashed: the separate rule's thresholds.",
)

# %%
show(
    f"Decisions on all subtrials of the first {len(run.first_replicates):,} replicates:",
    decided.value_counts(["go_joint", "go_separate"]).to_frame("decisions"),
)

# %% [markdown]
# ## What to notice
#
# - Points along the top edge of the picture are surely effective, and wait only for evidence of
#   safety. Points along the right edge are the reverse.
# - At equal thresholds the joint rule is the stricter one, so it gives up some true Gos along with
#   some false ones. That alone makes neither rule better.
# - A threshold is a posterior probability, not a type I error. The next notebook measures the
#   error that it leads to.
