"""A finished run in a few lines, for the terminal."""

from collections.abc import Iterator

from tabulate import tabulate

from biexnex.design.threshold_notes import ERRORS, LOW
from biexnex.figures.estimates import at, over, where, worst_found, worst_listed
from biexnex.store.results import Results
from biexnex.study.sections import Basis

_BASES = {None: "the study", "scenarios": "scenarios", "worst_case": "worst case"}
_WARNINGS = (LOW, "No threshold", "Early Gos", "The worst case was not")


def headline_text(results: Results) -> str:
    """Each model's threshold, worst error and power."""
    study = results.study
    rows = [row for basis in (None, *study.bases) for row in _rows(results, basis)]
    searched = ["worst error\nfound"] if study.worst_case else []
    header = ["set by", "model", "threshold", "error in\nscenarios", *searched, "mean\npower"]
    rule = ", joint rule" if len(study.rules) > 1 else ""
    keys = [f"The error is the chance of a false Go {ERRORS[study.held_error]}{rule}."]
    keys += ["The worst comes from a search: the true maximum may be higher."] if searched else []
    return "\n".join([tabulate(rows, header, disable_numparse=True), *keys, *_sizes(results)])


def _rows(results: Results, basis: Basis | None) -> Iterator[list[str]]:
    """Thresholds and power are those of the first design's arm sizes."""
    study, wanted = results.study, (basis, "joint", results.study.held_error)
    sizes = next(iter(study.design_scenarios), study.scenarios[0].arm_sizes)
    names = tuple(scenario.name for scenario in study.scenarios if scenario.arm_sizes == sizes)
    views = [worst_listed(results, *wanted)]
    views += [worst_found(results, *wanted)] if study.worst_case else []
    views += [
        where(at(results, "trial_rates", basis), rule="joint", measure="mean_power", scenario=names)
    ]
    for model in (each.name for each in study.models):
        threshold = study.decision.spelt("joint_threshold")
        if basis:
            held = where(
                over(results, "calibration", basis), rule="joint", arm_sizes=sizes, model=model
            )
            threshold = ", ".join(f"{value:.6g}" for value in held["threshold"].dropna()) or "none"
        own = (where(view, model=model)["value"] for view in views)
        yield [
            _BASES[basis],
            model,
            threshold,
            *(f"{v.mean():.1%}" if len(v) else "-" for v in own),
        ]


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
    yield from threshold_warnings(results)


def threshold_warnings(results: Results) -> Iterator[str]:
    """Each with the models that it holds for."""
    for basis in results.study.bases:
        rows = over(results, "calibration", basis)
        models: dict[str, dict[str, None]] = {}
        for model, note in zip(rows["model"], rows["note"].fillna(""), strict=True):
            for sentence in note.removesuffix(".").split(". "):
                if sentence.startswith(_WARNINGS):
                    models.setdefault(sentence, {})[model] = None
        yield from (f"{', '.join(names)}: {sentence}." for sentence, names in models.items())
