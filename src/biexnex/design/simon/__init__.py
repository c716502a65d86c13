"""Simon's two-stage designs, in which each subtrial is a trial of its own."""
