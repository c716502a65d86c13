"""The paper's findings, checked against a run. No other code knows its scenarios."""
