"""Moves along the quantiles of a distribution, by a fixed arc and round from 1 to 0.

A turn keeps the distribution, as a fresh draw would. But successive turns by the golden ratio
spread over it more evenly than chance does, so their errors cancel.
"""

from biexnex.engines.compilation import inlined
from biexnex.engines.fast.lanes import Floats, floats, maximum, minimum, sqrt, where
from biexnex.engines.fast.records import Row
from biexnex.engines.fast.vector_maths import clip

ARC = 0.381966
CHOICES = 4


@inlined
def turn_choice(running: Row, choice: Floats, place: Floats, is_odd: bool) -> tuple[Floats, Floats]:
    """The next of four choices, given the running sum of their weights, and the place within it.

    The place is uniform, and independent of all else. Every sweep reflects the quantile, and every
    other one turns it too.
    """
    start, end, total = floats(0.0), running[0], running[CHOICES - 1]
    for i in range(1, CHOICES):
        is_reached = choice > i - 0.5
        start, end = where(is_reached, running[i - 1], start), where(is_reached, running[i], end)
    point = total * (1 + ARC * is_odd) - start - (end - start) * place
    # Kept inside the ends, so that a choice of no weight is not made through rounding.
    point = clip(point - where(point > total, total, 0.0), 1e-7 * total, total)
    choice, start, end = floats(0.0), floats(0.0), running[0]
    for i in range(1, CHOICES):
        is_past = point > running[i - 1]
        choice += where(is_past, 1.0, 0.0)
        start, end = where(is_past, running[i - 1], start), where(is_past, running[i], end)
    return choice, minimum((point - start) / (end - start), 1.0)


@inlined
def turn(
    old: Floats, centre: Floats, below: Floats, above: Floats, heading: Floats
) -> tuple[Floats, Floats]:
    """A proposal along the quantiles of a guess at a posterior, and its Jacobian.

    The guess is centre + scale·t / (1 − t²)^¼ for t uniform on (−1, 1), with one scale below the
    centre and one above. `heading` is ±1, and a rejection must reverse it.
    """
    scale = where(old < centre, below, above)
    z = clip((old - centre) / scale, -1e3, 1e3)
    stretch = 0.5 * (z * z + sqrt(z * z * z * z + 4.0))  # 1 / √(1 − t²)
    root = sqrt(stretch)
    t = z / root
    new_t = t + 2 * ARC * heading
    new_t += where(new_t > 1.0, -2.0, where(new_t < -1.0, 2.0, 0.0))
    new_stretch = 1.0 / sqrt(maximum((1.0 - new_t) * (1.0 + new_t), 1e-7))
    new_root = where(new_t < 0.0, below, above) * sqrt(new_stretch)
    slope = (2.0 - t * t) * stretch * stretch * root * scale
    new_slope = (2.0 - new_t * new_t) * new_stretch * new_stretch * new_root
    return centre + new_t * new_root, new_slope / slope
