"""Draw a study's figures from its tables."""

import re
from collections.abc import Callable
from pathlib import Path

from matplotlib.figure import Figure

from biexnex.decisions import RULES
from biexnex.figures import curves, diagrams, estimation, overview, rates, style
from biexnex.figures.catalogue import Plate, figures_of
from biexnex.output import write_text
from biexnex.results import Results

_DRAWERS: dict[str, Callable[[Results, Plate], Figure]] = {
    "headline": overview.headline,
    "design": diagrams.design,
    "rule": diagrams.rule,
    "type-one-error": rates.type_one_error,
    "mixed-error": rates.type_one_error,
    "overall-error": rates.overall_error,
    "power": rates.power,
    "power-other-sizes": rates.power,
    "power-differences": rates.power_differences,
    "calibrated-power": rates.calibrated_power,
    "power-curves": curves.power_curves,
    "sample-size": curves.sample_size,
    "prior-sensitivity": overview.prior_sensitivity,
    "estimation-toxicity": estimation.estimation,
    "estimation-efficacy": estimation.estimation,
    "weights": estimation.weights,
}
_OWN_FILE = re.compile(rf"({'|'.join(_DRAWERS)})(-({'|'.join(RULES)}))?(-\d+)?\.(pdf|png|rst)")


def draw(results: Results, plate: Plate) -> Figure:
    with style.theme():
        return _DRAWERS[plate.kind](results, plate)


def draw_all(results: Results, folder: Path) -> None:
    """Write every figure and its caption, and remove those that the study no longer has."""
    plates = {plate.name: plate for plate in figures_of(results.study)}
    captions = folder / "captions"
    captions.mkdir(parents=True, exist_ok=True)
    for name, plate in plates.items():
        style.save(draw(results, plate), folder / f"{name}.png", folder / f"{name}.pdf")
        write_text(captions / f"{name}.rst", f"**{plate.title}.** {plate.caption}\n")
    for path in (*folder.iterdir(), *captions.iterdir()):
        if _OWN_FILE.fullmatch(path.name) and path.stem not in plates:
            path.unlink()
