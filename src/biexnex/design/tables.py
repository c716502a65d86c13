"""A study's tables, in the groups that are worked out together: one job each in the workflow."""

from collections.abc import Callable, Iterable
from itertools import chain
from typing import NamedTuple

from biexnex.design.accrual import accrual_tables
from biexnex.design.boundaries.table import boundary_designs, boundary_tables
from biexnex.design.calibration import calibration_tables
from biexnex.design.choice.tables import choice_tables, no_borrowing_tables
from biexnex.design.error_control import SECOND, calibrations, error_controls
from biexnex.design.evaluation import Evaluation
from biexnex.design.sample_size import sample_size_tables
from biexnex.design.simon.table import simon_tables
from biexnex.design.verdicts import assurance_schemas, assurance_tables, curve_schemas, curve_tables
from biexnex.design.worst_case import worst_case_tables
from biexnex.metrics import columns
from biexnex.metrics.columns import Row, TableParts, TableSchema
from biexnex.metrics.enrolment import enrolment_schemas, enrolment_tables
from biexnex.metrics.operating import operating_tables
from biexnex.study import Study
from biexnex.study.choosing import without_borrowing


class TableGroup(NamedTuple):
    tables: Callable[[Study], Iterable[TableSchema]]  # none, in a study that has no use for them
    parts: Callable[[Evaluation], TableParts]

    def rows(self, evaluation: Evaluation) -> dict[TableSchema, Iterable[Row]]:
        parts: dict[TableSchema, list] = {table: [] for table in self.tables(evaluation.study)}
        for table, rows in self.parts(evaluation):
            parts[table].append(rows)
        return {table: chain(*own) for table, own in parts.items()}


def _calibration(study: Study) -> Iterable[TableSchema]:
    return (t.prefixed(c.prefix) for c in calibrations(study) for t in columns.CALIBRATION_TABLES)


def _worst_case(study: Study) -> Iterable[TableSchema]:
    first, *second = dict.fromkeys(
        columns.WORST_CASE.prefixed(c.prefix) for c in error_controls(study)
    )
    return (first, columns.WORST_CASE_CURVES, *second) if study.worst_case else ()


GROUPS = {
    "metrics": TableGroup(lambda _: columns.OPERATING_TABLES, lambda e: operating_tables(e.source)),
    "calibration": TableGroup(_calibration, calibration_tables),
    "worst_case": TableGroup(_worst_case, worst_case_tables),
    "choice": TableGroup(lambda study: [columns.CHOICE] if study.choose else (), choice_tables),
    "no_borrowing": TableGroup(
        lambda study: columns.NO_BORROWING_TABLES if without_borrowing(study) else (),
        no_borrowing_tables,
    ),
    "sample_size": TableGroup(
        lambda study: columns.SAMPLE_SIZE_TABLES if study.sample_size else (), sample_size_tables
    ),
    "enrolment": TableGroup(enrolment_schemas, lambda e: enrolment_tables(e.source)),
    "accrual": TableGroup(lambda s: columns.ACCRUAL_TABLES if s.accrual else (), accrual_tables),
    "boundaries": TableGroup(
        lambda study: [columns.BOUNDARIES] if boundary_designs(study) else (), boundary_tables
    ),
    "curves": TableGroup(curve_schemas, curve_tables),
    "assurance": TableGroup(assurance_schemas, assurance_tables),
    "simon": TableGroup(
        lambda study: (columns.SIMON, columns.SIMON_RATES) if study.simon else (),
        lambda e: simon_tables(e.study),
    ),
}


def groups_of_tables(study: Study) -> dict[str, tuple[TableSchema, ...]]:
    found = {name: tuple(group.tables(study)) for name, group in GROUPS.items()}
    return {name: tables for name, tables in found.items() if tables}


def tables_of(study: Study) -> tuple[TableSchema, ...]:
    return tuple(table for tables in groups_of_tables(study).values() for table in tables)


def every_name() -> set[str]:
    """Of the tables that any study may have."""
    names = {each.name for each in vars(columns).values() if isinstance(each, TableSchema)}
    twice = (*columns.CALIBRATION_TABLES, columns.CALIBRATED_ASSURANCE, columns.WORST_CASE)
    return names | {SECOND + each.name for each in twice}
