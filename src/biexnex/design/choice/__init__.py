"""The choice of one design among a study's candidates, and its comparison with no borrowing."""
