import subprocess
import sys
from collections import Counter

import pytest
from helpers.figures import DESIGN, GOOD, NULL, paper_settings, small_study
from hypothesis import given, settings
from hypothesis import strategies as st

from biexnex.figures.catalogue import few_replicates_note, figures_of
from biexnex.figures.layout import pages
from biexnex.metrics.scenario_tables import scenario_table


def kinds(**settings):
    return {spec.kind for spec in figures_of(small_study(**settings))}


def test_the_paper_gets_each_of_its_figures_under_each_rule():
    shown = {spec.name: spec.scenarios for spec in figures_of(small_study(**paper_settings()))}
    for rule in ("joint", "separate"):
        assert {"design", f"rule-{rule}", f"overall-error-{rule}"} <= shown.keys()
        assert shown[f"type-one-error-{rule}"] == (
            "global-null",
            "1a",
            "1b",
            "1c",
            "2a",
            "2b",
            "2c",
        )
        assert shown[f"power-{rule}"] == ("Ia", "Ib", "IIa", "IIb", "IIIa", "IIIb")
        assert shown[f"calibrated-power-{rule}"] == shown[f"power-{rule}"]
        assert len(shown[f"power-other-sizes-{rule}"]) == 8


def test_a_study_gets_no_figure_of_what_it_does_not_measure():
    assert not {kind for kind in kinds(scenarios=[NULL]) if "power" in kind}
    assert not {kind for kind in kinds(scenarios=[GOOD]) if "error" in kind}
    alone = kinds(scenarios=[NULL, GOOD], models=["SA"])
    assert not alone & {"power-differences", "weights", "prior-sensitivity", "power-curves"}


def test_many_scenarios_continue_in_further_figures_and_none_is_lost():
    scenarios = [GOOD | {"name": f"s{n}"} for n in range(70)]
    specs = figures_of(small_study(scenarios=scenarios, design=DESIGN | {"subtrials": 60}))
    assert max(Counter(spec.name for spec in specs).values()) == 1
    for kind in ("power", "power-differences", "estimation-toxicity", "weights"):
        own = [p.scenarios for p in specs if p.kind == kind and p.rule.name == "joint"]
        assert len(own) > 1
        assert [name for page in own for name in page] == [s["name"] for s in scenarios]


@settings(derandomize=True, deadline=None)
@given(st.integers(0, 200), st.integers(1, 30))
def test_pages_keep_order_and_are_no_more_than_needed(count, most):
    split = pages(range(count), most)
    assert [item for page in split for item in page] == list(range(count))
    assert all(len(page) <= most for page in split)
    assert len(split) == -(-count // most)


def test_only_a_small_run_is_said_to_have_few_replicates():
    assert "2.5 percentage" in few_replicates_note(small_study(scenarios=[NULL], replicates=400))
    assert not few_replicates_note(small_study(scenarios=[NULL], replicates=10_000))


def test_planning_imports_no_heavy_library():
    code = (
        "import sys, biexnex.figures.catalogue, biexnex.replication.claims.design;"
        "import biexnex.metrics.scenario_tables;"
        "sys.exit(bool({'matplotlib', 'pandas'} & sys.modules.keys()))"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_scenario_tables_give_the_figures_that_the_paper_prints():
    study = small_study(**paper_settings())

    def row(name, *key):
        _, rows = scenario_table(study, name)
        (found,) = (list(r.values())[2:] for r in rows if tuple(r.values())[:2] == key)
        return found

    assert row("power_scenarios", "IIb", "efficacy")[-2:] == pytest.approx([1.51, -0.94], abs=0.005)
    assert row("null_scenarios", "1c", "efficacy")[:6] == [0, 0.75, 1.75, 4, 8, 12]
    rates = [0.10, 0.77, 0.63, 0.34, 0.03, 0.98]
    assert row("treatment_toxicity", "IIIa", "treatment") == pytest.approx(rates, abs=0.011)
    means = [3.97, 4.23, 3.82, 4.68, 2.59, 1.76]
    assert row("treatment_efficacy", "Ib", "treatment") == pytest.approx(means)
