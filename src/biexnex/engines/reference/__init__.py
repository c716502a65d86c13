"""The PyMC engine: slow, plain, and independent of the others.

`equations` is the model, and `inputs` its numbers. `coordinates` and `anchors` change its variables
so that NUTS mixes, `sampler` runs NUTS, `chains` reads the draws, and `engine` decides when there
are enough.
"""
