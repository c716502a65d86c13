"""The paper's twelve findings, each as an explicit criterion.

The criteria come from the paper's text alone. Changing one to suit an outcome would void the
comparison: a finding that fails is a result.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from biexnex.model.families.exnex import PRESETS
from biexnex.replication.claims.checks import (
    CLOSE_POWER,
    SIMILAR_ERROR,
    SMALL_ERROR,
    Check,
    Estimate,
    all_higher,
    all_within,
    between,
    higher,
    verdict,
)
from biexnex.replication.claims.design import HALF_SIZE_SERIES, MIXED_NULLS, SCENARIOS, SUBTRIALS
from biexnex.replication.claims.estimates import Estimates

Checks = Callable[[Estimates], Iterator[Check]]


class Finding(NamedTuple):
    claim: str
    criterion: str
    checks: Checks


FINDINGS: list[Finding] = []


def evaluate(run: Estimates) -> Iterator[dict[str, str]]:
    """The rows of claims.csv. The evidence has a sentence for each check, in order."""
    for number, finding in enumerate(FINDINGS, 1):
        checks = list(finding.checks(run))
        yield {
            "claim": f"{number}. {finding.claim}",
            "verdict": verdict(checks),
            "evidence": " ".join(
                f"{'Holds' if c.holds else 'Fails'}: {c.evidence}." for c in checks
            ),
            "criterion": finding.criterion,
        }


def _finding(claim: str, criterion: str) -> Callable[[Checks], None]:
    return lambda checks: FINDINGS.append(Finding(claim, criterion, checks))


def _leads(run: Estimates, scenario: str, model: str, rivals: Sequence[str] = PRESETS) -> Check:
    return _ahead(run, scenario, [(model, rival) for rival in rivals if rival != model])


def _trails(run: Estimates, scenario: str, model: str) -> Check:
    return _ahead(run, scenario, [(rival, model) for rival in PRESETS if rival != model])


def _ahead(run: Estimates, scenario: str, pairs: Sequence[tuple[str, str]]) -> Check:
    return all_higher({f"in {scenario}, {a} − {b}": run.mean_gap(scenario, a, b) for a, b in pairs})


@_finding(
    "Under the global null, every model's type I error is small, and the models are alike.",
    "No model's error exceeds 5% in any subtrial; no two models differ by over 2 points in any.",
)
def _global_null(run: Estimates) -> Iterator[Check]:
    errors = {
        f"the largest error ({model}, subtrial {k})": run.go_rate("global-null", model, k)
        for model in PRESETS
        for k in SUBTRIALS
    }
    yield all_within(errors, SMALL_ERROR, "%")
    gaps = {
        f"the widest gap ({a} − {b}, subtrial {k})": run.gap("global-null", a, b, k)
        for a, b in combinations(PRESETS, 2)
        for k in SUBTRIALS
    }
    yield all_within(gaps, SIMILAR_ERROR)


@_finding(
    "In 1a–1c and 2a–2c, SA has the highest type I error.",
    "In each of the six scenarios, SA's error is higher than every other model's.",
)
def _stand_alone_errs_most(run: Estimates) -> Iterator[Check]:
    for scenario in MIXED_NULLS:
        yield _leads(run, scenario, "SA")


@_finding(
    "In 1c, BHM's error climbs in subtrials 5 and 6; BiEXNEX's is raised, but below SA's.",
    "BHM's error in subtrial 5, and in 6, is higher than in each of subtrials 1–4; BiEXNEX's "
    "error is higher than both E-BiEXNEX's and IndEXNEX's; and it is lower than SA's.",
)
def _one_effect_spreads(run: Estimates) -> Iterator[Check]:
    error = {k: run.go_rate("1c", "BHM", k) for k in SUBTRIALS}
    for late in (5, 6):
        yield all_higher(
            {
                f"BHM's subtrial {late} − subtrial {early}": error[late].minus_dependent(
                    error[early]
                )
                for early in (1, 2, 3, 4)
            }
        )
    yield _leads(run, "1c", "BiEXNEX", ("E-BiEXNEX", "IndEXNEX"))
    yield _leads(run, "1c", "SA", ("BiEXNEX",))


@_finding("In Ia, BHM has the highest power.", "BHM's power is higher than every other model's.")
def _similar_effects(run: Estimates) -> Iterator[Check]:
    yield _leads(run, "Ia", "BHM")


@_finding(
    "In IIa and IIb, BHM does badly and SA does well.",
    "In each, BHM's power is lower than every other model's, and SA's is at most 5 points below "
    "the best of the others.",
)
def _different_effects(run: Estimates) -> Iterator[Check]:
    for scenario in ("IIa", "IIb"):
        yield _trails(run, scenario, "BHM")
        gaps = {rival: run.mean_gap(scenario, "SA", rival) for rival in PRESETS if rival != "SA"}
        best = min(gaps, key=lambda rival: gaps[rival].value)
        yield between(f"in {scenario}, SA − {best}", gaps[best], -CLOSE_POWER, math.inf)


@_finding(
    "In IIb, BiEXNEX is close to SA in subtrials 1 and 4, and above it in subtrial 3.",
    "The two differ by at most 5 points in subtrial 1, and in 4; BiEXNEX is higher in 3.",
)
def _correlation_helps_biexnex(run: Estimates) -> Iterator[Check]:
    gap = {k: run.gap("IIb", "BiEXNEX", "SA", k) for k in (1, 3, 4)}
    for k in (1, 4):
        yield between(f"in subtrial {k}, BiEXNEX − SA", gap[k], -CLOSE_POWER, CLOSE_POWER)
    yield higher("in subtrial 3, BiEXNEX − SA", gap[3])


@_finding(
    "In IIb, E-BiEXNEX has about 5% more power than IndEXNEX.",
    "E-BiEXNEX's power is higher; and the gain lies between 2.5 and 7.5, either in points or as "
    "a percentage of IndEXNEX's power, since the paper does not say which.",
)
def _correlation_helps_e_biexnex(run: Estimates) -> Iterator[Check]:
    gain = run.mean_gap("IIb", "E-BiEXNEX", "IndEXNEX")
    yield higher("E-BiEXNEX − IndEXNEX", gain)
    readings = [between("the gain", gain, 0.025, 0.075)]
    base = run.mean_power("IIb", "IndEXNEX")
    if base.value > 0:
        ratio = gain.value / base.value
        relative = Estimate(ratio, (gain.mcse + abs(ratio) * base.mcse) / base.value)
        readings.append(between("the relative gain", relative, 0.025, 0.075, "%"))
    yield Check(any(r.holds for r in readings), ", and ".join(r.evidence for r in readings))


@_finding(
    "In IIIa, E-BiEXNEX and IndEXNEX lead, and BHM is last.",
    "E-BiEXNEX's power, and IndEXNEX's, is higher than each of the other three models'; BHM's is "
    "lower than every other model's.",
)
def _only_efficacy_is_shared(run: Estimates) -> Iterator[Check]:
    for model in ("E-BiEXNEX", "IndEXNEX"):
        yield _leads(run, "IIIa", model, ("BHM", "BiEXNEX", "SA"))
    yield _trails(run, "IIIa", "BHM")


@_finding(
    "In IIIb, BHM leads; SA is last, mostly below 0.4.",
    "BHM's power is higher than every other model's; SA's is lower than every other model's; and "
    "SA's is below 40% in more than half of the desirable subtrials.",
)
def _only_toxicity_is_shared(run: Estimates) -> Iterator[Check]:
    yield _leads(run, "IIIb", "BHM")
    yield _trails(run, "IIIb", "SA")
    powers = [run.go_rate("IIIb", "SA", k) for k in SUBTRIALS if run.is_desirable("IIIb", k)]
    yield Check(
        2 * sum(power.value < 0.4 for power in powers) > len(powers),
        f"SA's powers are {', '.join(power.text('%') for power in powers)}",
    )


@_finding(
    "At half size, BHM falls and E-BiEXNEX comes to lead as the other effect spreads.",
    "From 1.1 to 1.4, and from 2.1 to 2.4: BHM's power ends lower; E-BiEXNEX's margin over BHM "
    "ends higher; and in the last scenario E-BiEXNEX's power is higher than every other model's.",
)
def _half_size(run: Estimates) -> Iterator[Check]:
    for first, *_, last in HALF_SIZE_SERIES:
        fall = run.mean_power(first, "BHM").minus_independent(run.mean_power(last, "BHM"))
        yield higher(f"BHM's fall from {first} to {last}", fall)
        start, end = (run.mean_gap(scenario, "E-BiEXNEX", "BHM") for scenario in (first, last))
        yield higher(
            f"E-BiEXNEX's gain on BHM from {first} to {last}", end.minus_independent(start)
        )
        yield _leads(run, last, "E-BiEXNEX")


@_finding(
    "With strongly correlated, widely spread effects, E-BiEXNEX gives “neither exchangeable” "
    "3–8% more weight than IndEXNEX.",
    "In IIb, the main scenario of that kind, E-BiEXNEX's weight, averaged over the subtrials, is "
    "higher; and by between 3 and 8 points.",
)
def _weight_of_neither(run: Estimates) -> Iterator[Check]:
    extended, independent = (run.weight_of_neither("IIb", m) for m in ("E-BiEXNEX", "IndEXNEX"))
    extra = extended.minus_dependent(independent)
    yield higher("E-BiEXNEX − IndEXNEX", extra)
    yield between("the extra weight", extra, 0.03, 0.08)


@_finding(
    "The two decision rules give nearly the same results.",
    "For every scenario, model and subtrial, the rules differ by at most 2 points in type I "
    "error; and by at most 5 points in power.",
)
def _rules_agree(run: Estimates) -> Iterator[Check]:
    for kind, limit in (("type I error", SIMILAR_ERROR), ("power", CLOSE_POWER)):
        gaps = {
            f"the widest gap in {kind} (separate − joint; {scenario}, {model}, subtrial {k})": (
                run.go_rate(scenario, model, k, "separate").minus_dependent(
                    run.go_rate(scenario, model, k)
                )
            )
            for scenario in SCENARIOS
            for model in PRESETS
            for k in SUBTRIALS
            if run.is_desirable(scenario, k) == (kind == "power")
        }
        yield all_within(gaps, limit)
