"""From a user's file, as statisticians have it, to the summaries of a trial's arms."""
