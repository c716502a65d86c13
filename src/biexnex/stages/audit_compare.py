"""Set the audit's refits beside the study's stored fits, in a table and a figure."""

import pandas as pd

from biexnex.figures import style
from biexnex.figures.audit import audit_figure
from biexnex.replication.audit.compare import COLUMNS, ESTIMATE_COLUMNS, KEYS, compare, estimates
from biexnex.replication.audit.sample import audited_trials, auditor
from biexnex.store.stored import StoredResults
from biexnex.support.errors import InputError
from biexnex.support.output import read_csv, write_csv


def main(folder: str, *refit_files: str) -> None:
    results = StoredResults(folder)
    study = results.study
    stored = estimates(study, audited_trials(study), results.fits)
    refits = pd.concat(map(_read_refits, refit_files)) if refit_files else stored
    if len(refits) != len(stored) or len(stored.merge(refits, on=KEYS)) != len(stored):
        raise InputError(
            f"{', '.join(refit_files)}: not this audit's refits; delete them and rerun"
        )
    table = compare(**{study.engine: stored, auditor(study): refits})
    write_csv(results.table_path("audit"), table.to_dict("records"), COLUMNS)
    paths = (results.folder / "figures" / f"audit.{kind}" for kind in ("pdf", "png"))
    style.save(audit_figure(table, study), *paths)


def _read_refits(path: str) -> pd.DataFrame:
    try:
        return read_csv(path)[ESTIMATE_COLUMNS]
    except (KeyError, ValueError):
        raise InputError(
            f"{path}: not a table of the audit's refits; delete it and rerun"
        ) from None
