# %% [markdown]
# # The figures
#
# What do the results look like across all scenarios, and how should each picture be read?
#
# Every figure is drawn from the run's tables, and a model keeps its colour and its marker
# throughout. The bar through a point is a 95% Monte Carlo interval, which is about
#
# $$
# \text{estimate} \;\pm\; 1.96 \times \mathrm{MCSE}.
# $$
#
# The bar shows how far the point might move if the study were run with another seed. It says
# nothing of the uncertainty in any one trial, and it shrinks as replicates are added.

# %% [markdown] tags=["exact"]
# This study's error rates and power are exact, so they have no bars.

# %%
from IPython.display import display

import biexnex
from biexnex.documents.notebooks.helpers import results_folder, show_figures, use_page_style

use_page_style()
run = biexnex.open_run(results_folder())
show_figures(run, "headline")

# %% [markdown]
# `run.figures` lists the names of all the figures. `run.figure` draws one again as a Matplotlib
# figure, which you can restyle for a slide or a protocol and then save with `savefig`.

# %%
figure = run.figure("estimation-efficacy")
figure.suptitle("How well is the efficacy effect estimated?", weight="bold")
figure.axes[0].set_facecolor("ivory")
display(figure)

# %% [markdown]
# ## Type I error

# %% [markdown] tags=["toxicity"]
# Where a Go needs both safety and efficacy, a treatment that has neither must be lucky twice. The
# hard scenarios are those in which one effect is plainly good and the other is exactly at its
# margin, because one piece of luck is then enough for a false Go.

# %%
show_figures(run, "type-one-error", rule="joint", absent="Every scenario has a desirable subtrial.")

# %% [markdown]
# Borrowing costs most where an undesirable subtrial stands among desirable ones, because their good
# results raise its posterior probability too.

# %%
show_figures(run, "mixed-error", rule="joint", absent="No scenario has both kinds of subtrial.")

# %%
show_figures(run, "overall-error", rule="joint", absent="No scenario has an undesirable subtrial.")

# %% [markdown]
# ## Power
#
# These figures show only the desirable subtrials. Look for the scenarios in which the order of the
# models changes, and ask whether the true effects there are alike from one subtrial to the next.

# %%
absent = "No scenario has a desirable subtrial."
show_figures(run, "power", "power-other-sizes", "power-differences", rule="joint", absent=absent)

# %% [markdown]
# ## What is borrowed, and what it does to the estimates
#
# Borrowing lowers the variance of an estimate, and adds bias. A model has gained by that trade if
# its root mean squared error is below that of the stand-alone analysis. If its coverage is well
# below 95%, its credible intervals are too narrow to allow for the bias.

# %%
show_figures(run, "weights", "weight-matrices")
show_figures(run, *(f"estimation-{each.role}" for each in run.study.outcomes))

# %% [markdown] tags=["two-rules"]
# ## The same under the separate rule
#
# These figures come from the same fits. Only the last step, the decision, is different.

# %% tags=["two-rules"]
kinds = ["type-one-error", "mixed-error", "overall-error"]
show_figures(run, *kinds, "power", "power-other-sizes", "power-differences", rule="separate")

# %% [markdown] tags=["claims"]
# ## The paper's findings
#
# A study of the paper's scenarios can test what the paper concludes. We state each finding as an
# explicit criterion, and the workflow checks it against the run's tables. The comparison is with
# the paper's text, because its figures were not available.

# %% tags=["claims"]
if run.study.claims:
    display(run.table("claims")[["claim", "verdict", "evidence"]])

# %% [markdown]
# ## What to notice
#
# - Read the scale of each axis before you compare two panels.
# - Two bars that overlap do not show that two models are alike. The models saw the same trials, so
#   the paired differences give a sharper comparison.
# - A model's worst scenario matters as much as its average, because nobody knows beforehand which
#   scenario a real trial is in.
