"""What the notebooks read a run with, and what turns them into pages."""

RESULTS_VARIABLE = "BIEXNEX_RESULTS"  # names the run that the notebooks read
