"""The choice among a study's candidates, for the report."""

from typing import Any

from biexnex.design.estimates import where
from biexnex.documents.candidates import candidate_key, candidate_table
from biexnex.documents.manuscript.cells import PrintedTable, table
from biexnex.store.results import Results
from biexnex.study.choosing import measured_scenarios
from biexnex.support.wording import number


def choice_content(results: Results) -> dict[str, Any] | None:
    choice, section = results.choice, results.study.choose
    if section is None:
        return None
    failed = where(choice.rows, holds_limits=False)
    return {
        "reason": choice.reason,
        "comparison": choice.comparison,
        "key": candidate_key(choice),
        "weights": [(s.name, number(s.relative_weight)) for s in measured_scenarios(results.study)],
        "is_by_measure": section.model is None,
        "notes": [f"{row.model}: {row.note}" for row in failed.itertuples()],
    }


def choice_tables(results: Results) -> dict[str, list[PrintedTable]]:
    if results.study.choose is None:
        return {}
    rows = candidate_table(results.choice)
    return {"candidates": table([*rows[0]], ([*row.values()] for row in rows))}
