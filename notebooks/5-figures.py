# %% [markdown]
# # The figures
#
# What do the results look like across all scenarios, and how should each picture be read?
#
# Every figure is drawn from the run's tables, and a model keeps its colour and marker throughout.
# A bar is a 95% Monte Carlo interval, about
#
# $$
# \text{estimate} \;\pm\; 1.96 \times \mathrm{MCSE}.
# $$
#
# It shows how far the point might move under another seed. It is not the uncertainty of any one
# trial, and it shrinks as replicates are added.

# %% [markdown] tags=["exact"]
# This study's error rates and power are exact, so they have no bars.

# %%
from IPython.display import display

import biexnex
from biexnex.documents.notebooks.helpers import results_folder, show_figures

run = biexnex.open_run(results_folder())
show_figures(run, "headline")

# %% [markdown]
# `run.figures` lists them all. `run.figure` draws one anew as a Matplotlib figure, to restyle for
# a slide or a protocol and save with `savefig`:

# %%
figure = run.figure("estimation-efficacy")
figure.suptitle("How well is the efficacy effect estimated?", weight="bold")
figure.axes[0].set_facecolor("ivory")
display(figure)

# %% [markdown]
# ## Type I error

# %% [markdown] tags=["toxicity"]
# A Go needs both safety and efficacy, so a treatment with neither has to be lucky twice. The
# hard scenarios are those in which one effect is plainly good and the other sits on its margin:
# then a single piece of luck is enough.

# %%
show_figures(run, "type-one-error", rule="joint", absent="Every scenario has a desirable subtrial.")

# %% [markdown]
# Borrowing can have its price where an undesirable subtrial stands among desirable ones, whose data
# speak for it.

# %%
show_figures(run, "mixed-error", rule="joint", absent="No scenario has both kinds of subtrial.")

# %%
show_figures(run, "overall-error", rule="joint", absent="No scenario has an undesirable subtrial.")

# %% [markdown]
# ## Power
#
# Only desirable subtrials appear. Look for the scenarios in which the order of the models changes,
# and ask whether their true effects are alike from one subtrial to the next.

# %%
absent = "No scenario has a desirable subtrial."
show_figures(run, "power", "power-other-sizes", "power-differences", rule="joint", absent=absent)

# %% [markdown]
# ## What is borrowed, and what it does to the estimates
#
# Borrowing trades variance for bias. A model whose root mean squared error is below the
# stand-alone one has gained by the trade; coverage well below 95% means that its intervals do not
# own up to the bias.

# %%
show_figures(run, "weights", "weight-matrices")
show_figures(run, *(f"estimation-{each.role}" for each in run.study.outcomes))

# %% [markdown] tags=["toxicity"]
# ## The same under the separate rule
#
# These come from the same fits. Only the last step, the decision, differs.

# %% tags=["toxicity"]
kinds = ["type-one-error", "mixed-error", "overall-error"]
show_figures(run, *kinds, "power", "power-other-sizes", "power-differences", rule="separate")

# %% [markdown] tags=["claims"]
# ## The paper's findings
#
# A study of the paper's scenarios can test what the paper concludes. Each finding has an explicit
# criterion, which the workflow evaluates. The comparison is with the paper's text: its figures
# were not available.

# %% tags=["claims"]
if run.study.claims:
    display(run.table("claims")[["claim", "verdict", "evidence"]])

# %% [markdown]
# ## What to notice
#
# - Read the scale of an axis before comparing two panels.
# - Two bars that overlap do not show that two models are alike. The models saw the same trials,
#   and the paired differences are the sharper comparison.
# - A model's worst scenario matters as much as its average: nobody knows beforehand which
#   scenario a real trial is in.
