"""Mixtures of beta posteriors, over the partitions of the subtrials."""
