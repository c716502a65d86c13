"""Checks of a study: the paper's findings, and the audit by the other engine."""
