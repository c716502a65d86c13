"""The keys under which a folder's last run stored its files.

A key is a digest of settings and source, so another version of biexnex would work out other keys.
The run's index and `settings/` say what each of its keys stood for, and so find its files for good.
"""

import json
from functools import cached_property
from pathlib import Path
from typing import Self

from biexnex.design.search.settings import Search
from biexnex.simulation.enumeration.fitting import EnumerationSettings
from biexnex.simulation.fitting import Method
from biexnex.store.keys import digest
from biexnex.store.plan import INDEX, INDEX_FORMAT, Plan, read_settings
from biexnex.study import Study, TrialStream
from biexnex.support.errors import InputError


class RecordedPlan(Plan):
    """A plan that calls each stream and model what the last run called it, if that run had it."""

    def __init__(self, study: Study, folder: Path) -> None:
        self.index = read_index(folder)
        super().__init__(study, folder, self.index.get("code"))

    def of(self, study: Study) -> Self:
        return type(self)(study, self.folder)

    @cached_property
    def method_keys(self) -> dict[str, str]:
        groups = (own for name, own in self.index.items() if name.startswith("models"))
        keys = [key for group in groups for key in group.values()]
        recorded = {digest(read_settings(Method, self.folder, key)): key for key in keys}
        return {
            model.name: recorded.get(digest(Method.of(self.study, model)), key)
            for model, key in zip(self.study.models, super().method_keys.values(), strict=True)
        }

    def stream_key(self, stream: TrialStream) -> str:
        return self._stream_keys.get(digest(stream.unlabelled())) or super().stream_key(stream)

    def search_path(self, search: Search) -> Path:
        """Release 87b2ce8 searched without the study's own scenarios."""
        earlier = search.model_copy(update={"scenarios": (), "scenario_trials": ()})
        paths = super().search_path(search), super().search_path(earlier)
        return next((p for p in paths if p.stem in self.index.get("searches", ())), paths[0])

    def enumeration_key(self, settings: EnumerationSettings) -> str:
        return self._enumeration_keys.get(digest(settings)) or super().enumeration_key(settings)

    @cached_property
    def _enumeration_keys(self) -> dict[str, str]:
        keys = self.index.get("enumerations", ())
        return {digest(read_settings(EnumerationSettings, self.folder, key)): key for key in keys}

    @cached_property
    def _stream_keys(self) -> dict[str, str]:
        keys = self.index.get("cohorts", ())
        return {digest(read_settings(TrialStream, self.folder, key)): key for key in keys}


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
