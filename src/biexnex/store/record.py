"""The keys under which a folder's last run stored its files.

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
from biexnex.store.plan import INDEX, INDEX_FORMAT, Plan, read_settings
from biexnex.study import Study, TrialStream
from biexnex.support.errors import InputError
from biexnex.support.schema import Settings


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
