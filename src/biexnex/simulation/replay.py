"""One simulated trial of a study, made and fitted again on its own."""

from collections.abc import Sequence
from itertools import batched

import numpy as np
import pandas as pd

from biexnex.engines.contract import Fits
from biexnex.model.arms import Arms
from biexnex.model.decisions import Decision
from biexnex.model.looks import Verdict
from biexnex.simulation.fitting import Method, fit_replicates, in_single_precision
from biexnex.simulation.frames import fits_frame
from biexnex.simulation.generator import engine_keys, simulate_patients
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
        columns = simulate_patients(self.study.stream(self.scenario), [self.replicate])
        return pd.DataFrame(columns).drop(columns="replicate")

    def fit(self, model: str) -> Fits:
        """In the single precision in which the workflow stores a fit and decides on it."""
        fits = fit_replicates(self.study, self.scenario.name, model, [self.replicate])
        return in_single_precision(fits)

    def table(self, fits_by_model: dict[str, Fits]) -> pd.DataFrame:
        """A row for each model and subtrial, with its decisions."""
        tables = []
        for model, fits in fits_by_model.items():
            gos = {f"go_{r.name}": r.go(fits, self.study.decision) for r in self.study.rules}
            columns = fits | gos
            table = fits_frame(self.scenario, model, np.array([self.replicate]), columns)
            tables.append(table.drop(columns=["scenario", "replicate"]))
        return pd.concat(tables, ignore_index=True)

    def look_by_look(self, model: str, decision: Decision) -> pd.DataFrame:
        """What the statistician would see and decide: a row for each look and open subtrial."""
        study, stream = self.study, self.study.stream(self.scenario)
        method, ended = Method.of(study, study.model(model)), self.fit(model)
        stages = method.schedule.stages(stream, [self.replicate])
        keys, stopped_at, tables = engine_keys(stream, [self.replicate]), ended["stopped_at"], []
        for stage, look in enumerate([*study.looks, None]):
            arms, is_open = (
                method.schedule.modelled(stages, stopped_at, stage),
                (stopped_at == 0) | (stopped_at > stage),
            )
            if look is None:
                fits, gos = ended, study.main_rule.go(ended, decision)[0]
                decisions = ["Go" if each else "No-go" for each in gos]
            else:
                is_open &= look.takes_part(arms.subtrials)
                is_fitted = look.needs_posterior and is_open.any()
                fits = (
                    method.fit_once(arms, method.schedule.keys_at(keys, stage)) if is_fitted else {}
                )
                verdicts = look.verdicts(arms, fits)[0] if is_open.any() else is_open[0] * 0
                decisions = [str(Verdict(each)) for each in verdicts]
            table = pd.DataFrame({"look": str(stage + 1) if look else "end", **self._seen(arms)})
            shown = ("p_safe", "p_joint")[-len(study.outcomes) :]
            table = table.assign(**{p: fits[p][0] if fits else np.nan for p in shown})
            tables.append(table.assign(decision=decisions)[is_open[0]])
        return pd.concat(tables, ignore_index=True)

    def _seen(self, arms: Arms) -> dict[str, Sequence[str]]:
        """A pair of values is control / treatment."""
        seen: dict[str, Sequence[str]] = {"subtrial": self.scenario.subtrials}
        flat, count = {name: v.ravel() for name, v in arms.measures().items()}, len(arms.names)
        for outcome in arms.outcomes:
            for heading, cells in outcome.describe(flat).items():
                seen[heading.lower()] = [" / ".join(each) for each in batched(cells, count)]
        return seen
