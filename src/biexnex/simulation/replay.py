"""One simulated trial of a study, made and fitted again on its own."""

from collections.abc import Sequence
from itertools import batched
from typing import Any

import numpy as np
import pandas as pd

from biexnex.engines.contract import Fits
from biexnex.model.arms import Arms
from biexnex.model.decisions import Decision
from biexnex.model.rules import Rule
from biexnex.simulation.fitting import Method, fit_replicates, in_single_precision
from biexnex.simulation.frames import fits_frame
from biexnex.simulation.schedules import TrialBatch, schedule_of
from biexnex.simulation.schedules.monitor import AnalysisRecord
from biexnex.study import Study
from biexnex.support.errors import InputError


class Replay:
    def __init__(self, study: Study, scenario: str, replicate: int) -> None:
        self.study = study
        self.scenario = study.scenario(scenario)
        if not 1 <= replicate <= study.replicates:
            raise InputError(
                f"there is no replicate {replicate}: those of study {study.name!r} are numbered "
                f"1 to {study.replicates}"
            )
        self.replicate = replicate

    def patients(self) -> pd.DataFrame:
        """All who may be enrolled, whatever the looks decide."""
        stream = self.study.stream(self.scenario)
        columns = schedule_of(self.study).patients(stream, [self.replicate])
        return pd.DataFrame(columns).drop(columns="replicate").dropna()

    def fit(self, model: str) -> Fits:
        """In the single precision in which the workflow stores a fit and decides on it."""
        fits = fit_replicates(self.study, self.scenario.name, model, [self.replicate])
        return in_single_precision(fits)

    def table(self, fits_by_model: dict[str, Fits]) -> pd.DataFrame:
        """A row for each model and subtrial, with its decisions."""
        tables = []
        for model, fits in fits_by_model.items():
            columns = fits | self.study.decided(fits)
            table = fits_frame(self.scenario, model, np.array([self.replicate]), columns)
            tables.append(table.drop(columns=["scenario", "replicate"]))
        return pd.concat(tables, ignore_index=True)

    def look_by_look(
        self, model: str, decision: Decision, rule: Rule | None = None
    ) -> pd.DataFrame:
        """What the statistician would see and decide: a row for each look and open subtrial."""
        study, history, tables = self.study, list[AnalysisRecord](), []
        batch = TrialBatch([study.stream(self.scenario)], [self.replicate])
        ended = in_single_precision(
            Method.of(study, study.model(model)).fit(batch, history=history)
        )
        at_the_end = (rule or study.main_rule).in_words(ended, decision)[0].tolist()
        for look, arms, is_decided, fits, verdicts, calendar in history:
            decisions = study.looks[look - 1].in_words(verdicts, fits) if look else at_the_end
            seen: dict[str, Any] = {"look": str(look or "end"), "subtrial": self.scenario.subtrials}
            seen |= {name: v[0].round(1) for name, v in calendar.items()} | self._seen(arms)
            shown, fits = study.shown_probabilities, fits if look else ended
            seen |= {p: fits[p][0] if fits else np.nan for p in shown}
            tables.append(pd.DataFrame(seen).assign(decision=decisions)[is_decided[0]])
        return pd.concat(tables, ignore_index=True)

    def _seen(self, arms: Arms) -> dict[str, Sequence[str]]:
        """A pair of values is control / treatment."""
        seen: dict[str, Sequence[str]] = {}
        flat, count = {name: v.ravel() for name, v in arms.measures().items()}, len(arms.names)
        for outcome in arms.outcomes:
            for heading, cells in outcome.describe(flat).items():
                seen[heading.lower()] = [" / ".join(each) for each in batched(cells, count)]
        return seen
