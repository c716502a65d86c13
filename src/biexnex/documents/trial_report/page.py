"""Fill the report's template. It escapes every value, and embeds every picture."""

from base64 import b64encode
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from biexnex.documents.trial_report import tables
from biexnex.documents.trial_report.design import design_section
from biexnex.figures import style
from biexnex.figures import trial as plots
from biexnex.figures.weight_matrix import trial_matrix
from biexnex.support.output import write_text
from biexnex.support.provenance import describe_software
from biexnex.support.wording import listing
from biexnex.trial import display
from biexnex.trial.convergence import convergence_warnings
from biexnex.trial.fitting import Fit, fit_trial, results_table
from biexnex.trial.scales import scales_of
from biexnex.trial.tipping import tipping_points
from biexnex.trial.trial_analysis import TrialAnalysis

_SUBTRIALS_PER_PLOT = 16
_PACKAGES = ("arviz", "numba", "numpy", "nutpie", "pandas", "pymc", "scipy")


def write_page(
    path: Path,
    analysis: TrialAnalysis,
    fits: Sequence[Fit],
    sweep: pd.DataFrame | None,
    warnings: Sequence[str],
) -> None:
    """The fits must have kept their draws."""
    settings, software = analysis.settings, describe_software()
    alone = _stand_alone(analysis, fits)
    forest = results_table([*fits, *alone])
    scales, probability = scales_of(analysis), display.main_probability(analysis)
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = templates.get_template("page.html").render(
        title=analysis.progress.title or listing(settings.main_rule.verdict_names, "or"),
        is_interim=bool(analysis.progress.look),
        trial=analysis.trial,
        source=Path(analysis.trial.source).name.encode(errors="replace").decode(),
        settings=settings,
        notes=analysis.notes(),
        warnings=[*warnings, *convergence_warnings(alone)],
        size=display.size(analysis),
        scales=scales,
        probability=probability[1],
        is_joint=probability[0] == "p_joint",
        is_exact=analysis.is_exact,
        computation=display.computation(analysis),
        definitions=display.definitions(analysis),
        sweep_is_borderline=display.has_borderline(sweep),
        borderline_key=display.borderline_key(analysis),
        arms=display.what_was_read(analysis),
        label_columns=display.label_columns(analysis),
        models=[_model_section(analysis, fit, sweep) for fit in fits],
        forest=[_embed(plots.forest_plot(part, scales)) for part in _parts(forest)],
        sweep=[] if sweep is None else list(_sweep_plots(analysis, fits, sweep)),
        stand_alone=next(fit.model.name for fit in (*fits, *alone) if not fit.model.borrows),
        has_exnex=not all(fit.model.is_closed_form for fit in fits),
        has_closed_form=any(fit.model.is_closed_form for fit in fits),
        diagnostics=tables.diagnostics(fits),
        priors=tables.priors(analysis),
        scales_of_priors=dict.fromkeys(
            fit.model.scale_of_priors(settings, analysis.trial.is_single_arm) for fit in fits
        ),
        design=design_section(analysis),
        software=software,
        packages={k: v for k, v in software["packages"].items() if k in _PACKAGES},
    )
    write_text(path, page)


def _stand_alone(analysis: TrialAnalysis, fits: Sequence[Fit]) -> list[Fit]:
    """The comparison without borrowing, under the first model's priors, unless it is there."""
    if not all(fit.model.borrows for fit in fits):
        return []
    model = fits[0].model.stand_alone()
    if any(fit.model.name == model.name for fit in fits):
        model = model.model_copy(update={"name": "Stand-alone"})
    return [fit_trial(analysis, model, decide=False)]


def _model_section(analysis: TrialAnalysis, fit: Fit, sweep: pd.DataFrame | None) -> dict[str, Any]:
    model = fit.model
    scales, decisions = scales_of(analysis), None
    if sweep is not None and model.sensitivity:
        decisions = display.sweep_decisions(analysis, sweep, model)
    return {
        "name": model.name,
        "decisions": display.decisions(analysis, fit.table),
        "statements": display.design_statements(analysis, model),
        "tipping": tipping_points(analysis, fit),
        "sections": fit.sections,
        "alerts": fit.alerts,
        "is_borderline": display.has_borderline(fit.table),
        "effects": display.effects(analysis, fit.table),
        "posterior": [*_posterior_plots(analysis, fit)],
        "summary": model.summary,
        "weights_title": model.weights_title,
        "weights": display.weights(analysis, fit),
        "weight_plots": list(map(_embed, _weight_plots(fit, len(scales)))),
        "sweep": decisions,
        "varied": model.sensitivity,
        "subtrial_priors": tables.subtrial_priors(analysis, model),
    }


def _weight_plots(fit: Fit, outcomes: int) -> list[Figure]:
    model, table = fit.model, fit.table
    if not model.learns_weights(outcomes, len(table)):
        return []
    if model.has_weight_matrix:
        matrix = table[[f"w_{number}" for number in model.prior_weights(outcomes, len(table))]]
        return [trial_matrix(matrix.to_numpy(), table["subtrial"].tolist(), model.weights_title)]
    return [plots.weights_plot(part, outcomes) for part in _parts(table)]


def _sweep_plots(
    analysis: TrialAnalysis, fits: Sequence[Fit], sweep: pd.DataFrame
) -> Iterator[str]:
    """Models that vary the same parameter over the same values share their plots."""
    probability, rule = display.main_probability(analysis), analysis.settings.applied_rules[0]
    for varied in dict.fromkeys(filter(None, (fit.model.sensitivity for fit in fits))):
        names = [fit.model.name for fit in fits if fit.model.sensitivity == varied]
        thresholds = {name: display.thresholds(analysis, name) for name in names}
        for part in _parts(sweep[sweep["model"].isin(names)]):
            yield _embed(plots.sensitivity_plot(part, thresholds, probability, varied, rule.name))


def _posterior_plots(analysis: TrialAnalysis, fit: Fit) -> Iterator[str]:
    """Both outcomes together where the joint probability decides, and otherwise efficacy first."""
    scales, names = scales_of(analysis), display.probabilities(analysis)
    groups = [(scales[-1:], ("p_effective", "p_target")), (scales[:-1], ("p_safe",))]
    for own, columns in [(scales, ("p_joint",))] if "p_joint" in names else groups:
        shown = {column: names[column] for column in columns if column in names}
        for part in _parts(fit.table) if own else ():
            draws = [fit.draws[scale.draws][..., part.index] for scale in own]
            yield _embed(plots.posterior_plot(part, draws, own, shown))


def _parts(table: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """A table cut into as many subtrials as one plot can show."""
    numbers, _ = pd.factorize(table["subtrial"])
    return (part for _, part in table.groupby(numbers // _SUBTRIALS_PER_PLOT))


def _embed(figure: Figure) -> str:
    return "data:image/png;base64," + b64encode(style.render(figure, "png")).decode()
