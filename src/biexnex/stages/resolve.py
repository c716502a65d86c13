"""Write the study with every default filled in, and the settings that each stored file's key means.

Whether a folder's tables and documents are this study's is a matter of content, never of files'
times: they are removed before other settings are recorded beside them.
"""

import json
import shutil
from pathlib import Path

from biexnex.design.tables import every_name
from biexnex.figures.catalogue import OWN_FILE
from biexnex.metrics import scenario_tables
from biexnex.resources import VERSION
from biexnex.store.keys import digest
from biexnex.store.plan import INDEX, WORST_SCENARIOS, Plan, settings_path
from biexnex.store.record import record
from biexnex.study import Study, load_study
from biexnex.study.loading import RESOLVED_STUDY
from biexnex.support.output import write_text

STAMP = "settings/made-by.txt"
DESIGN_FILES = ("settings/design-model.txt", "design.yaml", "protocol.docx")


def main(study_file: str, output: str) -> None:
    plan = Plan(load_study(study_file), Path(output).parent)
    # Snakemake has removed the old study.json by now, so the stamp alone can tell.
    if _read(plan.folder / STAMP) != _stamp(plan):
        _remove_derived(plan.folder)
        write_text(plan.folder / STAMP, _stamp(plan))
    record(plan)
    write_text(output, resolved_text(plan.study))


def resolved_text(study: Study) -> str:
    return json.dumps(study.resolved(), indent=1, ensure_ascii=False) + "\n"


def is_current(plan: Plan) -> bool:
    """Whether these settings and this code made what the folder holds, and its keys are there."""
    records = (plan.folder / INDEX, *(settings_path(plan.folder, key) for key in plan.settings))
    stored = _read(plan.folder / RESOLVED_STUDY), _read(plan.folder / STAMP)
    return stored == (resolved_text(plan.study), _stamp(plan)) and all(map(Path.is_file, records))


def _stamp(plan: Plan) -> str:
    return f"{digest(plan.study.resolved(), plan.code, VERSION)}\n"


def _read(path: Path) -> str | None:
    return path.read_bytes().decode(errors="replace") if path.is_file() else None


def _remove_derived(folder: Path) -> None:
    """Only what the workflow names: a user's own files stay, and so do all trials and fits."""
    tables = (*every_name(), *scenario_tables.NAMES, "audit", "claims")
    figures = [*folder.glob("figures/*.*"), *folder.glob("figures/captions/*")]
    for path in (
        *(folder / "tables" / f"{name}.csv" for name in tables),
        *(path for path in figures if OWN_FILE.fullmatch(path.name) or path.stem == "audit"),
        *(path for kind in ("html", "md") for path in folder.glob(f"notebooks/[0-9]-*.{kind}")),
        *(folder / "notebooks" / name for name in ("index.html", "README.md")),
        *(folder / name for name in ("report.pdf", "manifest.json", "audit/passed.txt")),
        *(folder / name for name in DESIGN_FILES),
        folder / WORST_SCENARIOS,
    ):
        path.unlink(missing_ok=True)
    shutil.rmtree(folder / "notebooks" / "images", ignore_errors=True)
