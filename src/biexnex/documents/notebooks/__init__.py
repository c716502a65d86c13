"""What the notebooks read a run with, and what turns them into pages."""
