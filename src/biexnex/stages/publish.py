"""Refresh the snapshot from a run."""

from pathlib import Path
from typing import Literal

from biexnex.documents.snapshot.publish import check_same_study, publish
from biexnex.documents.snapshot.readme import readme
from biexnex.store.stored import StoredResults


def main(folder: str, snapshot: str, mode: Literal["refresh", "replace"], *files: str) -> None:
    results = StoredResults(folder)
    if mode != "replace":
        check_same_study(results.folder, Path(snapshot))
    size = publish(results.folder, map(Path, files), readme(results.study), Path(snapshot))
    print(f"Published the study {results.study.name!r} to {snapshot}: {size / 1e6:.1f} MB.")
