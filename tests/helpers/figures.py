"""Runs to draw and typeset, and a way to read back what was drawn."""

import yaml
from helpers.studies import study
from matplotlib.colors import to_hex

from biexnex.figures import style
from biexnex.resources import SHARE

SUBTRIALS = ["<b>x</b>", "=1+1", "$a_$", "肺癌"]
VARIANT = "_wary #[*1*]"
DESIGN = {"patients_per_arm": 8, "control_toxicity": 0.4, "control_efficacy": 0, "efficacy_sd": 1}
NULL = {"name": "flat", "toxicity_effect": 0, "efficacy_effect": 1}
GOOD = {"name": "good", "toxicity_effect": -2, "efficacy_effect": 1}

AWKWARD = {
    "title": '#panic("title") $x$ @ref',
    "description": "// not a comment, `raw` \\ = nor a heading",
    "models": ["BHM", {"name": VARIANT, "preset": "E-BiEXNEX", "exchangeability": 0.2}, "SA"],
    "decision": {"joint_threshold": 0.8},
    "calibration": {"target": 0.1},
    "looks": [{"fraction": 0.5, "stop_below": 0}],
    "sample_size": {"multiples": [1, 2], "scenarios": ["NA"], "power": 0.5},
    "design": DESIGN | {"subtrials": SUBTRIALS},
    "scenarios": [
        NULL | {"name": "null/$(x)"},
        GOOD | {"name": "NA", "toxicity_effect": [-2, 0, -2, -2]},
        GOOD | {"name": "1.10", "patients_per_arm": 4},
    ],
}

_ONE_ARM = {"subtrials": SUBTRIALS, "patients": 6, "reference_efficacy": 0.2}
AWKWARD_CHOICE = {
    "exact": True,
    "toxicity_type": "none",
    "efficacy_type": "binary",
    "models": [{"name": VARIANT, "preset": "CPP", "tune": {"a": [1, 3]}}],
    "design": _ONE_ARM | {"target_efficacy": 0.5},
    "decision": {"target_threshold": 0.4},
    "scenarios": [
        {"name": "null/$(x)", "treatment_efficacy": 0.2},
        {"name": "NA", "treatment_efficacy": [0.5, 0.2, 0.5, 0.5]},
    ],
    "calibration": {"target": 0.1, "worst_case_target": 0.2},
    "choose": {"measure": "mean_power"},
}
AWKWARD_ACCRUAL = {
    "efficacy_type": "binary",
    "models": [{"name": VARIANT, "preset": "SA"}],
    "design": _ONE_ARM | {"reference_toxicity": 0.3},
    "decision": {"go_on": "efficacy", "threshold": 0.8},
    "accrual": {"per_month": [0.3, 1, 1, 2], "outcome_months": 2, "max_months": 12},
    "looks": [{"patients": 3, "stop_at_toxicities": 2}],
    "scenarios": [{"name": "$a_$", "treatment_efficacy": 0.5, "treatment_toxicity": 0.2}],
}

# Response alone in one arm, with looks, and a model for which no threshold holds the error.
RESPONSES = {
    "models": [{"preset": "BHM", "priors": {"efficacy_heterogeneity": {"scale": 0.001}}}, "EXNEX"],
    "replicates": 300,
    "design": {"patients": [60, 8], "reference_efficacy": 0.2},
    "looks": [{"patients": 5, "stop_at_responses": 0, "go_above": 0.9999}],
    "worst_case": {"treatment_efficacy": [0.1, 0.9]},
    "calibration": {"target": 0.1, "over": "worst_case", "per_subtrial": True},
    "sample_size": {"multiples": [1, 2]},
}


def small_study(**settings):
    return study(**{"seed": 5, "replicates": 32, "audit": False, "design": DESIGN} | settings)


def paper_settings():
    return yaml.safe_load((SHARE / "scenarios" / "quick.yaml").read_text(encoding="utf-8"))


def plotted(axes, models, across=False):
    """Each model's (slot, estimate, half-width of its bar), told from the colours on the axes."""
    by_colour = {to_hex(look.colour): name for name, look in style.model_styles(models).items()}
    markers = [line for line in axes.lines if line.get_linestyle() == "None"]
    found = {}
    place, value = (1, 0) if across else (0, 1)
    for line, bars in zip(markers, axes.collections, strict=True):
        model = by_colour[to_hex(line.get_color())]
        for point, bar in zip(line.get_xydata(), bars.get_segments(), strict=True):
            found[model, round(point[place])] = (point[value], (bar[1][value] - bar[0][value]) / 2)
    return found
