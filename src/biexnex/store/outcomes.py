"""The fits of an enumeration's shards: a row for each combination of counts."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from biexnex.engines.contract import Fits
from biexnex.simulation.enumeration.fitting import EnumerationSettings, Shard
from biexnex.store.parquet import read_parquet, write_parquet
from biexnex.store.plan import outcomes_path
from biexnex.support.errors import InputError


@dataclass(frozen=True)
class StoredOutcomes:
    """A probability has a column for each subtrial. The last shard also has the numerical error."""

    folder: Path
    key: str
    settings: EnumerationSettings

    def write(self, shard: Shard) -> None:
        fits = self.settings.fit(shard)
        columns = {"converged": fits["converged"]}
        for name, numbered in self._columns().items():
            columns |= zip(numbered, fits[name], strict=True)
        if shard == self.settings.shards()[-1]:
            error = self.settings.numerical_error()
            columns["numerical_error"] = np.full(fits["converged"].size, error)
        write_parquet(outcomes_path(self.folder, self.key, shard), [columns])

    def fit(self, shard: Shard) -> Fits:
        _, *others = map(len, self.settings.space.data(shard.stage))
        shape = shard.stop - shard.start, *others
        fits = {"converged": self._read(shard, ["converged"])["converged"].reshape(shape)}
        for name, numbered in self._columns().items():
            fits[name] = np.reshape([*self._read(shard, numbered).values()], (-1, *shape))
        return fits

    def numerical_error(self) -> float:
        (errors,) = self._read(self.settings.shards()[-1], ["numerical_error"]).values()
        return float(errors[0])

    def _columns(self) -> dict[str, list[str]]:
        numbers = range(1, len(self.settings.sizes) + 1)
        return {name: [f"{name}_{k}" for k in numbers] for name in self.settings.probabilities}

    def _read(self, shard: Shard, columns: list[str]) -> Fits:
        path = outcomes_path(self.folder, self.key, shard)
        if not path.is_file():
            raise InputError(f"{path} is missing; run the workflow first")
        return read_parquet(path, columns)
