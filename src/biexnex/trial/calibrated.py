"""The thresholds that a finished run calibrated, for a real trial of its design."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import pandas as pd

from biexnex.model.decisions import COMPARED, THRESHOLDS, Decision, Rule
from biexnex.reading.options import quote, some
from biexnex.reading.reader import Trial
from biexnex.study import Analysis, Scenario, Study
from biexnex.study.analysis import REFERENCES
from biexnex.support.errors import InputError
from biexnex.support.output import read_csv
from biexnex.trial.planned import nearest_design
from biexnex.trial.settings import references_in, resolve_settings

_HELD = {"subtrial": "each subtrial's type I error", "overall": "the chance of any false Go"}
_OVER = {"scenarios": "in the study's scenarios", "worst_case": "across the range searched"}


@dataclass(frozen=True)
class RunThresholds:
    """`rows` are those of the run's table of calibration for the design nearest the trial."""

    folder: Path
    study: Study
    design: Scenario
    rows: pd.DataFrame
    overruled: frozenset[str]  # the thresholds that the user gave instead

    @classmethod
    def read(cls, folder: Path, study: Study, trial: Trial, given: Collection[str]) -> Self | None:
        """None if the run calibrates nothing, or if flags replace all that it did."""
        overruled = frozenset(THRESHOLDS).intersection(given)
        is_one = len(study.outcomes) == 1 and overruled
        if not study.calibration or "threshold" in given or is_one or overruled == {*THRESHOLDS}:
            return None
        path = folder / "tables" / "calibration.csv"
        try:
            table = read_csv(path)
            design = nearest_design(list(study.design_scenarios.values()), trial)
            rows = table[table["arm_sizes"] == design.arm_sizes]
            rows = rows.astype({"threshold": float}).set_index(["model", "rule"]).sort_index()
        except FileNotFoundError:
            raise InputError(f"{path} is missing: finish the run, or give --threshold") from None
        except (OSError, ValueError, KeyError):
            raise InputError(f"{path} is damaged: delete it and run the study again") from None
        return cls(folder, study, design, rows, overruled)

    @property
    def rules(self) -> list[Rule]:
        """Those that use a calibrated threshold."""
        return [r for r in self.study.rules if not self.overruled >= {*COMPARED[r].values()}]

    @property
    def has_lists(self) -> bool:
        return self.rows.index.has_duplicates

    def decision(self, given: Decision, model: str) -> Decision:
        """`given`, with this model's thresholds. A list is in the order of the design."""
        found: dict[str, Any] = {}
        for rule in self.rules:
            first, *others = self._rows(model, rule)["threshold"].tolist()
            keys = COMPARED[rule].values() if len(self.study.rules) > 1 else THRESHOLDS
            found |= dict.fromkeys({*keys} - self.overruled, (first, *others) if others else first)
        return given.model_copy(update=found)

    def worst_error(self, model: str, rule: Rule) -> float:
        """NaN if the run made no search, or made it at other thresholds."""
        rows = self._rows(model, rule)
        is_own = "worst_error" in rows and self.overruled.isdisjoint(COMPARED[rule].values())
        return float(rows["worst_error"].iloc[0]) if is_own else float("nan")

    def note(self) -> str:
        section = self.study.calibration
        assert section is not None
        held = f"{_HELD[section.error]} at {100 * section.target:g}% {_OVER[section.bases[0]]}"
        flags = some(f"--{key.replace('_', '-')}" for key in sorted(self.overruled))
        note = (
            f"the models and thresholds are those of the run {self.folder.name}, which hold {held}"
        )
        return note + f", but for {flags}" * bool(flags)

    def changes(self, settings: Analysis) -> list[str]:
        """What the analysis has that the run's trials had not, so that its errors do not apply."""
        own = resolve_settings(self.study, None, {})
        differ = {
            "margins": settings.decision.margins != own.decision.margins,
            "scale of efficacy": settings.endpoint != own.endpoint,
            "references": any(getattr(settings, k) != getattr(own, k) for k in REFERENCES),
            "number of arms": bool(references_in(settings)) != bool(references_in(own)),
        }
        dumps = [model.model_dump() for model in own.models]
        others = [quote(m.name) for m in settings.models if m.model_dump() not in dumps]
        return [what for what, is_other in differ.items() if is_other] + [
            f"priors of {name}" for name in others
        ]

    def _rows(self, model: str, rule: Rule) -> pd.DataFrame:
        way_on = "choose another --model, or give --threshold"
        if (model, rule) not in self.rows.index:
            names = some(quote(each.name) for each in self.study.models)
            raise InputError(f"{self.folder} calibrated {names}, and not {quote(model)}: {way_on}")
        rows = self.rows.loc[[(model, rule)]]
        if rows["threshold"].isna().any():
            where = f" under the {rule} rule" * (len(self.study.rules) > 1)
            cause = f"found no usable threshold that holds the error of {quote(model)}{where}"
            raise InputError(f"{self.folder} {cause}: {way_on}")
        return rows
