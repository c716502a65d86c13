"""The design, at its own thresholds, under other models than those that the run evaluated."""

from collections.abc import Sequence

from biexnex.model.families import Model
from biexnex.store.in_memory import InMemoryResults
from biexnex.store.results import Results

MOST_REPLICATES = 1000  # the models share their trials, so a difference needs few


def evaluated_under(results: Results, models: Sequence[Model]) -> Results:
    """On the first of the run's own trials, or exactly if the run was exact."""
    study = results.design_file.study()
    changes: dict[str, object] = {"models": tuple(models), "choose": None, "worst_case": None}
    changes |= {"replicates": min(study.replicates, MOST_REPLICATES)}
    engine = "fast" if study.has_fast_route else study.engine
    return InMemoryResults(study.model_copy(update=changes | {"engine": engine}))
