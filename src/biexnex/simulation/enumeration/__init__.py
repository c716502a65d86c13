"""Every outcome of a single-arm trial with a response alone, in place of simulated trials.

`fitting` gives the posterior of each combination of counts, `paths` the ways to reach each outcome
through the looks, and `outcomes` puts the two together. `source` gives a study's statistics the
outcomes as weighted trials. See docs/methods/enumeration.md.
"""
