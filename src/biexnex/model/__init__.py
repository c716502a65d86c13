"""What is modelled: kinds of outcome, the family of priors, and the decision rules."""
