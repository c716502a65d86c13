"""The audit: the other engine refits a sample of a study's own trials, and must agree."""
