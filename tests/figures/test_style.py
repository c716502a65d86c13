import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

from biexnex.figures import style
from biexnex.model.families.exnex import PRESETS

AWKWARD = ["$a_$", "<b>x</b>", "=1+1", "肺癌", "_hidden", "\\frac{", "a very long name " * 20]


def figure_naming(names):
    with style.theme():
        figure = Figure(figsize=(style.WIDTH, 4))
        figure.subplots().set_yticks(range(len(names)), style.labels(names))
        style.model_legend(figure, style.model_styles(names))
    return figure


@pytest.fixture
def without_cjk_font(monkeypatch):
    monkeypatch.setattr(style, "families", lambda: ("DejaVu Sans",))
    style._is_drawable.cache_clear()
    yield
    style._is_drawable.cache_clear()


@pytest.mark.parametrize("kind", ["pdf", "png", "svg"])
def test_awkward_names_draw_without_warning_and_give_the_same_bytes(kind):
    with warnings.catch_warnings(action="error"):
        first, second = (style.render(figure_naming(AWKWARD), kind) for _ in range(2))
    assert first == second


def test_names_stay_literal():
    texts = figure_naming(AWKWARD).legends[0].get_texts()
    assert {"$a_$", "<b>x</b>", "_hidden"} <= {text.get_text() for text in texts}
    assert not any(text.get_parse_math() for text in texts)


def test_a_character_without_a_font_is_spelt_out(without_cjk_font):
    assert style.label("肺癌") == "<U+80BA><U+764C>"
    with warnings.catch_warnings(action="error"):
        style.render(figure_naming(AWKWARD), "png")


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.text(max_size=300), st.integers(3, 40), st.integers(1, 3))
def test_a_label_fits_its_box(text, width, lines):
    shown = style.label(text, width, lines).split("\n")
    assert len(shown) <= lines
    assert max(map(len, shown)) <= width


def test_names_that_differ_only_in_what_is_cut_stay_distinct():
    names = [f"{'x' * 100} {n} {'y' * 100}" for n in range(3)]
    assert len(set(style.labels(names))) == 3


def test_presets_keep_their_look_and_variants_get_their_own():
    many = style.model_styles([*(f"variant {n}" for n in range(30)), *reversed(PRESETS)])
    assert len(set(many.values())) == 35
    assert style.model_styles(["SA"])["SA"] == many["SA"]


def test_a_failed_drawing_leaves_the_old_file(tmp_path):
    path = tmp_path / "figure.png"
    style.save(figure_naming(["a"]), path)
    before = path.read_bytes()
    broken = figure_naming(["a"])
    broken.text(0, 0, "$a_$", parse_math=True)
    with pytest.raises(ValueError):
        style.save(broken, path)
    assert path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [path]
