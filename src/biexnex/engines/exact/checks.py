"""Whether a grid resolves a posterior, judged from the posterior's masses on it.

Each fault is a bit, and names the part of the grid to refine.
"""

from numpy.typing import NDArray

from biexnex.engines.compilation import fastmath_helper
from biexnex.engines.exact.grid import Nodes
from biexnex.engines.exact.vectors import dot

COARSE_LATTICE, COARSE_SPREADS, SHORT_SPREADS = 1, 2, 4
EVERY_FAULT = COARSE_LATTICE | COARSE_SPREADS | SHORT_SPREADS
# The evidence underflowed: the posterior is in a tail that the grid lacks, or that no grid holds.
NO_MASS = COARSE_LATTICE | SHORT_SPREADS
LEAST_EVIDENCE = 1e-280

LARGEST_WAVE = 0.005  # a normal density has this at a spacing of 0.72 SDs
LARGEST_CONCENTRATION = 0.4  # the sum of squared shares; a normal's at a spacing of 1.4 SDs
LARGEST_END = 0.001


@fastmath_helper
def lattice_fault(nodes: Nodes, masses: NDArray, total: float) -> int:
    """Masses that the lattice resolves have next to nothing at its highest frequencies."""
    cosine, sine = dot(masses, nodes.waves[0]) / total, dot(masses, nodes.waves[1]) / total
    return 0 if cosine * cosine + sine * sine < LARGEST_WAVE**2 else COARSE_LATTICE


@fastmath_helper
def cluster_faults(
    nodes: Nodes, cluster: int, posterior: NDArray, means: NDArray
) -> tuple[float, int]:
    """The total of a cluster's masses at the nodes, and their faults. `means` is overwritten."""
    size = len(means)
    first, last = nodes.first_blocks[cluster], nodes.first_blocks[cluster + 1] - 1
    means[:] = 0.0
    total, ends = 0.0, 0.0
    # The root of the sum of squares, scaled as it goes, since the squares could underflow.
    largest, squares = LEAST_EVIDENCE, 0.0
    for block in range(first, last + 1):
        masses = posterior[block * size : (block + 1) * size]
        mass = 0.0
        for i in range(size):
            means[i] += masses[i]
            mass += masses[i]
        total += mass
        if not nodes.lumped[block]:
            if mass > largest:
                largest, squares = mass, squares * (largest / mass) ** 2
            squares += (mass / largest) ** 2
            if block in (first, last):
                ends += mass
    if not total > LEAST_EVIDENCE:
        return 0.0, NO_MASS
    faults = lattice_fault(nodes, means, total)
    if ends > LARGEST_END * total:
        faults |= SHORT_SPREADS
    elif squares * (largest / total) ** 2 > LARGEST_CONCENTRATION:
        faults |= COARSE_SPREADS
    return total, faults
