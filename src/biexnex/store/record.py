"""The record of the keys under which a folder's last run stored its files.

A key is a digest of settings and source, so another version of biexnex would work out other keys.
The run's index and `settings/` say what each of its keys stood for, and so find its files for good.
"""

import json
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from biexnex.simulation.enumeration.fitting import EnumerationSettings
from biexnex.simulation.fitting import Method
from biexnex.store.keys import digest
from biexnex.store.plan import INDEX, Plan, read_settings, settings_path
from biexnex.study import Study, TrialStream
from biexnex.support.errors import InputError
from biexnex.support.output import write_text
from biexnex.support.schema import Settings

INDEX_FORMAT = 1


class RecordedPlan(Plan):
    """A plan that calls each stream and model what the last run called it, if that run had it."""

    def __init__(self, study: Study, folder: Path) -> None:
        self.index = read_index(folder)
        super().__init__(study, folder, self.index.get("code"))

    def of(self, study: Study) -> Self:
        return type(self)(study, self.folder)

    def key(self, settings: Settings, *sources: str) -> str:
        return self._recorded.get(digest(settings)) or super().key(settings, *sources)

    def search_path(self, settings: dict[str, Any]) -> Path:
        """Release 87b2ce8 searched without the study's own scenarios."""
        earlier = {k: v for k, v in settings.items() if k not in ("scenarios", "scenario_trials")}
        paths = super().search_path(settings), super().search_path(earlier)
        return next((p for p in paths if p.stem in self.index.get("searches", ())), paths[0])

    @cached_property
    def _recorded(self) -> dict[str, str]:
        """The run's keys, by a digest of their settings as this version writes them."""
        models = (keys for entry, keys in self.index.items() if entry.startswith("models"))
        by_kind: dict[type[Settings], list[str]] = {
            Method: [key for keys in models for key in keys.values()],
            TrialStream: self.index.get("cohorts", []),
            EnumerationSettings: self.index.get("enumerations", []),
        }
        return {
            digest(read_settings(kind, self.folder, key)): key
            for kind, keys in by_kind.items()
            for key in keys
        }


def record(plan: Plan) -> None:
    """Write the settings behind each key, and the index of the keys that this run uses."""
    for key, value in plan.settings.items():
        _update(settings_path(plan.folder, key), value)
    index: dict[str, Any] = {"code": plan.code, "models": plan.method_keys, "cohorts": {}}
    for key, sets in plan.trial_sets.items():
        scenario, purpose = sets[0].stream.scenario, sets[0].stream.purpose
        cohort = {"scenario": scenario.name, "purpose": purpose, "arms": scenario.arm_sizes}
        index["cohorts"][key] = cohort
    index["models_without_looks"] = {}
    index |= {entry: other.method_keys for entry, other in plan.comparisons.items()}
    if plan.without_borrowing:
        index["models_without_borrowing"] = plan.without_borrowing[0].method_keys
    plans = plan, *plan.without_borrowing
    index["enumerations"] = sorted({key for each in plans for key in each.enumerations})
    index["searches"] = sorted({path.stem for each in plans for path in each.searches})
    _update(plan.folder / INDEX, {"format_version": INDEX_FORMAT, **index})


def _update(path: Path, value: Settings | dict[str, Any]) -> None:
    content = value.model_dump(mode="json") if isinstance(value, Settings) else value
    text = json.dumps(content, indent=1, ensure_ascii=False) + "\n"
    if not path.is_file() or path.read_bytes() != text.encode():
        write_text(path, text)


def read_index(folder: Path) -> dict:
    """Empty where nothing has run."""
    path = folder / INDEX
    try:
        index = json.loads(path.read_bytes())
        version = index["format_version"]
    except FileNotFoundError:
        return {}
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged. Delete it and run again") from None
    if version != INDEX_FORMAT:
        raise InputError(f"{path} has format {version}, and this biexnex reads {INDEX_FORMAT}")
    return index


def is_of_other_code(plan: Plan) -> bool:
    """Whether the last run in the plan's folder simulated or fitted with other source."""
    recorded = read_index(plan.folder).get("code", plan.code)
    return any(recorded.get(part) != plan.code[part] for part in ("generator", plan.study.engine))


def upgrade_notes(plan: Plan) -> list[str]:
    """What to say before a run whose folder holds fits of other source."""
    if not is_of_other_code(plan) or not any(plan.folder.glob("fits/*/*.parquet")):
        return []
    return [
        f"The fits stored in {plan.folder} come from other code, so they will be made again. "
        "The old ones stay as they are: `biexnex prune` lists them afterwards."
    ]
