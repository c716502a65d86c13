"""What a study's choice of one design rests on, and the analysis that it is compared with."""

from biexnex.study.scenario import Scenario
from biexnex.study.sections import Calibration
from biexnex.study.settings import StudySettings
from biexnex.study.validation import SettingError, located, unknown_name

SEVERAL_SIZES = (
    "the scenarios have several arm sizes: give the trial's own under 'design', and let a "
    "scenario keep them"
)


def planned_scenario(study: StudySettings) -> Scenario | None:
    """The scenario that lends the one design its sizes and references. None if that is open."""
    by_sizes = study.scenarios_by_sizes
    sizes = study.arm_sizes if len(by_sizes) > 1 else next(iter(by_sizes))
    usable = study.design_scenarios if study.calibration else by_sizes
    return usable.get(sizes) if sizes else None


def has_one_design(study: StudySettings) -> bool:
    """As far as its settings tell. Only a run can find that no threshold holds the limits."""
    return bool(planned_scenario(study) and (study.choose or len(study.models) == 1))


def planned_scenarios(study: StudySettings) -> tuple[Scenario, ...]:
    """All that have the design's sizes."""
    design = planned_scenario(study)
    return tuple(s for s in study.scenarios if design and s.arm_sizes == design.arm_sizes)


def measured_scenarios(study: StudySettings) -> tuple[Scenario, ...]:
    """Those over which the measure is averaged. Only a desirable subtrial has power."""
    needs_power = study.measure != "correct_decisions"
    return tuple(
        scenario
        for scenario in planned_scenarios(study)
        if scenario.relative_weight and (any(study.desirable(scenario)) or not needs_power)
    )


def check_choice(study: StudySettings) -> None:
    if study.arm_sizes and all(each.arm_sizes != study.arm_sizes for each in study.scenarios):
        raise SettingError(f"no scenario has the arm sizes {study.arm_sizes!r}", "arm_sizes")
    if (section := study.choose) is None:
        return
    if section.rule not in (rules := [rule.name for rule in study.rules]):
        raise SettingError(unknown_name(section.rule, rules, "rule"), "choose", "rule")
    if section.model:
        with located("choose", "model"):
            study.model(section.model)
    elif study.calibration is None:
        cause = "a model can owe its power to a higher error, so a choice needs the error to hold"
        raise SettingError(f"{cause}: add 'calibration: {{target: 0.1}}'", "choose")
    if planned_scenario(study) is None:
        uncalibrated = "no calibration scenario has the arm sizes of the design"
        raise SettingError(uncalibrated if study.arm_sizes else SEVERAL_SIZES, "choose")
    if not section.model and not measured_scenarios(study):
        cause = f"no scenario with the design's sizes and a weight above 0 has {study.measure}"
        raise SettingError(f"{cause}; add one with a desirable subtrial", "choose")


def without_borrowing[T: StudySettings](study: T) -> tuple[T, ...]:
    """The study with no borrowing, under each way of giving its subtrials their thresholds.

    There is none unless the study has one design to compare with it.
    """
    design, section = planned_scenario(study), study.choose
    if design is None or not (section or (len(study.models) == 1 and study.models[0].borrows)):
        return ()
    own = study.model(section.model) if section and section.model else study.models[0]
    alone = next((m for m in (own, *study.models) if not m.borrows), own.stand_alone())
    changes = {"models": (alone,), "choose": None, "sample_size": None}
    ways = _calibrations(study, study.calibration) if study.calibration else [None]
    return tuple(study.model_copy(update=changes | {"calibration": each}) for each in ways)


def _calibrations(study: StudySettings, section: Calibration) -> list[Calibration]:
    """The limits of the design, held with a threshold for each subtrial.

    Subtrials that borrow nothing decide independently, so Šidák's level in each holds an overall
    error. With small counts one threshold for all may come nearer the limit, so that is tried too.
    """
    groups = study.calibration_scenarios.values()
    nulls = [[[not good for good in study.desirable(s)] for s in group] for group in groups]
    is_each_null = all(any(own) for group in nulls for own in zip(*group, strict=True))
    lowest = min(section.limits)
    everywhere = section.model_copy(
        update={
            "over": "worst_case",
            "scenarios": None,
            "target": lowest,
            "worst_case_target": None,
        }
    )
    if section.over == "both":
        section = everywhere
    each = section if is_each_null else everywhere  # which serves a subtrial that is never null
    if each.in_worst_case and study.worst_case is None:
        return [section]
    changes: dict[str, object] = {"per_subtrial": True, "error": "subtrial"}
    if section.error == "overall":
        most = max(len(scenario.subtrials) for scenario in planned_scenarios(study))
        count = most if each.in_worst_case else max(sum(row) for group in nulls for row in group)
        changes["target"] = _sidak(each.target, count)
        changes["worst_case_target"] = each.worst_case_target and _sidak(
            each.worst_case_target, most
        )
    is_enough = section.error == "subtrial" and each is section
    return [each.model_copy(update=changes), *([] if is_enough else [section])]


def _sidak(overall: float, count: int) -> float:
    return round(1 - (1 - overall) ** (1 / count), 12)
