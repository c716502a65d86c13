"""Fit one shard of the outcomes of an exact study's design."""

from pathlib import Path

from biexnex.simulation.enumeration.fitting import EnumerationSettings
from biexnex.store.outcomes import StoredOutcomes
from biexnex.store.plan import outcomes_path, read_settings
from biexnex.support.errors import InputError


def main(folder: str, output: str) -> None:
    place, key = Path(folder), Path(output).parent.name
    settings = read_settings(EnumerationSettings, place, key)
    by_path = {outcomes_path(place, key, shard): shard for shard in settings.shards()}
    if Path(output) not in by_path:
        raise InputError(f"{output} is not the name of a shard of outcomes")
    StoredOutcomes(place, key, settings).write(by_path[Path(output)])
