from biexnex.model.arms import Arms
from biexnex.model.outcomes import PAPER_OUTCOMES


def paper_arms(*statistics):
    """From patients, toxicities, patients measured, means and sums of squares."""
    return Arms.of(PAPER_OUTCOMES, statistics)
