"""The stored files that a run no longer uses."""

from pathlib import Path

from biexnex.store.keys import KEY_PATTERN
from biexnex.store.plan import DecisionSettings, read_settings, settings_path
from biexnex.store.record import RecordedPlan
from biexnex.support.errors import InputError

_KEY = KEY_PATTERN.removesuffix("{12}") * 12
# Only what the workflow names by a key: a user's own files are never among them.
_STORED = (
    *(f"{kind}/{_KEY}/[0-9]*-[0-9]*.parquet" for kind in ("data", "fits", "outcomes")),
    f"decisions/{_KEY}/{_KEY}.parquet",
    *(f"{kind}/{_KEY}.json" for kind in ("settings", "searches")),
    f"settings/*-{_KEY}.compiled",
)


def unused_files(plan: RecordedPlan) -> list[Path]:
    """A file with any part that is still used is used."""
    folder, index = plan.folder, plan.index
    compared = plan.without_borrowing if "models_without_borrowing" in index else ()
    plans = [plan, *plan.comparisons.values(), *compared]
    shards = [shard for each in plans for own in each.shards.values() for shard in own]
    outcomes = {Path(name) for each in (plan, *compared) for name in each.outcome_files()}
    is_finished = all(p.is_file() for p in (*outcomes, *(s.fit_path(folder) for s in shards)))
    if not is_finished or {*index["cohorts"], *index["models"].values()} - _keys(plan):
        raise InputError(f"the run in {folder} has not finished; finish it, and then prune")
    used = {path for shard in shards for path in (shard.fit_path(folder), shard.data_path(folder))}
    used |= outcomes | {settings_path(folder, key) for each in plans for key in _keys(each)}
    for key in index.get("searches", ()):
        used |= {settings_path(folder, key), folder / "searches" / f"{key}.json"}
    used |= {folder / "settings" / f"{part}-{key}.compiled" for part, key in plan.code.items()}
    wanted = [plan.decision_settings(scenario) for scenario in plan.study.scenarios]
    for path in folder.glob(f"decisions/{_KEY}/{_KEY}.parquet"):
        if (
            path.parent.name in plan.trial_sets
            and read_settings(DecisionSettings, folder, path.stem) in wanted
        ):
            used |= {path, settings_path(folder, path.stem)}
    return sorted({path for pattern in _STORED for path in folder.glob(pattern)} - used)


def _keys(plan: RecordedPlan) -> set[str]:
    return {*plan.trial_sets, *plan.methods, *plan.enumerations}
