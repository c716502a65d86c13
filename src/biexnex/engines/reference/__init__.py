"""The PyMC engine: slow, plain, and independent of the fast one.

`equations` is the paper's model. `coordinates` and `anchors` change its variables so that NUTS
mixes, `sampler` runs NUTS, `summary` reads the draws, and `engine` decides when there are enough.
"""
