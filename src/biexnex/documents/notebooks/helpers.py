"""What a notebook needs only because it must suit any study: which run, and what to point at."""

import os
from pathlib import Path
from typing import Any, Protocol

import matplotlib
from IPython.display import Image, display

from biexnex.documents.notebooks import RESULTS_VARIABLE, markup
from biexnex.documents.notebooks.tags import tags_of
from biexnex.figures import style
from biexnex.figures.catalogue import figures_of
from biexnex.model.families import Model
from biexnex.resources import SHARE
from biexnex.store.plan import INDEX
from biexnex.study import Scenario, Study
from biexnex.support.errors import InputError


class Run(Protocol):
    folder: Path
    study: Study


def results_folder() -> Path:
    """The run that BIEXNEX_RESULTS names, or else the latest, from here or from a folder above."""
    named = os.environ.get(RESULTS_VARIABLE)
    for root in (Path.cwd(), *Path.cwd().parents):
        indexes = [root / named / INDEX] if named else root.glob(f"results/*/{INDEX}")
        if runs := [index for index in indexes if index.is_file()]:
            return max(runs, key=os.path.getmtime).parent
    place = named or "results/"
    raise InputError(f"no run is in {place}: run the workflow, or set {RESULTS_VARIABLE}")


def example(run: Run) -> tuple[str, str]:
    """A scenario with both kinds of subtrial, and a model with most components, if any are."""

    def interest(scenario: Scenario) -> tuple[bool, bool]:
        return any(run.study.desirable(scenario)), not all(run.study.desirable(scenario))

    def components(model: Model) -> tuple[bool, int, bool]:
        weights = model.prior_weights(len(run.study.outcomes), len(scenario.subtrials))
        return not model.is_closed_form, sum(map(any, weights.values())), model.borrows

    scenario = max(run.study.scenarios, key=interest)
    return scenario.name, max(run.study.models, key=components).name


def example_trial(run: Run) -> tuple[Path, dict[str, Any], str]:
    """A trial's file that comes with the package, the keywords that it needs, and a model."""
    if "paper-kind" in tags_of(run.study):
        return SHARE / "scenarios" / "example-trial.csv", {}, "E-BiEXNEX"
    kinds = {"toxicity_type": "none", "efficacy_type": "binary", "reference_efficacy": 0.1}
    return SHARE / "scenarios" / "imatinib.csv", kinds, "EXNEX"


def use_page_style() -> None:
    matplotlib.rcParams.update(style.settings() | {"figure.constrained_layout.use": False})


def say(*paragraphs: str) -> None:
    for text in paragraphs:
        display({"text/markdown": markup.paragraph(text), "text/plain": text}, raw=True)


def show_figures(run: Run, *kinds: str, rule: str | None = None, absent: str = "") -> None:
    """Show the run's figures of these kinds, or say `absent` if the study has none."""
    specs = [p for p in figures_of(run.study) if p.kind in kinds and rule in (None, p.rule.name)]
    for spec in specs:
        file = run.folder / "figures" / f"{spec.name}.png"
        # A page links the file, rather than keeping a second copy.
        details = {"alt": f"{spec.title}. {spec.caption}", "file": str(file)}
        display(Image(filename=file, metadata=details))
    if absent and not specs:
        say(absent)
