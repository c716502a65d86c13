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
from biexnex.model.family import preset
from biexnex.support.output import write_text
from biexnex.support.provenance import describe_software
from biexnex.trial import display
from biexnex.trial.analysis import Fit, fit_trial, results_table
from biexnex.trial.case import Case
from biexnex.trial.convergence import convergence_warnings
from biexnex.trial.scales import scales_of

_SUBTRIALS_PER_PLOT = 16
_PACKAGES = ("arviz", "numba", "numpy", "nutpie", "pandas", "pymc", "scipy")


def write_page(
    path: Path,
    case: Case,
    fits: Sequence[Fit],
    sweep: pd.DataFrame | None,
    warnings: Sequence[str],
) -> None:
    """The fits must have kept their draws."""
    settings, software = case.settings, describe_software()
    alone = _stand_alone(case, fits)
    forest = results_table([*fits, *alone])
    scales, probability = scales_of(case), display.main_probability(case)
    thresholds = {fit.model.name: display.thresholds(case, fit.model.name) for fit in fits}
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = templates.get_template("page.html").render(
        title=case.progress.title,
        is_interim=bool(case.progress.look),
        trial=case.trial,
        source=Path(case.trial.source).name.encode(errors="replace").decode(),
        settings=settings,
        notes=case.notes(),
        warnings=[*warnings, *convergence_warnings(alone)],
        size=display.size(case),
        scales=scales,
        probability=probability,
        is_exact=case.is_exact,
        computation=display.computation(case),
        definitions=display.definitions(case),
        sweep_is_borderline=display.has_borderline(sweep),
        borderline_key=display.BORDERLINE_KEY,
        arms=display.what_was_read(case),
        label_columns=display.label_columns(case),
        models=[_model_section(case, fit, sweep) for fit in fits],
        forest=[_embed(plots.forest_plot(part, scales)) for part in _parts(forest)],
        sweep=[
            _embed(plots.sensitivity_plot(part, thresholds, probability)) for part in _parts(sweep)
        ],
        diagnostics=tables.diagnostics(fits),
        priors=tables.priors(case),
        software=software,
        packages={k: v for k, v in software["packages"].items() if k in _PACKAGES},
    )
    write_text(path, page)


def _stand_alone(case: Case, fits: Sequence[Fit]) -> list[Fit]:
    """The comparison without borrowing, under the first model's priors, unless it is there."""
    if any(fit.model.preset == "SA" for fit in fits):
        return []
    name = "Stand-alone" if any(fit.model.name == "SA" for fit in fits) else "SA"
    model = preset("SA").model_copy(update={"name": name, "priors": fits[0].model.priors})
    return [fit_trial(case, model, decide=False)]


def _model_section(case: Case, fit: Fit, sweep: pd.DataFrame | None) -> dict[str, Any]:
    model = fit.model
    own_sweep = None if sweep is None else sweep[sweep["model"] == model.name]
    scales, probability = scales_of(case), display.main_probability(case)
    draws, headings = [fit.draws[scale.draws] for scale in scales], display.component_headings(case)
    learns_weights = any(max(row) < 1 for row in model.weights_for(len(scales), len(fit.table)))
    return {
        "name": model.name,
        "decisions": display.decisions(case, fit.table),
        "worst_errors": display.worst_errors(case, model.name),
        "is_borderline": display.has_borderline(fit.table),
        "effects": display.effects(case, fit.table),
        "posterior": [
            _embed(
                plots.posterior_plot(part, [d[..., part.index] for d in draws], scales, probability)
            )
            for part in _parts(fit.table)
        ],
        "weights": display.weights(case, fit.table),
        "weight_plots": [
            _embed(plots.weights_plot(part, headings))
            for part in _parts(fit.table)
            if learns_weights
        ],
        "sweep": None
        if own_sweep is None or own_sweep.empty
        else display.sweep_decisions(case, own_sweep),
        "subtrial_priors": tables.subtrial_priors(case, model),
    }


def _parts(table: pd.DataFrame | None) -> Iterator[pd.DataFrame]:
    """A table cut into as many subtrials as one plot can show."""
    if table is not None:
        numbers, _ = pd.factorize(table["subtrial"])
        yield from (part for _, part in table.groupby(numbers // _SUBTRIALS_PER_PLOT))


def _embed(figure: Figure) -> str:
    return "data:image/png;base64," + b64encode(style.render(figure, "png")).decode()
