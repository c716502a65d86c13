"""The public verbs, which `biexnex` itself exports, and nothing else."""
