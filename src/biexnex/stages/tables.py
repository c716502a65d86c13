"""The jobs that turn a run's stored fits into searches and tables, and record what made them."""

import json
from pathlib import Path

from biexnex.design.evaluation import Evaluation
from biexnex.design.tables import GROUPS
from biexnex.design.worst_case import worst_scenarios_text
from biexnex.metrics.scenario_tables import scenario_table
from biexnex.store.plan import WORST_SCENARIOS
from biexnex.store.searches import write_search_result
from biexnex.store.stored import StoredEvaluation, StoredResults
from biexnex.study import load_study
from biexnex.support.output import write_csv, write_text
from biexnex.support.provenance import build_manifest


def worst_case(folder: str, output: str) -> None:
    """Search for the worst case of one design under one model, or prove it."""
    plan = StoredResults(folder).plan.owner_of(Path(output))
    evaluation = Evaluation(StoredEvaluation(plan).source)  # stored fits, and no stored search
    write_search_result(Path(output), evaluation.search(*plan.searches[Path(output)]))


def group(folder: str, name: str) -> None:
    """Write one group of tables."""
    results = StoredResults(folder)
    for table, given in GROUPS[name].rows(results.evaluation).items():
        rows = list(given)
        write_csv(results.table_path(table.name), rows, table.columns(rows))
    if name == "worst_case":
        write_text(results.folder / WORST_SCENARIOS, worst_scenarios_text(results.evaluation))


def scenarios(study_file: str, *tables: str) -> None:
    """Write the scenarios' true values with a column for each subtrial, as a paper prints them."""
    study = load_study(study_file)
    for path in map(Path, tables):
        columns, rows = scenario_table(study, path.stem)
        write_csv(path, rows, columns)


def manifest(output: str, study_json: str, *tables: str) -> None:
    """Record the settings, the software and the tables' checksums."""
    content = build_manifest(json.loads(Path(study_json).read_bytes()), map(Path, tables))
    write_text(output, json.dumps(content, indent=2, ensure_ascii=False) + "\n")
