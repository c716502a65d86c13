"""Compile the fast engine into its cache, once, before many jobs ask for it."""

from biexnex.engines.fast.engine import compile_kernels
from biexnex.output import write_text
from biexnex.stages import run_stage


def main(marker: str) -> None:
    compile_kernels()
    write_text(marker, "compiled\n")


if __name__ == "__main__":
    run_stage(main)
