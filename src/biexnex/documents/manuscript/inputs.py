"""Tables of what went into a study: its scenarios, models and priors."""

from collections.abc import Callable, Iterable, Sequence

from biexnex.documents.manuscript.cells import Table, filled, fixed, rows_of, sharing, table
from biexnex.figures.layout import Layout
from biexnex.metrics.scenario_tables import NAMES, scenario_table
from biexnex.model.families import Model
from biexnex.model.outcomes import Outcome
from biexnex.study import Scenario, Study
from biexnex.support.wording import listing, number


def input_tables(study: Study) -> dict[str, Table]:
    tables = {
        "scenarios": _scenarios(study),
        "descriptions": descriptions(study.scenarios),
        "designs": _designs(study),
        "weights": prior_weights(study, study.models, study.scenarios[0].subtrials),
        "priors": priors(study, study.models),
    }
    return tables | {name: _wide(study, name) for name in NAMES if study.claims}


def descriptions(scenarios: Iterable[Scenario]) -> Table:
    rows = ([s.name, s.description] for s in scenarios if s.description)
    return table(["Scenario", "Description"], rows, labels=2)


def _scenarios(study: Study) -> Table:
    header, rows = ["Scenario", "Subtrial"], []
    for outcome in study.outcomes:
        level = outcome.level.capitalize()
        header += [level, "Effect"] if outcome.has_units else [f"{level}, %", "Log odds ratio"]
    for s in study.scenarios:
        columns = []
        for outcome in s.outcomes:
            columns.append(true_levels(s, outcome, (s.comparator, "treatment")))
            columns.append([number(float(f"{effect:.4g}")) for effect in s.effects(outcome)])
        verdicts = ("yes" if desirable else "no" for desirable in study.desirable(s))
        rows += [[s.name, *row] for row in zip(s.subtrials, *columns, verdicts, strict=True)]
    return table([*header, "Desirable"], rows, labels=2)


def true_levels(s: Scenario, outcome: Outcome, arms: Iterable[str]) -> list[str]:
    """Each subtrial's means, or its rates in percent."""
    spell = number if outcome.has_units else lambda rate: fixed(100 * rate, 1)
    return _by_arm([s.levels(outcome, arm) for arm in arms], spell)


def _designs(study: Study) -> Table:
    users: dict[tuple[tuple[str, ...], ...], list[str]] = {}
    for scenario in study.scenarios:
        design = design_columns(scenario)
        users.setdefault(tuple(zip(*design.values(), strict=True)), []).append(scenario.name)
    rows = [
        ["all" if len(users) == 1 else _span(names, study), *row]
        for shared, names in users.items()
        for row in shared
    ]
    return table(["Scenarios", *design], rows, labels=2)


def design_columns(s: Scenario) -> dict[str, Sequence[str]]:
    design = {"Subtrial": s.subtrials, "Patients": _by_arm(map(s.sizes, s.arms), str)}
    for outcome in (each for each in s.outcomes if each.has_units):
        spreads = ([sd for _, sd in s.truth(outcome, arm)] for arm in s.arms)
        design[f"{outcome.role.capitalize()} SD"] = _by_arm(spreads, number)
    if s.latent_correlation:
        design["Latent correlation"] = [number(r) for r in s.latent_correlation]
    return design


def _span(names: list[str], study: Study) -> str:
    order = [scenario.name for scenario in study.scenarios]
    is_run = order.index(names[-1]) - order.index(names[0]) == len(names) - 1
    return f"{names[0]} to {names[-1]}" if is_run and len(names) > 3 else listing(names)


def _by_arm(arms: Iterable[Sequence[float]], spell: Callable[[float], str]) -> list[str]:
    return [" / ".join(map(spell, values)) for values in zip(*arms, strict=True)]


def _wide(study: Study, name: str) -> Table:
    columns, rows = scenario_table(study, name)
    if "arm" in columns:
        main_size = Layout(study).main_size
        rows = [row for row in rows if row["scenario"] in main_size]
        controls = {tuple(row.values())[1:] for row in rows if row["arm"] == "control"}
        if len(controls) == 1:
            rows = [rows[0] | {"scenario": "all"}, *rows[1::2]]
    columns = [c for c in columns if any(row.get(c) is not None for row in rows)]
    header = [c.partition(" ")[2] or ("SD" if c == "sd" else c.capitalize()) for c in columns]
    body = (
        [*(row[c] for c in columns[:2]), *(fixed(row.get(c), 2) for c in columns[2:])]
        for row in rows
    )
    return table(header, body, labels=2)


def prior_weights(study: Study, models: Sequence[Model], subtrials: Sequence[str]) -> Table:
    rows = []
    for model in models:
        described = rows_of(model.describe_subtrials(study.outcomes, len(subtrials)))
        by_name = {k: tuple(own.items()) for k, own in zip(subtrials, described, strict=False)}
        for own, names in sharing(by_name, len(subtrials)).items():
            rows.append({"Model": model.name, "Subtrials": names} | dict(own))
    return filled(rows, list(rows[0])[2]) if rows else []


def priors(study: Study, models: Sequence[Model]) -> Table:
    by_parameter: dict[str, dict[str, str]] = {}
    for model in models:
        for parameter, prior in model.describe_priors(study.outcomes, study.is_single_arm).items():
            by_parameter.setdefault(parameter, {})[model.name] = prior
    rows = [
        [parameter, prior, names]
        for parameter, by_model in by_parameter.items()
        for prior, names in sharing(by_model, len(models)).items()
    ]
    if all(names == "all" for *_, names in rows):
        return table(["Parameter", "Prior"], (row[:2] for row in rows), labels=2)
    return table(["Parameter", "Prior", "Models"], rows, labels=3)
