"""One trial's report: a self-contained HTML page, and the plots on it."""
