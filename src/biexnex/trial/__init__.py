"""One real trial: its settings, its fits and its decisions."""
