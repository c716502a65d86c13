"""The public verbs, which `biexnex` itself exports, and how they read their inputs."""
