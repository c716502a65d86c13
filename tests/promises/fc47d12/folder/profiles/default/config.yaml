# Snakemake applies this to every run, and it overrides --profile key by key: so it holds nothing
# that a cluster profile has to set.
rerun-incomplete: true  # after a kill, redo the jobs that were under way
logger: biexnex  # a progress bar, in place of the lines for every job
show-failed-logs: true
scheduler: greedy  # the default starts a solver each time a job ends, for jobs that are all alike
