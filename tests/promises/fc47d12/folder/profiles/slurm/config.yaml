# snakemake --profile profiles/slurm
# docs/guides/cluster.md in biexnex's source has the measurements behind these requests.
__use_yte__: true # values that start with ? are Python
executor: slurm
jobs: 100 # submitted at a time
cores: 1 # for each SLURM job, which so runs the jobs of a group in turn
local-cores: 1 # for the rules of a second or two, which stay on the login node
retries: 2
keep-going: true
latency-wait: 60

# sacct remembers every job, but only where there is accounting. squeue forgets a finished job after
# MinJobAge, and a job that it has forgotten is waited for without end.
__definitions__:
  - |
    def has_accounting():
        import subprocess

        query = ["sacct", "--allocations", "--clusters=all", "--starttime=now", "--noheader"]
        try:
            return subprocess.run(query, capture_output=True, timeout=20).returncode == 0
        except (OSError, subprocess.TimeoutExpired):
            return False
slurm-status-command: ?"sacct" if has_accounting() else "squeue"
slurm-init-seconds-before-status-checks: 20

default-resources:
  # slurm_account: my-account
  # slurm_partition: my-partition
  mem_mb: 1500 * attempt
  runtime: 15 * attempt # minutes

# Short jobs share a SLURM job. Job arrays are not used: when one task of an array fails, the
# plugin deletes the output of a healthy one. The tables stay out: Snakemake plans slowly around a
# group with thousands of inputs.
groups:
  simulate: shards
  fit: shards
  decide: decisions
group-components:
  shards: 4
  decisions: 7

# Each request for memory includes 450 MB for the two Snakemake processes inside a SLURM job.
set-resources:
  compile_engine:
    mem_mb: (1200 if wildcards.engine == "fast" else 2000) * attempt
    runtime: 10 * attempt
  simulate:
    mem_mb: 800 * attempt
    runtime: 2 * attempt
  fit:
    # A shard's rows are limited, and with them its memory.
    mem_mb: (1200 if wildcards.engine == "fast" else 2000) * attempt
    # Replicates times models, over the fits allowed in a minute. A group asks for the sum of its
    # jobs' times, so retries add at most 15 minutes to each.
    runtime: >-
      min(attempt * (first := 5 + (int(wildcards.last) - int(wildcards.first) + 1)
      * len(wildcards.models.split("+")) // (10000 if wildcards.engine == "fast" else 2)),
      first + 15)
  enumerate_outcomes:
    mem_mb: 1500 * attempt
    runtime: 10 * attempt
  # These hold one scenario's fits at a time, and read all of their input. The files of an exact
  # study's outcomes, named by their stage, take far more room in memory than on disk.
  decide:
    mem_mb: &table_memory >-
      int(800 + min(input.size_mb * (8 if ".stage" in str(input) else 1), 3000)) * attempt
    runtime: int(2 + input.size_mb / 3000) * attempt
  metrics: &tables
    mem_mb: *table_memory
    runtime: int(5 + input.size_mb / 1000) * attempt
  calibrate: *tables
  choose: *tables
  no_borrowing: *tables
  sample_size: *tables
  enrolment: *tables
  accrual: *tables
  curves: *tables
  assurance: *tables
  # These fit trials of their own.
  worst_case: &search
    mem_mb: int(1300 + min(input.size_mb * (8 if ".stage" in str(input) else 1), 3000)) * attempt
    runtime: 30 * attempt
  worst_case_tables: *search
  boundaries: *search
  write_protocol: *search
  audit_refit:
    mem_mb: 2000 * attempt
    runtime: 15 * 2 ** (attempt - 1)
  draw_figures:
    mem_mb: 1500 * attempt
    runtime: 10 * attempt
  render_notebooks:
    mem_mb: 2000 * attempt
    runtime: 15 * attempt
