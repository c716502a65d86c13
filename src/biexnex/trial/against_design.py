"""What an analysis adds when it has a design. None of it changes a decision.

That is the chance of a final Go at a look, the worst errors at the sizes reached at the end, and
the worth of the priors and of borrowing.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from biexnex.design import worth
from biexnex.design.at_sizes import ErrorsAtSizes, errors_at_sizes
from biexnex.design.design import Design, EvaluatedDesign
from biexnex.design.search.result import WorstScenario
from biexnex.metrics.rates import proportion
from biexnex.model.arms import Arms
from biexnex.model.looks import Verdict
from biexnex.reading.options import quote, some
from biexnex.simulation.fitting import Method
from biexnex.simulation.futures import PartRunTrial
from biexnex.study import Scenario
from biexnex.study.search_range import range_in_words
from biexnex.support import progress
from biexnex.support.errors import InputError
from biexnex.support.streams import stream_key
from biexnex.support.wording import at_most, listing
from biexnex.trial.calibrated import FileDesigns
from biexnex.trial.fitting import Fit, Section
from biexnex.trial.planned import actual_sizes, known_sizes, planned_sizes
from biexnex.trial.progress import WENT
from biexnex.trial.subtrial_order import positions_in
from biexnex.trial.trial_analysis import TrialAnalysis

Columns = dict[str, Any]


def against_design(analysis: TrialAnalysis, fit: Fit, worst_error: bool | None = None) -> Fit:
    """A run's folder gives these unasked only for one model, and no search with sampled fits."""
    planned, settings = analysis.planned, analysis.settings
    sizes = planned_sizes(planned.scenario, analysis.trial) if planned else None
    is_asked = bool(worst_error) or isinstance(planned, FileDesigns)
    if worst_error and (sizes is None or analysis.progress.look):
        raise InputError(
            "--worst-error is for the final analysis of a design's own subtrials: give --settings "
            "its design.yaml or its run's folder"
        )
    if not planned or sizes is None or not (is_asked or len(settings.models) == 1):
        return fit
    own = _Additions(analysis, fit, planned.scenario, sizes)
    if analysis.progress.look:
        parts = {"chance of a final Go": own.final_go}
    else:
        is_searched = worst_error is not False and (is_asked or fit.is_exact)
        parts = {"worst error at the sizes reached": lambda: own.worst_errors(is_searched)}
    for title, part in (parts | {"priors and borrowing, in patients": own.worth}).items():
        try:
            columns, shown, text, alerts = part()
        except InputError as error:
            columns, shown, text, alerts = {}, {}, [f"Not worked out: {error}."], []
        table = pd.DataFrame({"Subtrial": analysis.names} | shown) if shown else None
        fit = replace(
            fit,
            table=fit.table.assign(**columns),
            sections=(*fit.sections, Section(title, table, " ".join(filter(None, text)))),
            alerts=(*fit.alerts, *alerts),
        )
    return fit


type _Part = tuple[Columns, Columns, list[str], list[str]]  # results, as shown, words, alerts


@dataclass(frozen=True)
class _Additions:
    """Each is worked out in the order of the design's subtrials, and given in that of the file."""

    analysis: TrialAnalysis
    fit: Fit
    scenario: Scenario
    planned: NDArray

    @cached_property
    def back(self) -> list[int]:
        return positions_in(self.scenario.subtrials, self.analysis.names) or []

    @cached_property
    def order(self) -> NDArray:
        return np.argsort(self.back)

    @cached_property
    def trial(self) -> tuple[Method, Arms, int]:
        analysis, settings = self.analysis, self.analysis.settings
        method = Method.of(settings, self.fit.model, "fast")
        arms = analysis.arms([analysis.names[k] for k in self.order])
        key = stream_key(settings.seed, "trial")
        return method.model_copy(update={"precision": "study"}), arms, key

    @cached_property
    def designs(self) -> list[tuple[Design, str, str]]:
        """With what ends each one's columns, and its headings."""
        designs = self.analysis.designs(self.fit.model)
        return [
            (each, f"_{each.rule.name}" * (number > 0), each.rule.under * (len(designs) > 1))
            for number, each in enumerate(designs)
        ]

    def final_go(self) -> _Part:
        analysis, (method, arms, key), verdicts = self.analysis, self.trial, self.fit.table.verdict
        goes_on = (verdicts == str(Verdict.CONTINUE)).to_numpy()
        sizes = {str(o.role): self._sizes_ahead(o.role, o.patients, goes_on) for o in arms.outcomes}
        stopped_at = (analysis.progress.number or 0) * ~goes_on[self.order]
        behind = analysis.looks_behind[:, self.order]
        with progress.showing("Working out the chance of a final Go"):
            trial = PartRunTrial(arms, self.scenario, sizes, behind, stopped_at)
            futures = trial.futures(method, key)
        columns, shown, drawn = Columns(), Columns(), futures.drawn
        for design, suffix, under in self.designs:
            assert design.thresholds.decision is not None
            chances = futures.chance(design.rule.go(futures.fits, design.thresholds.decision))
            chances = np.where(goes_on, chances[self.back], verdicts.isin([str(Verdict.GO), WENT]))
            errors = np.sqrt(chances * (1 - chances) / drawn) if drawn else 0.0
            columns |= {f"p_final_go{suffix}": chances, f"mcse_final_go{suffix}": errors}
            shown[f"P(final Go){under}"] = [f"{chance:.3f}" for chance in chances]
        words = [
            "This is the chance of a Go, at a later look or at the end, if the subtrials that "
            "continue take their planned patients. Their outcomes, pending ones included, follow "
            f"{self.fit.model.predictive_words}.",
            f"It comes from {drawn:,} draws, with a Monte Carlo error of at most "
            f"{0.5 / drawn**0.5:.3f}."
            if drawn
            else "It is exact, as every way in which the trial can go on was listed.",
            "It informs, and decides nothing.",
        ]
        return columns, shown, words, []

    def _sizes_ahead(self, role: str, patients: str, goes_on: NDArray) -> NDArray:
        """A pending outcome will be known, even in a subtrial that stops. A missing one never."""
        trial, schedule = self.analysis.trial, self.analysis.schedule
        known = trial.columns(trial.subtrials)[patients][0]
        enrolled, awaited = actual_sizes(trial), known + trial.pending(role)
        if known.shape != self.planned.shape or not trial.patients:  # a table of estimates
            known = enrolled = awaited = 0 * self.planned
        missing = enrolled - awaited
        sizes = schedule.sizes_ahead(self.planned, known) - missing * schedule.has_planned_sizes
        sizes[-1] = np.maximum(self.planned, enrolled) - missing
        sizes[:-1][self.analysis.looks_behind] = 0
        sizes = np.maximum.accumulate(sizes.clip(known, sizes[-1]))
        return np.where(goes_on[:, None], sizes, awaited)[:, self.order]

    def worst_errors(self, is_searched: bool) -> _Part:
        analysis, columns, shown, words, alerts = self.analysis, Columns(), Columns(), [], []
        reached = known_sizes(analysis.trial, with_missing=False)
        if not is_searched:
            return {}, {}, ["Not worked out; --worst-error asks for it."], []
        if reached.shape != self.planned.shape or not reached.any():
            raise InputError("the file does not give each arm's patients")
        sizes = np.where(analysis.progress.is_open(analysis.names)[:, None], reached, self.planned)
        if (sizes.any(axis=1) != sizes.all(axis=1)).any():
            raise InputError("a subtrial has an empty arm")
        for design, suffix, under in self.designs:
            column = f"worst_error_at_sizes{suffix}"
            if not isinstance(design, EvaluatedDesign) or not design.study.worst_case:
                is_own = isinstance(design, EvaluatedDesign)
                cause = "the design has no range" if is_own else "this departs from the design"
                columns[column] = np.nan
                words.append(f"Not worked out{under}: {cause}.")
                continue
            found = errors_at_sizes(design, sizes[self.order])
            each = [found.by_subtrial[k] for k in self.back]
            rates, errors = [w.rate for w in each], [_mcse(w) for w in each]
            columns |= {column: rates, f"mcse_{column}": errors}
            shown["Patients"] = ["+".join(map(str, arms)) for arms in sizes]
            shown[f"Worst error{under}"] = [_spelt(worst) for worst in each]
            words += self._error_words(design, found, under)
            if found.threshold is not None:
                own = np.broadcast_to(found.threshold, len(sizes))[self.back]
                columns[f"threshold_at_sizes{suffix}"] = own
                alerts.append(self._alert(design, found, own, under))
        return columns, shown, list(dict.fromkeys(words)), alerts

    def _error_words(self, design: EvaluatedDesign, found: ErrorsAtSizes, under: str) -> list[str]:
        study, held, is_proved = design.study, found.held, found.held.bound is not None
        planned = design.scenario.model_copy(update={"accrual": None})
        searched = range_in_words(planned, study.search_range(planned), is_proved)
        return [
            f"This is each subtrial's highest chance of {design.rule.false_claim} among "
            f"{searched}, at the design's thresholds and looks. It is conditional on these sizes.",
            "A subtrial that stopped at a look keeps its planned size." * bool(study.looks),
            "All subtrials are taken to reach each look together."
            * bool(study.looks and study.accrual),
            "Each is a proved bound."
            if is_proved
            else f"A search found each, and judged it on {held.replicates:,} trials; the maximum "
            "may be higher.",
            f"The chance of {study.held_error_in_words}{under} is {_spelt(held)}."
            * (held.subtrial is None),
            f"At the planned sizes, the worst chance of {study.held_error_in_words}{under} is "
            f"{design.thresholds.worst_error:.1%}."
            if design.thresholds.worst_error is not None
            else "",
            "The design sets no limit on it across this range." * (found.limit is None),
        ]

    def _alert(self, design: Design, found: ErrorsAtSizes, thresholds: NDArray, under: str) -> str:
        table, rule, held, limit = self.fit.table, design.rule, found.held, found.limit or 0
        over = [found.by_subtrial[k].rate > limit for k in self.back]
        where = f" ({some(map(quote, table.subtrial[over]))})" * (held.subtrial is not None)
        close = ", though by less than two Monte Carlo errors" * (
            held.rate - limit < 2 * _mcse(held)
        )
        rate = _spelt(held) if held.bound is None else f"{held.rate:.2%}"
        excess = (
            f"At the sizes reached, the worst chance of {rule.error_in_words(held.error)}{under} "
            f"is {rate}, above the design's limit of {100 * limit:g}%{where}{close}."
        )
        if thresholds.min() >= 1:
            return f"{excess} No threshold would hold the limit."
        assert design.thresholds.decision is not None
        own = getattr(design.thresholds.decision, rule.keys[0])
        if (thresholds == np.broadcast_to(own, len(table))[self.back]).all():
            return (
                f"{excess} Calibration on other trials asks for no stricter threshold, so the "
                "excess may be Monte Carlo error."
            )
        stricter = design.thresholds.decision.at(thresholds.tolist())
        kept = np.all([c.is_met(table, stricter) for c in rule.significance.criteria], axis=0)
        is_final = self.analysis.progress.is_open(self.analysis.names)
        lost = table.subtrial[table[f"go_{rule.name}"] & is_final & ~kept]
        effect = f"{listing(map(quote, lost))} would have no Go" if len(lost) else "no Go is lost"
        holds = "was found to hold" if held.bound is None else "is proved to hold"
        value = ", ".join(
            f"{v:.12g}" for v in (thresholds if np.ptp(thresholds) else thresholds[:1])
        )
        return (
            f"{excess} The design's decisions stand. As a sensitivity analysis, a threshold of "
            f"{value} {holds} the limit at these sizes, and then {effect}."
        )

    def worth(self) -> _Part:
        (method, arms, key), columns, shown = self.trial, Columns(), Columns()
        design = self.scenario
        if arms.references:  # a flag may have replaced them
            own = {f"reference_{role}": tuple(values) for role, values in arms.references.items()}
            design = design.model_copy(update=own)
        priors = worth.prior_worth(method.model, method.endpoint, design)
        borrowed = worth.patients_borrowed(method, arms, key)
        for prior, gain in zip(priors, borrowed, strict=False):
            role = gain.role * (len(borrowed) > 1)
            for name, heading, values in (
                ("prior_patients", "Prior", prior.patients[self.back]),
                ("patients_borrowed", "Borrowed", gain.patients[self.back]),
            ):
                columns[f"{role}_{name}".lstrip("_")] = values
                shown[heading + (role and f" ({role})")] = [_patients(v) for v in values]
        controls = [
            f"The prior of the {each.parameter} is worth at most {_patients(each.patients.max())} "
            f"patients, by the {each.measure} measure."
            for each in priors[len(borrowed) :]
        ]
        measured = [f"the {each.measure} measure for the {each.parameter}" for each in borrowed]
        definitions = (worth.MEASURES[name] for name in dict.fromkeys(w.measure for w in priors))
        intro = f"These are effective sample sizes, by {listing(measured)}."
        return columns, shown, [intro, *controls, *definitions, worth.BORROWED], []


def _patients(value: float) -> str:
    return "-" if np.isnan(value) else f"{value:z.1f}"


def _mcse(worst: WorstScenario) -> float:
    return proportion(worst.rate, worst.replicates, "rate")["mcse"]


def _spelt(worst: WorstScenario) -> str:
    if worst.bound is not None:
        return f"at most {at_most(worst.bound)}"
    return f"{worst.rate:.1%} (SE {_mcse(worst):.1%})"
