"""A finished run in a few lines, for the terminal."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from tabulate import tabulate

from biexnex.metrics import columns
from biexnex.metrics.threshold_notes import ERRORS, LOW
from biexnex.simulation.results import Results

if TYPE_CHECKING:
    import pandas as pd

_WARNINGS = (LOW, "No threshold", "Early Gos", "The worst case was not")


def headline_text(results: Results) -> str:
    """Each model's threshold, worst error and power, at the arm sizes of the first design."""
    study = results.study
    design = next(iter(study.designs.values()), study.scenarios[0])
    error = study.calibration.error if study.calibration else "subtrial"
    names = [
        scenario.name for scenario in study.scenarios if scenario.arm_sizes == design.arm_sizes
    ]
    rows = []
    for basis in (None, *study.bases):

        def table(each: columns.Table, basis: str | None = basis) -> "pd.DataFrame":
            second = columns.SECOND if basis in study.bases[1:] else ""
            return results.table(second + each.name).query("rule == 'joint'")

        rates = table(columns.CALIBRATED_TRIAL_RATES if basis else columns.TRIAL_RATES)
        gos = table(columns.CALIBRATED_GO_RATES if basis else columns.GO_RATES)
        rates, gos = (each[each["scenario"].isin(names)] for each in (rates, gos))
        listed = (
            gos[~gos["desirable"].astype(bool)].rename(columns={"go_rate": "value"})
            if error == "subtrial"
            else rates[rates["measure"] == "overall_error"]
        )
        found = table(columns.WORST_CASE) if study.worst_case else None
        for model in (each.name for each in study.models):
            own = rates[(rates["model"] == model) & (rates["measure"] == "mean_power")]
            threshold = study.decision.spelt("joint_threshold")
            if basis:
                held = table(columns.CALIBRATION).query("arm_sizes == @design.arm_sizes")
                values = held.loc[held["model"] == model, "threshold"].dropna()
                threshold = ", ".join(f"{value:.4f}" for value in values) or "none"
            row = [
                _BASES[basis],
                model,
                threshold,
                listed.loc[listed["model"] == model, "value"].max(),
            ]
            if found is not None:
                wanted = {"model": model, "error": error, "calibrated": bool(basis)}
                wanted["arm_sizes"] = design.arm_sizes
                row.append(
                    found.loc[(found[[*wanted]] == [*wanted.values()]).all(axis=1), "rate"].max()
                )
            rows.append([_percent(cell) for cell in (*row, own["value"].mean())])
    searched = ["worst\nfound"] if study.worst_case else []
    header = [
        "threshold\nset by",
        "model",
        "threshold",
        "error in\nscenarios",
        *searched,
        "mean\npower",
    ]
    rule = ", joint rule" if len(study.rules) > 1 else ""
    key = f"The error is the chance of a false Go {ERRORS[error]}{rule}."
    key += " The worst comes from a search: the true maximum may be higher." if searched else ""
    return "\n".join([tabulate(rows, header, disable_numparse=True), key, *_sizes(results)])


_BASES = {None: "the study", "scenarios": "scenarios", "worst_case": "worst case"}


def _percent(cell: str | float) -> str:
    return cell if isinstance(cell, str) else "-" if cell != cell else f"{cell:.1%}"


def _sizes(results: Results) -> Iterator[str]:
    if results.study.sample_size is None:
        return
    rows = results.table("sample_size").query("rule == 'joint'").fillna({"subtrial": ""})
    for (scenario, subtrial), own in rows.groupby(["scenario", "subtrial"], sort=False):
        sizes = (
            f"{row['model']} {row['patients']:,.0f}"
            + (f" (worst error {row['worst_error']:.1%})" if results.study.worst_case else "")
            if row["reached"]
            else f"{row['model']} not reached"
            for row in own.to_dict("records")
        )
        place = f"{scenario!r}, {subtrial}" if subtrial else repr(scenario)
        power = results.study.sample_size.power
        yield f"Patients for {power:.0%} power in {place}: {'; '.join(sizes)}."


def closing_notes(results: Results) -> Iterator[str]:
    """What the tables say that must not wait to be read."""
    counts = results.table("diagnostics")[["fits", "not_converged"]].sum()
    if counts["not_converged"]:
        yield (
            f"{counts['not_converged']:,} of {counts['fits']:,} fits did not converge. They count "
            f"in every rate: see {results.table_path('diagnostics')}."
        )
    for basis in results.study.bases:
        rows = results.table(columns.over(columns.CALIBRATION, results.study, basis).name)
        models: dict[str, dict[str, None]] = {}
        for model, note in zip(rows["model"], rows["note"].fillna(""), strict=True):
            for sentence in note.removesuffix(".").split(". "):
                if sentence.startswith(_WARNINGS):
                    models.setdefault(sentence, {})[model] = None
        yield from (f"{', '.join(names)}: {sentence}." for sentence, names in models.items())
