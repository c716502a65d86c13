"""Posteriors by quadrature, for one binary or estimate outcome. See docs/methods/quadrature.md.

`lattice` and `heterogeneity` place the nodes, and `grid` lays a model on them. `table` keeps what
each subtrial's data say at every node, from `likelihoods`. `posterior` combines the subtrials of a
trial, with `clusters` and `quantiles`. `engine` refines the grids that fail their checks.
"""
