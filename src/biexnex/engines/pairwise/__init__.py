"""Beta posteriors under pairwise weights."""
