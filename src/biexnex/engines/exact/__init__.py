"""Exact posteriors of one binary or estimate outcome, by quadrature."""
