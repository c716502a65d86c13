"""Whether two runs of a study agree, within Monte Carlo error.

The runs are taken as independent, so that they may differ in seed, replicates or CPU. Two
correct runs fail somewhere with a chance of at most about `FALSE_ALARM`, however many numbers
are compared (Bonferroni).
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

FALSE_ALARM = 0.01
_ROUNDING = 1e-6


class Estimate(NamedTuple):
    """A column to compare. One without an `error` column is a setting, and must be equal."""

    column: str
    error: str | None = None
    is_rate: bool = True
    replicates: str = "replicates"

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.column, self.error, self.replicates) if self.error else (self.column,)


_GO = ["scenario", "model", "rule", "subtrial"]
_TRIAL = ["scenario", "model", "rule", "measure"]
_PAIR = ["scenario", "rule", "model", "reference", "measure", "subtrial"]
_STOP = ["scenario", "model", "subtrial", "look", "reason"]

# For each table, the columns that name a row, and those that are compared. The other tables
# follow from these, or describe the computation rather than the design.
COMPARED: dict[str, tuple[list[str], list[Estimate]]] = {
    "go_rates": (_GO, [Estimate("go_rate", "mcse")]),
    "scenarios": (["scenario", "subtrial"], []),  # all its numbers, as settings
    "trial_rates": (_TRIAL, [Estimate("value", "mcse")]),
    "power_differences": (_PAIR, [Estimate("difference", "mcse")]),
    "estimation": (
        ["scenario", "model", "subtrial", "effect"],
        [
            Estimate("bias", "bias_mcse", is_rate=False),
            Estimate("rmse", "rmse_mcse", is_rate=False),
            Estimate("coverage", "coverage_mcse"),
        ],
    ),
    "weights": (["scenario", "model", "subtrial", "component"], [Estimate("weight", "mcse")]),
    "calibration": (
        ["model", "rule", "arm_sizes", "subtrial"],
        [
            Estimate("threshold", "threshold_mcse", replicates="calibration_replicates"),
            Estimate("achieved_error", "total_mcse"),
        ],
    ),
    "calibrated_go_rates": (_GO, [Estimate("go_rate", "total_mcse")]),
    "calibrated_trial_rates": (_TRIAL, [Estimate("value", "total_mcse")]),
    "calibrated_power_differences": (_PAIR, [Estimate("difference", "total_mcse")]),
    "sample_size_power": (
        ["scenario", "model", "rule", "multiple", "measure", "subtrial"],
        [Estimate("power", "total_mcse")],
    ),
    "worst_case": (["model", "rule", "error", "arm_sizes"], [Estimate("rate", "mcse")]),
    "stopping": (_STOP, [Estimate("rate", "mcse")]),
}


class Comparison(NamedTuple):
    """How many numbers were compared, and a line for each difference, by table."""

    numbers: int
    differences: dict[str, list[str]]


def compare(run: Mapping[str, pd.DataFrame], snapshot: Mapping[str, pd.DataFrame]) -> Comparison:
    """Compare the tables of `COMPARED`. A table or a row that only one side has is a difference."""
    run, snapshot = (_comparable(side, "worst_case" in snapshot) for side in (run, snapshot))
    lines, compared = {}, []
    for name in (name for name in COMPARED if name in run or name in snapshot):
        keys, estimates = COMPARED[name]
        if not estimates and name in run:
            estimates = [Estimate(column) for column in run[name].select_dtypes(["number", "bool"])]
        columns = list(dict.fromkeys(column for each in estimates for column in each.columns))
        sides = {"run": run.get(name), "snapshot": snapshot.get(name)}
        lines[name] = [line for side in sides.items() for line in _defects(*side, keys, columns)]
        if not lines[name]:
            rows, lines[name] = _pair(run[name], snapshot[name], keys, columns)
            compared += [(name, rows, estimate) for estimate in estimates]

    others = sum(len(rows) for name, rows, _ in compared if name != "go_rates")
    for name, rows, estimate in compared:
        # The Go rates matter most, so they get half of the allowance, and a tenth for their drift.
        if name == "go_rates":
            lines[name] += _outliers(rows, estimate, 0.5 * FALSE_ALARM / max(len(rows), 1))
            lines[name] += _drifts(rows, estimate, 0.1 * FALSE_ALARM)
        else:
            lines[name] += _outliers(rows, estimate, 0.4 * FALSE_ALARM / max(others, 1))
    numbers = sum(len(rows) for _, rows, _ in compared)
    return Comparison(numbers, {name: own for name, own in lines.items() if own})


def _comparable(tables: Mapping[str, pd.DataFrame], has_search: bool) -> dict[str, pd.DataFrame]:
    """An earlier snapshot has no search, and no thresholds by subtrial."""
    found = {name: table for name, table in tables.items() if has_search or name != "worst_case"}
    if "calibrated" in found.get("worst_case", ()):  # at the study's thresholds, which are fixed
        found["worst_case"] = found["worst_case"].query("not calibrated")
    if "calibration" in found and "subtrial" not in found["calibration"]:
        found["calibration"] = found["calibration"].assign(subtrial="")
    if "failed_outcome" in found.get("stopping", ()):  # by reason, as earlier snapshots have it
        rates = found["stopping"].groupby([*_STOP, "replicates"], dropna=False)["rate"].sum()
        found["stopping"] = stops = rates.clip(upper=1).reset_index()
        stops["mcse"] = np.sqrt(stops["rate"] * (1 - stops["rate"]) / stops["replicates"]).fillna(0)
    return found


def _defects(
    side: str, table: pd.DataFrame | None, keys: list[str], numbers: list[str]
) -> list[str]:
    if table is None:
        return [f"the {side} lacks this table"]
    if lacking := [column for column in keys + numbers if column not in table]:
        return [f"the {side} lacks the column {column}" for column in lacking]
    return [
        f"the {side} has text among the numbers of the column {column}"
        for column in numbers
        if (pd.to_numeric(table[column], errors="coerce").isna() & table[column].notna()).any()
    ] + [f"{row}: twice in the {side}" for row in _row_names(table[table.duplicated(keys)][keys])]


def _pair(
    run: pd.DataFrame, snapshot: pd.DataFrame, keys: list[str], numbers: list[str]
) -> tuple[pd.DataFrame, list[str]]:
    """The rows that both have, side by side, and a line for each of the others."""
    run, snapshot = (table.set_index(_row_names(table[keys])) for table in (run, snapshot))
    unmatched = [f"{row}: missing from the run" for row in snapshot.index if row not in run.index]
    unmatched += [
        f"{row}: missing from the snapshot" for row in run.index if row not in snapshot.index
    ]
    sides = {"run": run[numbers].astype(float), "snapshot": snapshot[numbers].astype(float)}
    return pd.concat(sides | {"keys": run[keys]}, axis=1, join="inner"), unmatched


def _row_names(keys: pd.DataFrame) -> pd.Index:
    def spell(value: object) -> str:
        return f"{value:g}" if isinstance(value, int | float) else repr(value)

    return pd.Index(
        [
            ", ".join(f"{key} {spell(value)}" for key, value in row.items() if value != "")
            for row in keys.astype(object).fillna("").to_dict("records")
        ],
        dtype=object,
    )


def _standard_error(rows: pd.DataFrame, estimate: Estimate) -> pd.Series:
    """Of the difference. A short run may see no event and report no error, so both runs are
    given the larger of the two variances per replicate."""
    sides = rows["run"], rows["snapshot"]
    variance = np.fmax(*(side[estimate.error] ** 2 * side[estimate.replicates] for side in sides))
    return (variance.fillna(0) * sum(1 / side[estimate.replicates] for side in sides)) ** 0.5


def _tolerance(rows: pd.DataFrame, estimate: Estimate, chance: float) -> pd.Series:
    tolerance = _ROUNDING * rows["snapshot"][estimate.column].abs().clip(lower=1)
    if estimate.error is None:
        return tolerance
    sizes = [rows[side][estimate.replicates] for side in ("run", "snapshot")]
    multiple = -stdtrit(np.maximum(sum(sizes) - 2, 1), chance / 2)
    # Bernstein's term: the count of a rare event has a longer tail than the normal curve.
    skew = ndtri(chance / 2) ** 2 / (6 * np.minimum(*sizes)) if estimate.is_rate else 0
    return tolerance + multiple * _standard_error(rows, estimate) + skew


def _outliers(rows: pd.DataFrame, estimate: Estimate, chance: float) -> list[str]:
    run, snapshot = rows["run"][estimate.column], rows["snapshot"][estimate.column]
    tolerance = _tolerance(rows, estimate, chance)
    excess = (run - snapshot).abs() / tolerance
    agrees = (excess <= 1) | (run == snapshot) | (run.isna() & snapshot.isna())
    return [
        f"{row}: {estimate.column} is {run[row]:.4g}, but {snapshot[row]:.4g} in the snapshot"
        + (f" (allowed: ±{tolerance[row]:.2g})" if estimate.error and tolerance[row] > 0 else "")
        for row in excess[~agrees].sort_values(ascending=False).index
    ]


def _drifts(rows: pd.DataFrame, estimate: Estimate, chance: float) -> Iterator[str]:
    """Models whose Go rates have all moved one way, each too little to be noticed alone.

    Scenarios are independent. Within one, errors are added as if fully correlated.
    """
    moves = rows["keys"].assign(
        difference=rows["run"]["go_rate"] - rows["snapshot"]["go_rate"],
        error=_standard_error(rows, estimate),
    )
    for model, own in moves.groupby("model", sort=False):
        error = np.linalg.norm(own.groupby("scenario")["error"].sum()) / len(own)
        allowed = _ROUNDING - ndtri(chance / 2 / moves["model"].nunique()) * error
        if abs(mean := own["difference"].mean()) > allowed:
            yield (
                f"model {model!r}: its Go rates differ from the snapshot's by {mean:+.2g} "
                f"on average (allowed: ±{allowed:.2g})"
            )
