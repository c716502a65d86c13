"""The reference of study-file keys is what the code says today, and leaves no key out."""

import runpy
from pathlib import Path

import pytest

from biexnex.model.families import FAMILIES
from biexnex.study import Study
from biexnex.study.design import ScenarioEntry
from biexnex.study.sections import Simon

GENERATOR = runpy.run_path(Path(__file__).parents[2] / "docs" / "generate" / "study_keys.py")


class WithNewKey(Simon):
    new: int = 1


def test_the_page_is_current():
    stored = GENERATOR["PAGE"].read_text("utf-8")
    assert stored == GENERATOR["page"](), "run python docs/generate/study_keys.py"


def test_every_key_is_on_the_page_with_its_meaning_in_sentences():
    page = GENERATOR["page"]()
    sections = [kind for kind in GENERATOR["HEADINGS"] if kind.__name__ != "Scenario"]
    for kind in (Study, ScenarioEntry, *FAMILIES, *sections):
        for key in kind.model_fields:
            meaning = GENERATOR["meaning"](kind, key)
            assert meaning.endswith("."), key
            assert f"| `{key}` |" in page and f"| {meaning} |" in page, key


def test_a_key_without_a_description_is_an_error():
    with pytest.raises(LookupError, match=r"WithNewKey\.new needs a docstring"):
        GENERATOR["meaning"](WithNewKey, "new")
