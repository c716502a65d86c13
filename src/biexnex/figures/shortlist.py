"""The few candidates that stand for a study of many, in its figures and its report."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from biexnex.figures.layout import spread_of_models
from biexnex.store.results import Results


def shortlist(results: Results) -> list[str]:
    """The chosen one, no borrowing, the best of each method, and then a spread of the others."""
    study, spread = results.study, spread_of_models(results.study)
    if study.choose is None or len(spread) == len(study.models):
        return spread
    ranked = results.choice.rows.sort_values(["chosen", "value"], ascending=False, kind="stable")
    best = ranked["model"][~methods_of(ranked).duplicated()].tolist()
    alone = [model.name for model in study.models if not model.borrows]
    kept = [*dict.fromkeys([best[0], *alone[:1], *best, *spread])][: len(spread)]
    return [model.name for model in study.models if model.name in kept]


def methods_of(candidates: pd.DataFrame) -> pd.Series:
    """The entry of the study file that each row of choice.csv comes from."""
    return candidates["tuned_from"].astype(object).fillna(candidates["model"])


class Shortlisted(Results):
    """Results as if the study had only some of its models. Its choice is still among them all."""

    def __init__(self, results: Results, names: Sequence[str] = ()) -> None:
        super().__init__(results.evaluation)
        self._whole, self.folder, self.choice = results, results.folder, results.choice
        models = tuple(map(self.study.model, names or shortlist(results)))
        self._left_out = {model.name for model in self.study.models if model not in models}
        self.study = self.study.model_copy(update={"models": models})

    @property
    def table_names(self) -> list[str]:
        return self._whole.table_names

    def table(self, name: str) -> pd.DataFrame:
        table = self._whole.table(name)
        return table[~table.filter(["model", "reference"]).isin(self._left_out).any(axis=1)]

    def fits(self, *arguments: Any, **keywords: Any) -> Any:
        return self._whole.fits(*arguments, **keywords)

    def arms(self, *arguments: Any, **keywords: Any) -> Any:
        return self._whole.arms(*arguments, **keywords)
