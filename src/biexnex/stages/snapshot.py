"""The jobs that refresh the published snapshot, and that compare a run with it."""

from collections.abc import Iterable
from pathlib import Path
from typing import Literal

import pandas as pd

from biexnex.documents.snapshot.compare import COMPARED, compare
from biexnex.documents.snapshot.publish import (
    changed_settings,
    check_same_study,
    publish,
    recorded_study,
)
from biexnex.documents.snapshot.readme import readme
from biexnex.store.stored import StoredResults
from biexnex.support.errors import InputError
from biexnex.support.output import read_csv

LINES_PER_TABLE = 20


def refresh(folder: str, snapshot: str, mode: Literal["refresh", "replace"], *files: str) -> None:
    results = StoredResults(folder)
    if mode != "replace":
        check_same_study(results.folder, Path(snapshot))
    size = publish(results.folder, map(Path, files), readme(results.study), Path(snapshot))
    print(f"Published the study {results.study.name!r} to {snapshot}: {size / 1e6:.1f} MB.")


def verify(folder: str, snapshot: str, *tables: str) -> None:
    """Fail where the run's tables differ from the snapshot's by more than Monte Carlo error."""
    published = _read((Path(snapshot) / "tables").glob("*.csv"))
    if not published:
        raise InputError(f"{snapshot} holds no snapshot to compare with; `publish` makes one")
    found = compare(_read(map(Path, tables)), published)
    if not found.differences:
        print(
            f"{folder} agrees with {snapshot} within Monte Carlo error: "
            f"{found.numbers:,} numbers in {len(published)} tables."
        )
        return

    lines = [f"{folder} differs from {snapshot}:"]
    ours, theirs = recorded_study(Path(folder)), recorded_study(Path(snapshot))
    if ours and theirs and (changed := changed_settings(ours, theirs)):
        lines.append(f"The studies' settings differ in: {', '.join(changed)}.")
    for table, differences in found.differences.items():
        lines += [f"{table}.csv: {line}" for line in differences[:LINES_PER_TABLE]]
        if len(differences) > LINES_PER_TABLE:
            lines.append(f"{table}.csv: and {len(differences) - LINES_PER_TABLE:,} more")
    raise SystemExit("\n".join(lines))


def _read(paths: Iterable[Path]) -> dict[str, pd.DataFrame]:
    tables = {}
    for path in (path for path in paths if path.stem in COMPARED):
        try:
            tables[path.stem] = read_csv(path)
        except ValueError as error:
            raise InputError(f"{path} is not a table that a run wrote: {error}") from None
    return tables
