"""How a run was computed: its fits, their audit, and the software."""

from typing import Any

import numpy as np
import pandas as pd

from biexnex.design.estimates import where
from biexnex.documents.manuscript.cells import Table, fixed, table
from biexnex.replication.audit.compare import describe, summarise
from biexnex.replication.audit.sample import not_audited
from biexnex.store.results import Results

_QUOTED_PACKAGES = ("numba", "llvmlite", "numpy", "scipy", "pandas", "pymc", "nutpie", "snakemake")
_COUNTS = ["fits", "extended", "not_converged"]


def computation(whole: Results, shortlisted: Results) -> dict[str, Any]:
    fits, audit = whole.table("diagnostics"), whole.table("audit")
    return {
        "counts": {name: f"{count:,.0f}" for name, count in fits[_COUNTS].sum().items()},
        "by_model": _fits(shortlisted.table("diagnostics")),
        "outcomes": _outcomes(where(fits, purpose="enumeration")) if whole.study.exact else None,
        "audit": describe(audit, whole.study) if len(audit) else None,
        "audited": _audit(audit),
        "not_audited": not_audited(whole.study),
        "software": _software(whole.software),
    }


def _outcomes(fits: pd.DataFrame) -> dict[str, str]:
    error = np.format_float_positional(fits["numerical_error"].max())
    return {"fits": f"{fits['fits'].sum():,}", "numerical_error": error}


def _fits(diagnostics: pd.DataFrame) -> Table:
    rows = []
    for model, fits in diagnostics.groupby("model", sort=False):
        mean_square = (fits["fits"] * fits["rms_mcse_joint"] ** 2).sum() / fits["fits"].sum()
        errors = fixed(mean_square**0.5, 4), fixed(fits["max_mcse_joint"].max(), 4)
        rows.append([str(model), *(fixed(count, 0) for count in fits[_COUNTS].sum()), *errors])
    header = ["Model", "Fits", "Extended", "Not converged", "Typical error", "Largest error"]
    return table(header, rows)


def _audit(comparisons: pd.DataFrame) -> Table:
    rows = (
        [model, *(fixed(count, 0) for count in counts), fixed(typical, 4), fixed(largest, 4)]
        for model, *counts, typical, largest in summarise(comparisons).itertuples(index=False)
    )
    headings = ["Fits", "Not converged", "Comparisons", "Disagreements"]
    return table(["Model", *headings, "Typical difference", "Largest difference"], rows)


def _software(manifest: dict[str, Any]) -> Table:
    code, packages = manifest["code"], manifest["packages"]
    commit = f", commit {code['commit'][:12]}" if code["commit"] else ""
    changes = " with uncommitted changes" if code["modified"] else ""
    rows = [
        ["Seed", str(manifest["seed"])],
        ["biexnex", f"{code['version']}{commit}{changes}"],
        ["Python", f"{manifest['python']} on {manifest['platform']}"],
        ["Processor", manifest["cpu"]["model"]],
        ["Libraries", ", ".join(f"{p} {packages[p]}" for p in _QUOTED_PACKAGES if p in packages)],
    ]
    return table(["Item", "Value"], rows, labels=2)
