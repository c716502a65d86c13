"""Everything that a report says of one run, as plain data."""

import json
import re
from dataclasses import asdict
from itertools import chain
from typing import Any

import pandas as pd

from biexnex.documents.manuscript.cells import Table, fixed, listing, number, table
from biexnex.documents.manuscript.characteristics import (
    characteristic_tables,
    overview,
    worst_errors,
)
from biexnex.documents.manuscript.inputs import input_tables
from biexnex.figures.catalogue import few_replicates_note, figures_of, groups_of, reference_model
from biexnex.figures.estimates import where
from biexnex.metrics.audit.compare import describe, summarise
from biexnex.metrics.claims.checks import VOCABULARY
from biexnex.model.decisions import RULES
from biexnex.simulation.results import Results
from biexnex.study import Study

_QUOTED_PACKAGES = ("numba", "llvmlite", "numpy", "scipy", "pandas", "pymc", "nutpie", "snakemake")


def content_of(results: Results) -> dict[str, Any]:
    study = results.study
    tables = input_tables(study) | {"overview": overview(results)}
    for rule in RULES:
        tables |= {f"{k}-{rule}": v for k, v in characteristic_tables(results, rule).items()}
    tables |= {
        "diagnostics": _diagnostics(results),
        "audit": _audit(results),
        "software": _software(results),
    }
    counts = results.table("diagnostics")[["fits", "extended", "not_converged"]].sum()
    return {
        "study": _settings(study),
        "fits": {name: f"{count:,}" for name, count in counts.items()},
        "audit": describe(results.table("audit")) if tables["audit"] else None,
        "worst_errors": worst_errors(results),
        "calibration": _calibration(results),
        "sample_size": _sample_size(results),
        "claims": _claims(results) if study.claims else None,
        "tables": tables,
        "figures": [asdict(plate) for plate in figures_of(study)],
    }


def _settings(study: Study) -> dict[str, Any]:
    groups = groups_of(study)
    numbers = study.decision.model_dump() | {
        "efficacy_centre": study.efficacy_centre,
        "efficacy_scale": study.efficacy_scale,
    }
    texts = ("name", "title", "description", "engine", "precision", "efficacy_unit")
    return {
        **{key: number(value) for key, value in numbers.items()},
        **{key: getattr(study, key) or "" for key in texts},
        "lower_is_better": study.lower_is_better,
        "seed": str(study.seed),
        "replicates": f"{study.replicates:,}",
        "few_replicates": few_replicates_note(study),
        "scenarios": len(study.scenarios),
        "null_scenarios": len(groups.null),
        "main_scenarios": groups.main_size,
        "models": len(study.models),
        "model_names": [model.name for model in study.models],
        "reference": reference_model(study),
    }


def _calibration(results: Results) -> dict[str, Any] | None:
    study = results.study
    if study.calibration is None:
        return None
    rows = results.table("calibration")
    return {
        "target": f"{number(100 * study.calibration.target)}%",
        "error": study.calibration.error,
        "scenarios": [s.name for size in study.calibration_scenarios.values() for s in size],
        "replicates": f"{rows['calibration_replicates'].min():,}",
        "notes": list(dict.fromkeys(chain.from_iterable(_notes(rows)))),
    }


def _sample_size(results: Results) -> dict[str, Any] | None:
    settings = results.study.sample_size
    if settings is None:
        return None
    rows = results.table("sample_size")
    notes = _notes(rows)
    return {
        "power": f"{number(100 * settings.power)}%",
        "measure": settings.measure,
        "multiples": listing(map(number, settings.multiples)),
        "replicates": f"{results.table('sample_size_power')['replicates'].min():,}",
        "falling_short": list(where(rows, rule="joint", reached=False)["model"].unique()),
        # What holds for one row alone is in the table.
        "notes": [sentence for sentence in notes[0] if all(sentence in note for note in notes)],
    }


def _notes(rows: pd.DataFrame) -> list[list[str]]:
    """The sentences of each row's note."""
    return [
        re.split(r"(?<=\.) (?=[A-Z0-9])", note) if note else [] for note in rows["note"].fillna("")
    ]


def _claims(results: Results) -> dict[str, Any]:
    findings = [
        row | {"evidence": re.split(r" (?=(?:Holds|Fails): )", row["evidence"])}
        for row in results.table("claims").to_dict("records")
    ]
    return {"vocabulary": VOCABULARY, "findings": findings}


def _diagnostics(results: Results) -> list[Table]:
    rows = []
    for model, fits in results.table("diagnostics").groupby("model", sort=False):
        mean_square = (fits["fits"] * fits["rms_mcse_joint"] ** 2).sum() / fits["fits"].sum()
        rows.append(
            [
                str(model),
                *(f"{fits[count].sum():,}" for count in ("fits", "extended", "not_converged")),
                fixed(mean_square**0.5, 4),
                fixed(fits["max_mcse_joint"].max(), 4),
            ]
        )
    header = ["Model", "Fits", "Extended", "Not converged", "Typical error", "Largest error"]
    return table(header, rows)


def _audit(results: Results) -> list[Table]:
    comparisons = results.table("audit")
    if comparisons.empty:
        return []
    rows = (
        [
            row["model"],
            *(
                f"{row[count]:,}"
                for count in ("fits", "not_converged", "comparisons", "disagreements")
            ),
            fixed(row["rms_difference"], 4),
            fixed(row["largest_difference"], 4),
        ]
        for row in summarise(comparisons).to_dict("records")
    )
    counts = ["Fits", "Not converged", "Comparisons", "Disagreements"]
    return table(["Model", *counts, "Typical difference", "Largest difference"], rows)


def _software(results: Results) -> list[Table]:
    manifest = json.loads((results.folder / "manifest.json").read_text(encoding="utf-8"))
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
