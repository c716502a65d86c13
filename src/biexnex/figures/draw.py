"""Draw a study's figures from its tables."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from pkgutil import resolve_name

from matplotlib.figure import Figure

from biexnex.figures import style
from biexnex.figures.catalogue import KINDS, OWN_FILE, FigureSpec, figures_of
from biexnex.figures.shortlist import Shortlisted
from biexnex.store.results import Results
from biexnex.store.stored import StoredResults
from biexnex.support.output import write_text


def draw(results: Results, spec: FigureSpec) -> Figure:
    shown = results if spec.kind == "trade-off" else Shortlisted(results, spec.models)
    drawer = resolve_name(f"{__package__}.{KINDS[spec.section, spec.kind].drawer}")
    with style.theme():
        return drawer(shown, spec)


def draw_for_user(results: Results, spec: FigureSpec) -> Figure:
    """A figure that keeps its look outside the theme, and shows itself in a notebook."""
    figure = draw(results, spec)
    with style.theme():
        figure.draw_without_rendering()  # ticks take their fonts when they are first drawn
    vars(figure)["_repr_png_"] = partial(style.render, figure, "png")
    return figure


def _write(run: Path, folder: Path, spec: FigureSpec) -> None:
    style.save(
        draw(StoredResults(run), spec), folder / f"{spec.name}.png", folder / f"{spec.name}.pdf"
    )
    write_text(folder / "captions" / f"{spec.name}.rst", f"**{spec.title}.** {spec.caption}\n")


def draw_all(
    results: StoredResults, folder: Path, each: Callable[..., Iterable[None]] = map
) -> None:
    """Write every figure and its caption, and remove those that the study no longer has.

    `each` may be the `map` of a pool of processes.
    """
    specs = {spec.name: spec for spec in figures_of(results.study)}
    captions = folder / "captions"
    captions.mkdir(parents=True, exist_ok=True)
    list(each(partial(_write, results.folder, folder), specs.values()))
    for path in (*folder.iterdir(), *captions.iterdir()):
        if OWN_FILE.fullmatch(path.name) and path.stem not in specs:
            path.unlink()
