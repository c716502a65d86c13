"""What a notebook needs only because it must suit any study: which run, and what to point at."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import matplotlib
from IPython.display import display

from biexnex.documents.notebooks import markup
from biexnex.figures import style
from biexnex.figures.catalogue import figures_of
from biexnex.model.families import Model
from biexnex.model.outcomes import PAPER_OUTCOMES
from biexnex.resources import SHARE
from biexnex.simulation.trial_sets import TrialSets
from biexnex.store.plan import INDEX
from biexnex.study import Scenario, Study
from biexnex.support.errors import InputError

RESULTS_VARIABLE = "BIEXNEX_RESULTS"


class Run(Protocol):
    folder: Path
    study: Study


@dataclass(frozen=True)
class Picture:
    """A PNG that the run drew. A page links it rather than keeping a second copy."""

    file: Path
    caption: str

    def _repr_png_(self) -> tuple[bytes, dict[str, Any]]:
        return self.file.read_bytes(), {"alt": self.caption, "file": str(self.file)}

    def __repr__(self) -> str:
        return self.caption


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


def traits(study: Study) -> set[str]:
    """The tags of the cells that suit a study."""
    has_toxicity, has_units = len(study.outcomes) > 1, study.outcomes[-1].has_units
    is_paper = study.outcomes == PAPER_OUTCOMES and not study.is_single_arm
    return {
        "toxicity" if has_toxicity else "efficacy-alone",
        "two-rules" if study.rules[1:] else "one-rule",
        "three-verdicts" if study.main_rule.other_verdicts else "two-verdicts",
        "guard" if study.toxicity_is_guard else "no-guard",
        "one-arm" if study.is_single_arm else "two-arms",
        "measured" if has_units else "response",
        "sampled" if TrialSets(study).is_sampled else "exact",
        "paper-kind" if is_paper else "other-kind",
        "enumerated" if study.exact else "simulated",
        "looks" if study.looks else "no-looks",
        study.efficacy_type,
        *{"closed-form" if model.is_closed_form else "exnex" for model in study.models},
        *(["claims"] if study.claims else []),
    }


def example_trial(run: Run) -> tuple[Path, dict[str, Any], str]:
    """A trial's file that comes with the package, the keywords that it needs, and a model."""
    if "paper-kind" in traits(run.study):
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
        display(Picture(file, f"{spec.title}. {spec.caption}"))
    if absent and not specs:
        say(absent)
