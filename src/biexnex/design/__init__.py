"""From trials to a design: thresholds, the worst case, boundaries and sample size."""
