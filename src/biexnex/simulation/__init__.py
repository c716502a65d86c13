"""Many simulated trials: making them, fitting them, and their store."""
