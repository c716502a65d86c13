"""Fill the report's template. It escapes every value, and embeds every picture."""

from base64 import b64encode
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from biexnex.documents.trial_report import tables
from biexnex.figures import style
from biexnex.figures import trial as plots
from biexnex.model.families.exnex import component_headings
from biexnex.support.output import write_text
from biexnex.support.provenance import describe_software
from biexnex.trial import display
from biexnex.trial.convergence import convergence_warnings
from biexnex.trial.fitting import Fit, fit_trial, results_table
from biexnex.trial.scales import scales_of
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
    thresholds = {fit.model.name: display.thresholds(analysis, fit.model.name) for fit in fits}
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = templates.get_template("page.html").render(
        title=analysis.progress.title,
        is_interim=bool(analysis.progress.look),
        trial=analysis.trial,
        source=Path(analysis.trial.source).name.encode(errors="replace").decode(),
        settings=settings,
        notes=analysis.notes(),
        warnings=[*warnings, *convergence_warnings(alone)],
        size=display.size(analysis),
        scales=scales,
        probability=probability,
        is_exact=analysis.is_exact,
        computation=display.computation(analysis),
        definitions=display.definitions(analysis),
        sweep_is_borderline=display.has_borderline(sweep),
        borderline_key=display.BORDERLINE_KEY,
        arms=display.what_was_read(analysis),
        label_columns=display.label_columns(analysis),
        models=[_model_section(analysis, fit, sweep) for fit in fits],
        forest=[_embed(plots.forest_plot(part, scales)) for part in _parts(forest)],
        sweep=[
            _embed(plots.sensitivity_plot(part, thresholds, probability)) for part in _parts(sweep)
        ],
        diagnostics=tables.diagnostics(fits),
        priors=tables.priors(analysis),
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
    own_sweep = None if sweep is None else sweep[sweep["model"] == model.name]
    scales, probability = scales_of(analysis), display.main_probability(analysis)
    draws, headings = [fit.draws[scale.draws] for scale in scales], component_headings(len(scales))
    learns_weights = model.learns_weights(len(scales), len(fit.table))
    return {
        "name": model.name,
        "decisions": display.decisions(analysis, fit.table),
        "statements": display.design_statements(analysis, model),
        "is_borderline": display.has_borderline(fit.table),
        "effects": display.effects(analysis, fit.table),
        "posterior": [
            _embed(
                plots.posterior_plot(part, [d[..., part.index] for d in draws], scales, probability)
            )
            for part in _parts(fit.table)
        ],
        "weights": display.weights(analysis, fit.table),
        "weight_plots": [
            _embed(plots.weights_plot(part, headings))
            for part in _parts(fit.table)
            if learns_weights
        ],
        "sweep": None
        if own_sweep is None or own_sweep.empty
        else display.sweep_decisions(analysis, own_sweep),
        "subtrial_priors": tables.subtrial_priors(analysis, model),
    }


def _parts(table: pd.DataFrame | None) -> Iterator[pd.DataFrame]:
    """A table cut into as many subtrials as one plot can show."""
    if table is not None:
        numbers, _ = pd.factorize(table["subtrial"])
        yield from (part for _, part in table.groupby(numbers // _SUBTRIALS_PER_PLOT))


def _embed(figure: Figure) -> str:
    return "data:image/png;base64," + b64encode(style.render(figure, "png")).decode()
