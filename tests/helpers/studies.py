"""A small valid study to vary."""

import yaml

from biexnex.study import load_study, study_from

DESIGN = {
    "patients_per_arm": [10, 10, 6],
    "control_toxicity": [0.34, 0.24, 0.47],
    "control_efficacy": [3.2, 3.5, 2.88],
    "efficacy_sd": 1,
    "latent_correlation": 0.8,
}
FLAT = {"name": "flat", "toxicity_effect": 0, "efficacy_effect": 0}
MIXED = {"name": "mixed", "toxicity_effect": [-1.2, -1.2, 0], "efficacy_effect": [1, 0, 1]}


def settings(**changes):
    base = {"name": "demo", "seed": 1, "replicates": 40, "design": DESIGN}
    return base | {"scenarios": [FLAT, MIXED]} | changes


def study(**changes):
    return study_from(settings(**changes))


def write_study(directory, **changes):
    path = directory / "study.yaml"
    path.write_text(yaml.safe_dump(settings(**changes), sort_keys=False))
    return path


def study_in_file(directory, **changes):
    return load_study(write_study(directory, **changes))


def responses(**changes):
    """A single-arm study of response alone."""
    base = {"name": "demo", "seed": 1, "replicates": 4000, "audit": False}
    base |= {"toxicity_type": "none", "efficacy_type": "binary", "decision": {"threshold": 0.9}}
    base |= {"design": {"patients": [20, 12], "reference_efficacy": 0.2}}
    base |= {"scenarios": [{"name": "mixed", "treatment_efficacy": [0.5, 0.2]}]}
    return base | changes
