"""Whether two runs of a study agree, within Monte Carlo error.

The runs are taken as independent, so that they may differ in seed, replicates or CPU. Two
correct runs fail somewhere with a chance of at most about `FALSE_ALARM`, however many numbers
are compared (Bonferroni).
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

FALSE_ALARM = 0.01
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Estimate:
    """A column to compare. One without an `error` column is a setting, and must be equal."""

    column: str
    error: str | None = None
    is_rate: bool = True
    replicates: str = "replicates"


_GO = ("scenario", "model", "rule", "subtrial")
_TRIAL = ("scenario", "model", "rule", "measure")
_PAIR = ("scenario", "rule", "model", "reference", "measure", "subtrial")

# For each table, the columns that name a row, and those that are compared. The other tables
# follow from these, or describe the computation rather than the design.
COMPARED: dict[str, tuple[tuple[str, ...], list[Estimate]]] = {
    "go_rates": (_GO, [Estimate("go_rate", "mcse")]),
    "scenarios": (("scenario", "subtrial"), []),  # all its numbers: see `_estimates`
    "trial_rates": (_TRIAL, [Estimate("value", "mcse")]),
    "power_differences": (_PAIR, [Estimate("difference", "mcse")]),
    "estimation": (
        ("scenario", "model", "subtrial", "effect"),
        [
            Estimate("bias", "bias_mcse", is_rate=False),
            Estimate("rmse", "rmse_mcse", is_rate=False),
            Estimate("coverage", "coverage_mcse"),
        ],
    ),
    "weights": (("scenario", "model", "subtrial", "component"), [Estimate("weight", "mcse")]),
    "calibration": (
        ("model", "rule", "arm_sizes", "subtrial"),
        [
            Estimate("threshold", "threshold_mcse", replicates="calibration_replicates"),
            Estimate("achieved_error", "total_mcse"),
        ],
    ),
    "calibrated_go_rates": (_GO, [Estimate("go_rate", "total_mcse")]),
    "calibrated_trial_rates": (_TRIAL, [Estimate("value", "total_mcse")]),
    "calibrated_power_differences": (_PAIR, [Estimate("difference", "total_mcse")]),
    "sample_size_power": (
        ("scenario", "model", "rule", "multiple", "measure", "subtrial"),
        [Estimate("power", "total_mcse")],
    ),
    "worst_case": (("model", "rule", "error", "arm_sizes"), [Estimate("rate", "mcse")]),
    "stopping": (("scenario", "model", "subtrial", "look", "reason"), [Estimate("rate", "mcse")]),
}


@dataclass
class Comparison:
    """How many numbers were compared, and a line for each difference, by table."""

    numbers: int = 0
    differences: dict[str, list[str]] = field(default_factory=dict)

    def add(self, table: str, lines: list[str]) -> None:
        if lines:
            self.differences.setdefault(table, []).extend(lines)


def compare(run: Mapping[str, pd.DataFrame], snapshot: Mapping[str, pd.DataFrame]) -> Comparison:
    """Compare the tables of `COMPARED`. A table or a row that only one side has is a difference."""
    found = Comparison()
    run, snapshot = (_comparable(side, "worst_case" in snapshot) for side in (run, snapshot))
    pairs, estimates = {}, {name: _estimates(name, run) for name in COMPARED}
    for name in COMPARED:
        numbers = _number_columns(estimates[name])
        if name in run or name in snapshot:
            defects = _defects(name, numbers, run.get(name), "run")
            defects += _defects(name, numbers, snapshot.get(name), "snapshot")
            found.add(name, defects)
            if not defects:
                pairs[name], unmatched = _pair(name, numbers, run[name], snapshot[name])
                found.add(name, unmatched)

    sizes = {name: len(rows) * len(estimates[name]) for name, rows in pairs.items()}
    found.numbers = sum(sizes.values())
    for name, rows in pairs.items():
        # The Go rates matter most, so they get half of the allowance to themselves.
        if name == "go_rates":
            chance = 0.5 * FALSE_ALARM / max(sizes[name], 1)
        else:
            chance = 0.4 * FALSE_ALARM / max(found.numbers - sizes.get("go_rates", 0), 1)
        for estimate in estimates[name]:
            found.add(name, _outliers(rows, estimate, chance))
    if "go_rates" in pairs:
        found.add("go_rates", _drifts(pairs["go_rates"], 0.1 * FALSE_ALARM))
    return found


def _comparable(tables: Mapping[str, pd.DataFrame], has_search: bool) -> dict[str, pd.DataFrame]:
    """An earlier snapshot has no search, and no thresholds by subtrial."""
    found = {name: table for name, table in tables.items() if has_search or name != "worst_case"}
    if "calibrated" in found.get("worst_case", ()):  # at the study's thresholds, which are fixed
        found["worst_case"] = found["worst_case"].query("not calibrated")
    if "calibration" in found and "subtrial" not in found["calibration"]:
        found["calibration"] = found["calibration"].assign(subtrial="")
    if "failed_outcome" in found.get("stopping", ()):  # by reason, as earlier snapshots have it
        keys = list(COMPARED["stopping"][0])
        rates = found["stopping"].groupby([*keys, "replicates"], dropna=False)["rate"].sum()
        found["stopping"] = stops = rates.clip(upper=1).reset_index()
        stops["mcse"] = np.sqrt(stops["rate"] * (1 - stops["rate"]) / stops["replicates"]).fillna(0)
    return found


def _estimates(name: str, run: Mapping[str, pd.DataFrame]) -> list[Estimate]:
    settings = run[name].select_dtypes(["number", "bool"]) if name in run else ()
    return COMPARED[name][1] or [Estimate(column) for column in settings]


def _number_columns(estimates: list[Estimate]) -> list[str]:
    columns = (
        (estimate.column, estimate.error, estimate.replicates)
        if estimate.error
        else (estimate.column,)
        for estimate in estimates
    )
    return list(dict.fromkeys(column for group in columns for column in group))


def _defects(name: str, numbers: list[str], table: pd.DataFrame | None, side: str) -> list[str]:
    if table is None:
        return [f"the {side} lacks this table"]
    keys = list(COMPARED[name][0])
    if lacking := [column for column in keys + numbers if column not in table]:
        return [f"the {side} lacks the column {column}" for column in lacking]
    return [
        f"the {side} has text among the numbers of the column {column}"
        for column in numbers
        if (pd.to_numeric(table[column], errors="coerce").isna() & table[column].notna()).any()
    ] + [f"{row}: twice in the {side}" for row in _row_names(table[table.duplicated(keys)][keys])]


def _pair(
    name: str, columns: list[str], run: pd.DataFrame, snapshot: pd.DataFrame
) -> tuple[pd.DataFrame, list[str]]:
    """The rows that both have, side by side, and a line for each of the others."""
    keys = list(COMPARED[name][0])
    sides = {
        side: table.set_index(_row_names(table[keys]))
        for side, table in (("run", run), ("snapshot", snapshot))
    }
    unmatched = [
        f"{row}: missing from the {side}"
        for side, other in (("run", "snapshot"), ("snapshot", "run"))
        for row in sides[other].index.difference(sides[side].index, sort=False)
    ]
    numbers = {side: table[columns].astype(float) for side, table in sides.items()}
    return pd.concat({**numbers, "keys": sides["run"][keys]}, axis=1, join="inner"), unmatched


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


def _drifts(rows: pd.DataFrame, chance: float) -> list[str]:
    """Models whose Go rates have all moved one way, each too little to be noticed alone.

    Scenarios are independent. Within one, errors are added as if fully correlated.
    """
    moves = rows["keys"].assign(
        difference=rows["run"]["go_rate"] - rows["snapshot"]["go_rate"],
        error=_standard_error(rows, COMPARED["go_rates"][1][0]),
    )
    lines = []
    for model, own in moves.groupby("model", sort=False):
        error = np.linalg.norm(own.groupby("scenario")["error"].sum()) / len(own)
        allowed = _ROUNDING - ndtri(chance / 2 / moves["model"].nunique()) * error
        if abs(mean := own["difference"].mean()) > allowed:
            lines.append(
                f"model {model!r}: its Go rates differ from the snapshot's by {mean:+.2g} "
                f"on average (allowed: ±{allowed:.2g})"
            )
    return lines
