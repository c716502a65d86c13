import contextlib
import io
import json
import tempfile

import pytest
from helpers.documents import Page
from nbformat.v4 import new_code_cell

from biexnex.documents.notebooks.execute import as_markdown, execute
from biexnex.documents.notebooks.pages import to_html

NOTEBOOKS = {
    "outputs": [
        "import sys\nimport pandas as pd\nprint('pro' + 'gress', file=sys.stderr)\nn = 6 * 7",
        "print('<i>', n)",
        "pd.DataFrame({'answer': [n + 1]})",
    ],
    "forgetful": ["1", "n"],
    "figures": [
        "import os\nimport matplotlib.pyplot as plt\nfrom IPython.display import Image",
        "file = os.environ['DRAWN']\nImage(file, metadata={'file': file, 'alt': '<b>old</b>'})",
        "plt.plot([1, 2])\nplt.show()",
    ],
    "undrawable": ["class Lost:\n  def _repr_png_(self): open('missing.png')", "Lost()"],
}


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    """Runs them all, where the user has a kernel of their own and a long temporary folder."""
    folder = tmp_path_factory.mktemp("execute")
    drawn, own, long = folder / "the figures", folder / "kernels" / "python3", folder / ("x" * 110)
    for each in (drawn, own, long):
        each.mkdir(parents=True)
    (drawn / "power.png").write_bytes(b"\x89PNG")
    (own / "kernel.json").write_text(json.dumps({"argv": ["false"], "display_name": "mine"}))
    cells = {name: [*map(new_code_cell, sources)] for name, sources in NOTEBOOKS.items()}
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("JUPYTER_PATH", str(folder))
        patch.setattr(tempfile, "tempdir", str(long))
        execute([*cells.values()], {"DRAWN": str(drawn / "power.png")})

    def page(name):
        return as_markdown(cells[name], name, folder / "pages")

    page.images = folder / "pages" / "images"
    return page


def test_outputs_follow_their_cells_and_warnings_go_to_the_log(page):
    with contextlib.redirect_stderr(io.StringIO()) as log:
        text = page("outputs")
    assert "progress" not in text and "progress" in log.getvalue()
    assert text.index("print('<i>'") < text.index("```text\n<i> 42\n```") < text.index("| 43 |")


def test_a_figure_of_the_run_is_linked_and_a_new_one_is_saved(page):
    shown = Page(to_html(page("figures")))
    assert shown.sources == ["../the%20figures/power.png", "images/figures-3-1.png"]
    assert "<b>old</b>" in shown.prose
    (saved,) = page.images.iterdir()
    assert saved.read_bytes().startswith(b"\x89PNG")


def test_a_failing_cell_is_named_and_no_notebook_sees_the_last_ones_variables(page):
    with pytest.raises(RuntimeError, match=r"(?s)forgetful\.py:\nn\n.*NameError") as failure:
        page("forgetful")
    assert "\x1b" not in str(failure.value)


def test_a_picture_that_cannot_be_drawn_fails_the_notebook(page):
    with pytest.raises(RuntimeError, match=r"(?s)Lost\(\).*FileNotFoundError"):
        page("undrawable")
