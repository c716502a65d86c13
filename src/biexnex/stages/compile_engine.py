"""Compile an engine into its cache, once, before many jobs ask for it.

PyMC's compiler keeps 500 MB until its process ends, so it has a job to itself.
"""

from concurrent.futures import ProcessPoolExecutor

from biexnex.support.output import write_text


def main(route: str, marker: str) -> None:
    if route == "pymc":
        from biexnex.engines.reference.sampler import compiled_density

        compiled_density()
    elif route == "exact":
        from biexnex.engines.exact import engine as exact

        exact.compile_kernels()
    elif route == "fast":
        from biexnex.engines.exact import engine as exact
        from biexnex.engines.fast import engine as fast

        with ProcessPoolExecutor(2) as pool:  # the fits wait for this, so a core is free
            quadrature = pool.submit(exact.compile_kernels)  # for SA and IndEXNEX
            fast.compile_kernels(pool.map)
            quadrature.result()
    write_text(marker, "compiled\n")
