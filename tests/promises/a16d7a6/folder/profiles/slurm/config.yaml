# snakemake --profile profiles/slurm
# docs/cluster.md in biexnex's source has the measurements behind these requests.
executor: slurm
jobs: 100 # submitted at a time
cores: 1 # for each SLURM job, which so runs the jobs of a group in turn
local-cores: 1 # for the rules of a second or two, which stay on the login node
retries: 2
keep-going: true
latency-wait: 60

# squeue works on every cluster. sacct spares the controller, but hangs without accounting.
slurm-status-command: squeue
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
    # Replicates times models, over the fits allowed in a minute. A retry gets four times as long.
    runtime: >-
      (5 + (int(wildcards.last) - int(wildcards.first) + 1) * len(wildcards.models.split("+"))
      // (10000 if wildcards.engine == "fast" else 2)) * 4 ** (attempt - 1)
  # These hold one scenario's fits at a time, and read all of their input.
  decide:
    mem_mb: &table_memory int(800 + min(input.size_mb, 3000)) * attempt
    runtime: int(2 + input.size_mb / 3000) * attempt
  metrics: &tables
    mem_mb: *table_memory
    runtime: int(5 + input.size_mb / 1000) * attempt
  calibrate: *tables
  sample_size: *tables
  audit_refit:
    mem_mb: 2000 * attempt
    runtime: 15 * 4 ** (attempt - 1)
  draw_figures:
    mem_mb: 1500 * attempt
    runtime: 10 * attempt
  render_notebooks:
    mem_mb: 2000 * attempt
    runtime: 15 * attempt
