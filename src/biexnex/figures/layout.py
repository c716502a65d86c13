"""How a study's scenarios, models and subtrials are shared out, so that each figure fits a page."""

import math
from collections.abc import Sequence
from itertools import batched
from typing import NamedTuple

from biexnex.model.families import Model
from biexnex.study import Study
from biexnex.study.curves import curves_design, toxicity_scenarios

CURVE_COLUMNS, ACCRUAL_COLUMNS = 3, 2  # of panels
_PANEL_ROWS = 4
_CURVE_PANELS = _PANEL_ROWS * CURVE_COLUMNS
_TALLEST = 7.6  # inches left for the rows of a figure on a page
_HEADLINE_ROWS = 8
_MODELS_SIDE_BY_SIDE = 4
_MOST_CANDIDATES = 6  # in a figure that gives each a marker of its own


class Page(NamedTuple):
    """The part of the results that one figure shows. With no models, it shows the shortlist."""

    scenarios: tuple[str, ...] = ()
    models: tuple[str, ...] = ()
    subtrials: tuple[str, ...] = ()  # where a panel is one subtrial: one for each of `scenarios`


class Layout:
    """A study's scenario names by what can be asked of them, and the pages that they fill."""

    def __init__(self, study: Study) -> None:
        self.study, self.models = study, spread_of_models(study)
        powered = [s for s in study.scenarios if any(study.desirable(s))]
        uncalibrated = {s.name for s in study.uncalibrated_scenarios}
        self.scenarios = tuple(s.name for s in study.scenarios)
        self.with_power = tuple(s.name for s in powered)
        self.with_error = tuple(s.name for s in study.scenarios if not all(study.desirable(s)))
        self.null = tuple(name for name in self.with_error if name not in self.with_power)
        self.mixed = tuple(name for name in self.with_error if name in self.with_power)
        self.main_size = tuple(s.name for s in powered if s.arm_sizes == powered[0].arm_sizes)
        self.other_sizes = tuple(name for name in self.with_power if name not in self.main_size)
        self.calibrated = tuple(name for name in self.with_power if name not in uncalibrated)
        self._most_subtrials = max(len(s.subtrials) for s in study.scenarios)

    def in_panels(self, scenarios: Sequence[str]) -> list[Page]:
        """A panel for each, with a marker for each subtrial and model."""
        columns = panel_columns(self._most_subtrials * len(self.models))
        return [*map(Page, pages(scenarios, _PANEL_ROWS * columns))]

    def in_rows(self, scenarios: Sequence[str]) -> list[Page]:
        """A row for each, with a marker for each model."""
        return [*map(Page, pages(scenarios, _rows_per_page(len(self.models))))]

    def in_curves(self, scenarios: Sequence[str], columns: int = CURVE_COLUMNS) -> list[Page]:
        return [*map(Page, pages(scenarios, _PANEL_ROWS * columns))]

    def headline(self) -> list[Page]:
        return [Page(self.main_size[: min(_HEADLINE_ROWS, _rows_per_page(len(self.models)))])]

    def verdicts(self) -> list[Page]:
        """With a choice, a page names no model, and shows the chosen one."""
        if not self.study.main_rule.other_verdicts:
            return []
        models = [()] if self.study.choose else pages(self.models[:6], 3)
        subtrials = pages(curves_design(self.study).subtrials[:10], 5)
        return [Page(models=some, subtrials=names) for some in models for names in subtrials]

    def worst_case(self) -> list[Page]:
        designs = self.study.design_scenarios.values() if self.study.worst_case else ()
        return [Page((design.name,)) for design in designs if len(design.subtrials) > 1]

    def accrual(self) -> list[Page]:
        rows = min(int(_TALLEST / subtrial_panel(self._most_subtrials)), _PANEL_ROWS)
        scenarios = self.scenarios if self.study.accrual else ()
        return [*map(Page, pages(scenarios, rows * ACCRUAL_COLUMNS))]

    def toxicity_stopping(self) -> list[Page]:
        subtrials = curves_design(self.study).subtrials if toxicity_scenarios(self.study) else ()
        shown = subtrials[: 2 * _CURVE_PANELS]
        return [Page(subtrials=some) for some in pages(shown, _CURVE_PANELS)]

    def sample_size(self) -> list[Page]:
        study, panels = self.study, []
        if study.sample_size is None:
            return []
        for scenario in study.sample_size_scenarios:
            if study.sample_size.measure == "subtrial":
                named = zip(scenario.subtrials, study.desirable(scenario), strict=True)
                panels += [(scenario.name, subtrial) for subtrial, desirable in named if desirable]
            else:
                panels.append((scenario.name, ""))
        columns = (zip(*page, strict=True) for page in pages(panels, _CURVE_PANELS))
        return [Page(scenarios, subtrials=subtrials) for scenarios, subtrials in columns]

    def prior_sensitivity(self) -> list[Page]:
        has_variants = any(model.name != model.preset for model in self.study.models)
        return [Page(self.main_size)] if has_variants and len(self.models) > 1 else []

    def weights(self) -> list[Page]:
        mixtures = {model.name for model in self._learning() if not model.has_weight_matrix}
        return [
            Page(scenarios, models)
            for models in pages([m for m in self.models if m in mixtures], _MODELS_SIDE_BY_SIDE)
            for scenarios in pages(self.scenarios, _rows_per_page(1))
        ]

    def weight_matrices(self) -> list[Page]:
        """Of the first model of each preset, as a study may tune dozens."""
        first: dict[str, str] = {}
        for model in (each for each in self._learning() if each.has_weight_matrix):
            first.setdefault(model.preset, model.name)
        scenarios = self.scenarios if first else ()
        return [Page(some, tuple(first.values())) for some in pages(scenarios, _PANEL_ROWS)]

    def _learning(self) -> list[Model]:
        shape = len(self.study.outcomes), len(self.study.scenarios[0].subtrials)
        return [model for model in self.study.models if model.learns_weights(*shape)]


def spread_of_models(study: Study) -> list[str]:
    """All of them, or of many candidates a few: from the middle of each method, then its ends."""
    if study.choose is None and not any(model.tuned_from for model in study.models):
        return [model.name for model in study.models]
    methods: dict[str, list[str]] = {}
    for model in sorted(study.models, key=lambda model: model.borrows):
        methods.setdefault(model.tuned_from or model.name, []).append(model.name)
    shares = 0.5, 0, 1, 0.25, 0.75, 0.4
    picked = [own[round(share * (len(own) - 1))] for share in shares for own in methods.values()]
    kept = [*dict.fromkeys([*picked, *(model.name for model in study.models)])][:_MOST_CANDIDATES]
    return [model.name for model in study.models if model.name in kept]


def panel_columns(markers: int) -> int:
    """How many panels fit side by side when each holds this many markers."""
    return max(1, min(4, 135 // markers))


def row_height(models: int) -> float:
    """Inches for a row that holds a marker for each model, one below another."""
    return max(0.3, 0.06 + 0.056 * models)


def subtrial_panel(subtrials: int) -> float:
    """Inches for a panel that has a row for each subtrial."""
    return min(0.65 + 0.36 * subtrials, _TALLEST)


def pages[T](items: Sequence[T], most: int) -> list[tuple[T, ...]]:
    """The items in as few, and as even, runs of at most `most` as will hold them."""
    if not items:
        return []
    return list(batched(items, math.ceil(len(items) / math.ceil(len(items) / most))))


def _rows_per_page(models: int) -> int:
    return max(1, int(_TALLEST / row_height(models)))
