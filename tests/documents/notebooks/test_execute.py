import pytest
from helpers.documents import Page

from biexnex.documents.notebooks.execute import execute
from biexnex.documents.notebooks.pages import to_html


def run(folder, *cells):
    notebook = folder / "lesson.py"
    notebook.write_text("".join(f"# %%\n{cell}\n\n" for cell in cells))
    return execute(notebook, folder / "pages")


def test_outputs_follow_their_cells_and_warnings_stay_off_the_page(tmp_path):
    page = run(
        tmp_path,
        "import sys\nimport pandas as pd\nprint('pro' + 'gress', file=sys.stderr)\nn = 6 * 7",
        "print('<i>', n)",
        "pd.DataFrame({'answer': [n + 1]})",
    )
    assert "progress" not in page
    assert page.index("print('<i>'") < page.index("```text\n<i> 42\n```") < page.index("| 43 |")


def test_a_figure_of_the_run_is_linked_and_a_new_one_is_saved(tmp_path):
    drawn = tmp_path / "the figures" / "power.png"
    drawn.parent.mkdir()
    drawn.write_bytes(b"\x89PNG")
    page = run(
        tmp_path,
        "from pathlib import Path\nimport matplotlib.pyplot as plt\n"
        "from biexnex.documents.notebooks.helpers import Picture",
        f"Picture(Path({str(drawn)!r}), '<b>old</b>')",
        "plt.plot([1, 2])\nplt.show()",
    )
    shown = Page(to_html(page))
    assert shown.sources == ["../the%20figures/power.png", "images/lesson-3-1.png"]
    assert "<b>old</b>" in shown.prose
    (saved,) = (tmp_path / "pages" / "images").iterdir()
    assert saved.read_bytes().startswith(b"\x89PNG")


def test_a_failing_cell_is_named_and_no_notebook_sees_the_last_ones_variables(tmp_path):
    run(tmp_path, "left_over = 1")
    with pytest.raises(RuntimeError, match=r"lesson\.py, cell 2") as failure:
        run(tmp_path, "1", "left_over")
    assert isinstance(failure.value.__cause__, NameError)


def test_a_picture_that_cannot_be_drawn_fails_the_notebook(tmp_path):
    imports = "from pathlib import Path\nfrom biexnex.documents.notebooks.helpers import Picture"
    with pytest.raises(RuntimeError, match="cell 2") as failure:
        run(tmp_path, imports, "Picture(Path('missing.png'), 'gone')")
    assert isinstance(failure.value.__cause__, FileNotFoundError)
