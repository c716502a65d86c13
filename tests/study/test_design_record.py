"""The checksums of a design.yaml follow what its keys mean, and not how they are spelt."""

from pathlib import Path

import pytest

from biexnex.study.yaml_file import parse_yaml
from biexnex.trial.design_file import DesignFile

TEXT = (Path(__file__).parents[1] / "data" / "design-format-1.yaml").read_text("utf-8")


def edits(old, new):
    assert TEXT.count(old) == 1
    return DesignFile("design.yaml", parse_yaml(TEXT.replace(old, new), "design.yaml")).edits


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("lower_is_better: false", "lower_is_better: False"),
        ("lower_is_better: false", "Lower is better: no"),
        ("per_subtrial: false", "per_subtrial: 'FALSE'"),
        ("toxicity_type: none", "toxicity_type: None"),
        ("threshold: 0.863557", "efficacy_threshold: '8.635570e-1'"),
        ("efficacy_margin: 0.0", "efficacy_margin: -0.0"),
        ("[skip, 10,", "[Skip, 10.0,"),
        ("stop_below: [0.2]", "stop_below: 0.20"),
        ("stop_below: [0.2]", "stop_below: [0.2, 0.2, 0.2, 0.2, 0.2]"),
        ("preset: EXNEX", "preset: exnex"),
        ("family: half-normal", "family: Half normal"),
        ("stopped_subtrials: keep\n", ""),
        ("  reference_efficacy: [", "reference_efficacy: ["),
    ],
)
def test_another_spelling_is_no_edit(old, new):
    assert edits(old, new) == []


@pytest.mark.parametrize(
    ("old", "new", "key"),
    [
        ("lower_is_better: false", "lower_is_better: True", "lower_is_better"),
        ("threshold: 0.863557", "threshold: 0.8635570001", "decision"),
        ("efficacy_margin: 0.0", "min_patients: 2", "decision"),
        ("[thymic, biliary,", "[Thymic, biliary,", "design"),
        ("[thymic, biliary,", "[biliary, thymic,", "design"),
        ("reference_efficacy: [0.05", "reference_efficacy: [0.06", "design"),
        ("design:\n", "design:\n  target_efficacy: 0.4\n", "design"),
        ("[skip, 10,", "[5, 10,", "looks"),
        ("stop_below: [0.2]", "stop_below: [0.2, 0.2, 0.2, 0.2, skip]", "looks"),
        ("stopped_subtrials: keep", "accrual: {per_month: 1}", "accrual"),
        (", applies_to: sd", "", "models"),
        ("exchangeability: 0.5", "exchangeability: [0.5, 0.5, 0.5, 0.5, 0.4]", "models"),
        ("worst_case:\n  treatment_efficacy: [0.01, 0.6]", "", "worst_case"),
        ("worst_error: 0.18", "worst_error: 18", "evaluation"),
        ("at 20.3%", "at 10.3%", "evaluation"),
    ],
)
def test_another_meaning_is_an_edit_of_its_key(old, new, key):
    assert edits(old, new) == [key]
