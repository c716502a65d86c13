"""The search for the true effects at which a design most often gives a false Go."""
