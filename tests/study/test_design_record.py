"""The checksums of a design.yaml follow what its keys mean, and not how they are spelt."""

from pathlib import Path

import pytest

from biexnex.model import families
from biexnex.model.decisions import Decision
from biexnex.study import Study, design_record
from biexnex.study.yaml_file import parse_yaml
from biexnex.trial.design_file import DesignFile

DATA = Path(__file__).parents[1] / "data"
TEXT = (DATA / "design-format-1.yaml").read_text("utf-8")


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


class LaterDecision(Decision):
    new_rule: str = "off"


class LaterStudy(Study):
    decision: LaterDecision = LaterDecision()
    new_key: float = 0.5


class LaterModel(families.Exnex):
    new_prior: tuple[float, float] = (1.0, 2.0)


class LaterRecord(design_record.DesignRecord):
    new_error: float = 0.0


def test_a_later_version_with_more_keys_finds_the_file_unedited(monkeypatch):
    monkeypatch.setattr(design_record, "Study", LaterStudy)
    monkeypatch.setattr(design_record, "DesignRecord", LaterRecord)
    monkeypatch.setitem(families._FAMILY_OF, "EXNEX", LaterModel)
    assert edits("seed: 2026", "seed: 2026") == []
    assert edits("seed: 2026", "seed: 2026\nnew_key: 0.6") == ["new_key"]
    assert edits("efficacy_margin: 0.0", "new_rule: on") == ["decision"]
    assert edits("exchangeability: 0.5", "exchangeability: 0.5\n  new_prior: [1, 3]") == ["models"]


@pytest.mark.parametrize("kind", ["randomised", "closed-form"])
def test_other_kinds_of_design_in_format_1_stay_unedited(kind):
    """Never edit or write again the files: a user's design would then count as edited."""
    file = DesignFile.among(DATA / f"design-format-1-{kind}.yaml")
    assert file.edits == [] and file.design is not None
