"""What a study must hold for the findings to be checked on it. Snakemake asks before any job."""

from biexnex.model.families.exnex import PRESETS
from biexnex.study import Study
from biexnex.support.errors import InputError

MIXED_NULLS = ("1a", "1b", "1c", "2a", "2b", "2c")
POWER_SCENARIOS = ("Ia", "Ib", "IIa", "IIb", "IIIa", "IIIb")
HALF_SIZE_SERIES = (("1.1", "1.2", "1.3", "1.4"), ("2.1", "2.2", "2.3", "2.4"))
NULL_SCENARIOS = ("global-null", *MIXED_NULLS)
SCENARIOS = (
    *NULL_SCENARIOS,
    *POWER_SCENARIOS,
    *(name for series in HALF_SIZE_SERIES for name in series),
)
SUBTRIALS = range(1, 7)


def require_paper_design(study: Study, source: object) -> None:
    """Refuse a study on which some criterion would have no meaning."""
    scenarios = {scenario.name: scenario for scenario in study.scenarios}
    models = {model.name for model in study.models}
    faults = [f"it lacks the model {name}" for name in PRESETS if name not in models]
    for name in SCENARIOS:
        if name not in scenarios:
            faults.append(f"it lacks the scenario {name}")
        elif len(scenarios[name].subtrials) != len(SUBTRIALS):
            faults.append(f"scenario {name} does not have {len(SUBTRIALS)} subtrials")
        elif any(study.desirable(scenarios[name])) == (name in NULL_SCENARIOS):
            has = "a" if name in NULL_SCENARIOS else "no"
            faults.append(f"scenario {name} has {has} desirable subtrial")
    if faults:
        more = f", and {len(faults) - 3} more" if len(faults) > 3 else ""
        raise InputError(
            f"{source}: 'claims: true' needs the paper's design to check its findings on, "
            f"but {', '.join(faults[:3])}{more}. Remove 'claims' to get a simulation report instead"
        )
