"""Tables of what went into a study: its scenarios, models and priors."""

from collections.abc import Callable, Iterable, Sequence

from biexnex.documents.manuscript.cells import MISSING, PrintedTable, fixed, table
from biexnex.figures.layout import Layout
from biexnex.metrics.scenario_tables import NAMES, scenario_table
from biexnex.model.outcomes import Outcome
from biexnex.study import Scenario, Study
from biexnex.support.wording import listing, number


def input_tables(study: Study) -> dict[str, list[PrintedTable]]:
    tables = {
        "scenarios": _scenarios(study),
        "descriptions": table(
            ["Scenario", "Description"],
            ([s.name, s.description] for s in study.scenarios if s.description),
            labels=2,
        ),
        "designs": _designs(study),
        "weights": _weights(study),
        "priors": _priors(study),
    }
    return tables | {name: _wide(study, name) for name in NAMES if study.claims}


def _scenarios(study: Study) -> list[PrintedTable]:
    header, rows = ["Scenario", "Subtrial"], []
    for outcome in study.outcomes:
        level = outcome.level.capitalize()
        header += [level, "Effect"] if outcome.has_units else [f"{level}, %", "Log odds ratio"]
    for s in study.scenarios:
        cells = (cells for outcome in s.outcomes for cells in _truth(s, outcome))
        verdicts = ("yes" if desirable else "no" for desirable in study.desirable(s))
        rows += [[s.name, *row] for row in zip(s.subtrials, *cells, verdicts, strict=True)]
    return table([*header, "Desirable"], rows, labels=2, grouped=True)


def truth_by_subtrial(s: Scenario) -> list[dict[str, str]]:
    """The true rates or means. A single arm's reference is left out."""
    columns = {}
    for outcome in s.outcomes:
        pairs, _ = _truth(s, outcome)
        heading = f"True {outcome.level}" + ("" if outcome.has_units else ", %")
        columns[heading] = [pair.split(" / ")[-1] for pair in pairs] if s.is_single_arm else pairs
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _truth(s: Scenario, outcome: Outcome) -> tuple[list[str], list[str]]:
    spell = number if outcome.has_units else lambda rate: fixed(100 * rate, 1)
    levels = by_arm([s.levels(outcome, arm) for arm in (s.comparator, "treatment")], spell)
    return levels, [number(float(f"{effect:.4g}")) for effect in s.effects(outcome)]


def _designs(study: Study) -> list[PrintedTable]:
    users: dict[tuple[tuple[str, ...], ...], list[str]] = {}
    for scenario in study.scenarios:
        design = _design(scenario)
        users.setdefault(tuple(zip(*design.values(), strict=True)), []).append(scenario.name)
    rows = [
        ["all" if len(users) == 1 else _span(names, study), *row]
        for shared, names in users.items()
        for row in shared
    ]
    return table(["Scenarios", *design], rows, labels=2, grouped=True)


def _design(s: Scenario) -> dict[str, Sequence[str]]:
    design = {"Subtrial": s.subtrials, "Patients": by_arm(map(s.sizes, s.arms), str)}
    for outcome in (each for each in s.outcomes if each.has_units):
        spreads = ([sd for _, sd in s.truth(outcome, arm)] for arm in s.arms)
        design[f"{outcome.role.capitalize()} SD"] = by_arm(spreads, number)
    if s.latent_correlation:
        design["Latent correlation"] = [number(r) for r in s.latent_correlation]
    return design


def _span(names: list[str], study: Study) -> str:
    order = [scenario.name for scenario in study.scenarios]
    is_run = order.index(names[-1]) - order.index(names[0]) == len(names) - 1
    return f"{names[0]} to {names[-1]}" if is_run and len(names) > 3 else listing(names)


def by_arm(arms: Iterable[Sequence[float]], spell: Callable[[float], str]) -> list[str]:
    return [" / ".join(map(spell, values)) for values in zip(*arms, strict=True)]


def _wide(study: Study, name: str) -> list[PrintedTable]:
    columns, rows = scenario_table(study, name)
    if "arm" in columns:
        rows = [row for row in rows if row["scenario"] in Layout(study).main_size]
        controls = {tuple(row.values())[1:] for row in rows if row["arm"] == "control"}
        if len(controls) == 1:
            rows = [rows[0] | {"scenario": "all"}, *rows[1::2]]
    columns = [c for c in columns if any(row.get(c) is not None for row in rows)]
    titles = {"sd": "SD"}
    header = [
        titles.get(c, c.capitalize()) if " " not in c else c.split(" ", 1)[1] for c in columns
    ]
    body = (
        [*(row[c] for c in columns[:2]), *(fixed(row.get(c), 2) for c in columns[2:])]
        for row in rows
    )
    return table(header, body, labels=2, grouped=True)


def _weights(study: Study) -> list[PrintedTable]:
    subtrials, rows = study.scenarios[0].subtrials, []
    for model in study.models:
        columns = model.describe_subtrials(study.outcomes, len(subtrials))
        sharing: dict[tuple[str, ...], list[str]] = {}
        for name, cells in zip(subtrials, zip(*columns.values(), strict=True), strict=False):
            sharing.setdefault(cells, []).append(name)
        rows += [
            {"Model": model.name, "Subtrials": "all" if len(sharing) == 1 else listing(names)}
            | dict(zip(columns, cells, strict=True))
            for cells, names in sharing.items()
        ]
    header = list(dict.fromkeys(heading for row in rows for heading in row))
    return table(header, ([r.get(h, MISSING) for h in header] for r in rows), 2, grouped=True)


def _priors(study: Study) -> list[PrintedTable]:
    holders: dict[str, dict[str, list[str]]] = {}
    for model in study.models:
        for parameter, prior in model.describe_priors(study.outcomes, study.is_single_arm).items():
            holders.setdefault(parameter, {}).setdefault(prior, []).append(model.name)
    if all(len(models) == len(study.models) for own in holders.values() for models in own.values()):
        return table(
            ["Parameter", "Prior"], ([p, *prior] for p, prior in holders.items()), labels=2
        )
    rows = (
        [parameter, prior, "all" if len(models) == len(study.models) else listing(models)]
        for parameter, priors in holders.items()
        for prior, models in priors.items()
    )
    return table(["Parameter", "Prior", "Models"], rows, labels=3, grouped=True)
