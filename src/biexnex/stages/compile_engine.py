"""Compile an engine into its cache, once, before many jobs ask for it.

PyMC's compiler keeps 500 MB until its process ends, so that process should do nothing else.
"""

from importlib import import_module

from biexnex.stages import run_stage
from biexnex.support.output import write_text


def main(route: str, marker: str) -> None:
    if route == "pymc":
        from biexnex.engines.reference.sampler import compiled_density

        compiled_density()
    else:
        import_module(f"biexnex.engines.{route}.engine").compile_kernels()
    write_text(marker, "compiled\n")


if __name__ == "__main__":
    run_stage(main)
