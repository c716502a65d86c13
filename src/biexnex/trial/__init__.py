"""A real trial: reading its file as statisticians have it, and analysing it."""
