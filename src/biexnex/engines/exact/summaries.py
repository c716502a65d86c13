"""A subtrial's posterior on the lattice, and its summaries."""

from numpy.typing import NDArray

from biexnex.engines.exact.compilation import helper
from biexnex.engines.exact.grid import Nodes
from biexnex.engines.exact.quantiles import fill_quantiles
from biexnex.engines.exact.vectors import add_scaled, dot, multiply, scale, total_of

# What the kernels give for each subtrial. The quantiles come last, and rise.
COLUMNS = ("p_effective", "w_neither", "efficacy_rate_mean")
NEGLIGIBLE = 1e-9  # a node's posterior probability


@helper
def summarise(
    nodes: Nodes,
    subtrial: int,
    likelihood: NDArray,
    nex_share: float,
    masses: NDArray,
    levels: NDArray,
    found: NDArray,
) -> None:
    """`masses` comes as the exchangeable part of the effect's distribution given the other
    subtrials, and `nex_share` is the factor of the NEX prior in it."""
    add_scaled(masses, nex_share, nodes.nex[subtrial])
    multiply(masses, likelihood)
    total = total_of(masses)
    scale(masses, 1 / total)
    found[1] = nex_share * dot(nodes.nex[subtrial], likelihood) / total
    found[2] = dot(masses, nodes.rates[subtrial])
    fill_quantiles(nodes.points, nodes.widths, masses, levels, found[3:])
