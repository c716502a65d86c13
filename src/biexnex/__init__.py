"""Bayesian basket trials that judge toxicity and efficacy together."""

__version__ = "0.1.0"
