"""The few candidates that stand for a study of many, in its figures and its report."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from biexnex.figures.catalogue import spread_of_models
from biexnex.store.results import Results

if TYPE_CHECKING:
    import pandas as pd

    from biexnex.design.choice.recorded import Choice


def shortlist(results: Results) -> list[str]:
    """The chosen one, no borrowing, the best of each method, and then a spread of the others."""
    study, spread = results.study, spread_of_models(results.study)
    if study.choose is None or len(spread) == len(study.models):
        return spread
    ranked = results.choice.rows.sort_values(["chosen", "value"], ascending=False, kind="stable")
    best = ranked["model"][
        ~ranked["tuned_from"].astype(object).fillna(ranked["model"]).duplicated()
    ].tolist()
    alone = [model.name for model in study.models if not model.borrows]
    kept = [*dict.fromkeys([best[0], *alone[:1], *best, *spread])][: len(spread)]
    return [model.name for model in study.models if model.name in kept]


class Shortlisted(Results):
    """Results as if the study had only some of its models. Its choice is still among them all."""

    def __init__(self, results: Results, models: Sequence[str] = ()) -> None:
        super().__init__(results.evaluation)
        self._whole, self._names, self.folder = (
            results,
            models or shortlist(results),
            results.folder,
        )
        self.study = self.study.model_copy(
            update={"models": (*map(self.study.model, self._names),)}
        )

    @property
    def choice(self) -> "Choice":
        return self._whole.choice

    @property
    def table_names(self) -> list[str]:
        return self._whole.table_names

    def table(self, name: str) -> "pd.DataFrame":
        table = self._whole.table(name)
        named = table.filter(["model", "reference"])
        left_out = {model.name for model in self._whole.study.models} - {*self._names}
        return table[~named.isin(left_out).any(axis=1)] if left_out else table

    def fits(self, *arguments: Any, **keywords: Any) -> Any:
        return self._whole.fits(*arguments, **keywords)

    def arms(self, *arguments: Any, **keywords: Any) -> Any:
        return self._whole.arms(*arguments, **keywords)
