"""The small, committed copy of a study's results: making it, and checking a run against it."""
