import warnings

import numpy as np
import pytest
from helpers.figures import (
    AWKWARD_ACCRUAL,
    AWKWARD_CHOICE,
    DESIGN,
    GOOD,
    NULL,
    SUBTRIALS,
    VARIANT,
    plotted,
    small_study,
)
from helpers.workflow import run_stages
from matplotlib.text import Text

from biexnex.figures import draw, style
from biexnex.figures.catalogue import KINDS, figures_of
from biexnex.store.in_memory import InMemoryResults

MODELS = ["BHM", VARIANT, "SA"]


def figure(results, name):
    (spec,) = (spec for spec in figures_of(results.study) if spec.name == name)
    return draw.draw(results, spec)


def goes(results, scenario, model):
    """Joint decisions from the stored fits, without the tables."""
    return results.fits(scenario, model)["p_joint"] > results.study.decision.joint_threshold


def assert_draws_cleanly(results, specs):
    for spec in specs:
        with warnings.catch_warnings(action="error"):
            drawn = draw.draw(results, spec)
            assert style.render(drawn, "pdf").startswith(b"%PDF")
        left, bottom, right, top = drawn.get_tightbbox().extents
        assert min(left, bottom) > -0.02, spec.name
        assert (np.array([right, top]) < drawn.get_size_inches() + 0.02).all(), spec.name


def test_every_kind_draws_awkward_names_with_no_warning_and_nothing_cut_off(awkward):
    specs = [p for p in figures_of(awkward.study) if p.rule.name == "joint" or p.kind == "rule"]
    assert_draws_cleanly(awkward, specs)
    drawn = {spec.kind for spec in specs}
    for settings in (AWKWARD_CHOICE, AWKWARD_ACCRUAL):
        results = InMemoryResults(small_study(**settings))
        specs = [spec for spec in figures_of(results.study) if spec.kind not in drawn]
        assert_draws_cleanly(results, specs)
        drawn |= {spec.kind for spec in specs}
    assert drawn == {kind for _, kind in KINDS}


@pytest.mark.parametrize(
    "settings",
    [
        {"scenarios": [NULL], "models": ["SA"], "replicates": 1, "calibration": {"target": 0.05}},
        {"scenarios": [GOOD], "models": ["SA", "BHM"], "design": DESIGN | {"subtrials": 60}},
    ],
    ids=["one subtrial and no power", "sixty subtrials and no null"],
)
def test_extreme_studies_draw(settings, tmp_path):
    results = run_stages(small_study(**settings), tmp_path)
    specs = [p for p in figures_of(results.study) if p.rule.name == "joint" and p.kind != "rule"]
    assert_draws_cleanly(results, specs)


@pytest.mark.parametrize(
    ("name", "shown"), [("power-joint", [0, 2, 3]), ("mixed-error-joint", [1])]
)
def test_a_panel_shows_its_own_subtrials_with_their_rates_and_intervals(awkward, name, shown):
    (axes,) = figure(awkward, name).axes
    assert [t.get_text() for t in axes.get_xticklabels()] == [
        style.label(SUBTRIALS[k]) for k in shown
    ]
    points = plotted(axes, MODELS)
    assert len(points) == len(MODELS) * len(shown)
    for (model, slot), (value, reach) in points.items():
        rate = goes(awkward, "NA", model)[:, shown[slot]].mean()
        assert value == pytest.approx(rate)
        assert reach == pytest.approx(1.96 * np.sqrt(rate * (1 - rate) / 32), rel=0.02)


def test_differences_are_paired_and_against_the_stand_alone_analysis(awkward):
    points = plotted(figure(awkward, "power-differences-joint").axes[0], MODELS, across=True)
    trials = (goes(awkward, "1.10", "BHM") * 100 - goes(awkward, "1.10", "SA") * 100).mean(axis=1)
    value, reach = points["BHM", 1]
    assert value == pytest.approx(trials.mean())
    assert reach == pytest.approx(1.96 * trials.std() / np.sqrt(32), rel=0.02)


def test_the_headline_does_not_hide_errors_beside_desirable_subtrials(awkward):
    points = plotted(figure(awkward, "headline").axes[0], MODELS, across=True)
    listed = (
        goes(awkward, "null/$(x)", "BHM").mean(axis=0).max(),
        goes(awkward, "NA", "BHM")[:, 1].mean(),
    )
    assert points["BHM", 0][0] == pytest.approx(max(listed))
    found = awkward.table("worst_case").query(
        "model == 'BHM' and error == 'subtrial' and rule == 'joint'"
    )
    assert points["BHM", 1][0] == pytest.approx(found["rate"].iloc[0])


def test_a_calibrated_figure_names_each_models_worst_error(awkward):
    held = awkward.table("calibration").query("rule == 'joint'")
    for name in ("calibrated-power-joint", "power-curves-joint", "prior-sensitivity-joint"):
        legend = [text.get_text() for text in figure(awkward, name).legends[0].get_texts()]
        for text, error in zip(legend, held["worst_error"], strict=True):
            assert text.endswith(f"worst error found {error:.1%}")


def test_the_go_region_follows_the_direction_and_the_margins(tmp_path):
    study = small_study(
        scenarios=[NULL],
        models=["SA"],
        replicates=1,
        lower_is_better=True,
        decision={"toxicity_margin": 0.4, "efficacy_margin": 0.25},
    )
    (axes,) = figure(run_stages(study, tmp_path), "rule-joint").axes
    corners = axes.collections[0].get_paths()[0].vertices
    assert corners.max(axis=0) == pytest.approx([0.4, -0.25])


def test_names_are_drawn_as_written(awkward):
    texts = {text.get_text() for text in figure(awkward, "type-one-error-joint").findobj(Text)}
    assert {"null/$(x)", "$a_$", "<b>x</b>", VARIANT} <= texts


def test_figures_that_a_study_no_longer_has_are_removed_and_others_kept(
    awkward, tmp_path, monkeypatch
):
    for name in ("power-joint-2.png", "weights.pdf", "audit.png", "power-joint-annotated.png"):
        (tmp_path / name).touch()
    monkeypatch.setattr(draw, "figures_of", lambda study: figures_of(study)[1:2])
    draw.draw_all(awkward, tmp_path)
    left = {path.name for path in tmp_path.rglob("*.*")}
    assert left == {
        "audit.png",
        "power-joint-annotated.png",
        "design.pdf",
        "design.png",
        "design.rst",
    }


def test_two_outcomes_under_one_rule_show_all_four_weights():
    keys = {"decision": {"target_threshold": 0.5}, "target_effect": 1}
    results = InMemoryResults(small_study(scenarios=[GOOD], models=["IndEXNEX"], **keys))
    (axes,) = figure(results, "weights").axes
    assert len(axes.containers) == 4
    for bars in zip(*axes.containers, strict=True):
        assert sum(bar.get_width() for bar in bars) == pytest.approx(1, abs=1e-5)
