"""Write one group of tables from a study's stored fits and decisions."""

from biexnex.design.tables import GROUPS
from biexnex.design.worst_case import worst_scenarios_text
from biexnex.store.plan import WORST_SCENARIOS
from biexnex.store.stored import StoredResults
from biexnex.support.output import write_csv, write_text


def main(folder: str, group: str) -> None:
    results = StoredResults(folder)
    for table, given in GROUPS[group].rows(results.evaluation).items():
        rows = list(given)
        write_csv(results.table_path(table.name), rows, table.columns(rows))
    if group == "worst_case":
        write_text(results.folder / WORST_SCENARIOS, worst_scenarios_text(results.evaluation))
