import numpy as np
import pandas as pd
import pytest
from helpers.documents import Page
from hypothesis import example, given, settings
from hypothesis import strategies as st

from biexnex.documents.notebooks import markup
from biexnex.documents.notebooks.pages import to_git_host, to_html

PIECES = [*"\\`*_[]()<>|&~#$!-+=:. 1a肺\n", "<b>", "&amp;", "$$", "1. ", "```", "http://a.b"]
TEXT = st.lists(st.sampled_from(PIECES), min_size=1, max_size=8).map("".join).filter(str.strip)


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(TEXT)
@example("<script>alert(1)</script>")
@example("$a_$ and $b$")
@example("1.")
@example("---")
@example("a\\|b")
def test_any_text_is_shown_letter_for_letter(text):
    words = " ".join(text.split())
    sentence = Page(to_html(markup.paragraph(text)))
    assert sentence.prose.strip() == words
    assert sentence.tags.keys() <= {"p", "span"}

    table = markup.table(pd.DataFrame({text: [text], "n": [1]}))
    page = Page(to_html(table))
    assert [line for line in page.prose.splitlines() if line] == [words, "n", words, "1"]
    assert to_git_host(table) == table


def test_numbers_keep_the_digits_that_matter():
    frame = pd.DataFrame(
        {
            "rate": [0.12345, np.nan],
            "small": [0.000123, -1e-9],
            "short": [-1.5, 2.0],
            "count": [12000, 3],
            "go": [True, False],
        }
    )
    assert markup.table(frame).splitlines()[2:] == [
        "| 0.123 | 0.00012 | −1.5 | 12,000 | yes |",
        "|  | 0.00000 | 2.0 | 3 | no |",
    ]


def test_formulas_become_mathml():
    html = to_html("Let $\\theta_k$ be\n\n$$\n\\frac{a}{b}\n$$\n\n`$code$`")
    page = Page(html)
    assert (page.tags["math"], page.tags["msub"], page.tags["mfrac"]) == (2, 1, 1)
    assert "<code>$code$</code>" in html


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("$a_1$ and $b_2$", "$`a_1`$ and $`b_2`$"),
        ("$$\n\\{a\\},\nb\n$$", "```math\n\\{a\\},\nb\n```"),
        ("```python\nx = '$a$'\n```\n`$b$` $c$", "```python\nx = '$a$'\n```\n`$b$` $`c`$"),
    ],
)
def test_a_git_host_gets_formulas_quoted_as_code(source, expected):
    assert to_git_host(source) == expected


def test_a_threshold_keeps_its_digits_and_a_bound_is_rounded_up():
    row = {"threshold": [0.9296861234], "rate": [0.19741], "bound": [0.19741]}
    assert markup.table(pd.DataFrame(row)).endswith("| 0.9296861234 | 0.197 | 0.1975 |")
