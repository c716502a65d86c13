"""One look for every figure: the theme, a colour and marker per model, labels, and saving."""

import io
import textwrap
import unicodedata
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from functools import cache
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.style
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from biexnex.model.families.exnex import component_headings
from biexnex.model.outcomes import Outcome
from biexnex.support.output import atomic

WIDTH = 7.0  # inches: the text width of the reports
INK = "#222222"
GO_COLOUR = "#009E73"
GUIDE: dict[str, Any] = {"color": "#555555", "linewidth": 0.8, "linestyle": "--", "zorder": 1}
TARGET: dict[str, Any] = {"color": INK, "linewidth": 1.1, "linestyle": ":"}
NOTE: dict[str, Any] = {"color": "#666666", "size": 7, "ha": "right"}
COMPONENT_COLOURS = {
    "both": "#332288",
    "toxicity": "#CC6677",
    "efficacy": "#88CCEE",
    "neither": "#DDDDDD",
}


class ModelStyle(NamedTuple):
    colour: str
    marker: str
    note: str = ""  # follows its name in the legend


# Okabe and Ito's colours for the presets, and Paul Tol's muted ones for variants.
_PRESET_STYLES = {
    "BHM": ModelStyle("#E69F00", "s"),
    "BiEXNEX": ModelStyle("#009E73", "^"),
    "E-BiEXNEX": ModelStyle("#0072B2", "o"),
    "IndEXNEX": ModelStyle("#CC79A7", "D"),
    "EXNEX": ModelStyle("#004488", "o"),
    "SA": ModelStyle("#333333", "v"),
    "beta-binomial": ModelStyle("#666666", "<"),
    "pooled": ModelStyle("#997700", "s"),
    "Fujikawa": ModelStyle("#117733", "^"),
    "CPP": ModelStyle("#0099BB", "D"),
    "localPP": ModelStyle("#CC3311", ">"),
    "BMA": ModelStyle("#AA4499", "h"),
}
# Seven and eight share no factor, so 56 variants pass before a pair repeats.
_VARIANT_COLOURS = ("#D55E00", "#56B4E9", "#882255", "#999933", "#332288", "#44AA99", "#888888")
_VARIANT_MARKERS = ("P", "X", "p", "<", ">", "h", "d", "*")

# Matplotlib ships DejaVu Sans. The others, where installed, supply the scripts that it lacks.
_FONTS = (
    "DejaVu Sans",
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "Source Han Sans SC",
    "WenQuanYi Zen Hei",
    "Droid Sans Fallback",
    "Arial Unicode MS",
    "Hiragino Sans GB",
    "Microsoft YaHei",
    "Malgun Gothic",
    "Nirmala UI",
    "Noto Sans Devanagari",
    "Noto Sans Thai",
)
_THEME = {
    "text.parse_math": False,
    "font.size": 8,
    "axes.titlesize": 8.5,
    "figure.labelsize": 8.5,
    "figure.titlesize": 8,
    "xtick.labelsize": 7.5,
    "ytick.labelsize": 7.5,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": "#999999",
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#E2E2E2",
    "grid.linewidth": 0.6,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
    "figure.constrained_layout.wspace": 0.05,
    "figure.dpi": 160,
    "pdf.compression": 9,
    "svg.hashsalt": "biexnex",
}
# No date and no version, so that the same figure gives the same bytes.
_METADATA: dict[str, dict[str, None]] = {
    "pdf": dict.fromkeys(("CreationDate", "Creator", "Producer")),
    "svg": dict.fromkeys(("Date", "Creator")),
    "png": dict.fromkeys(("Software",)),
}


def settings() -> Any:
    return _THEME | {"font.family": list(families())}


def theme() -> AbstractContextManager[None]:
    """The context to build a figure in. It ignores matplotlibrc, and reads no text as TeX."""
    return matplotlib.style.context(["default", settings()])


def component_labels(outcomes: int) -> dict[str, str]:
    """For a legend, where "Both" would not say enough."""
    return component_headings(outcomes) | ({"both": "Both exchangeable"} if outcomes > 1 else {})


def model_styles(names: Iterable[str]) -> dict[str, ModelStyle]:
    """A preset always looks the same. Variants take further colours and markers, in order."""
    spare = (
        ModelStyle(
            _VARIANT_COLOURS[n % len(_VARIANT_COLOURS)], _VARIANT_MARKERS[n % len(_VARIANT_MARKERS)]
        )
        for n in count()
    )
    return {name: _PRESET_STYLES.get(name) or next(spare) for name in dict.fromkeys(names)}


def model_legend(figure: Figure, styles: Mapping[str, ModelStyle]) -> None:
    """Name the models once, below the panels."""
    named = zip(labels(styles, width=36, lines=2), styles.values(), strict=True)
    names = [f"{name}\n{look.note}".strip() for name, look in named]
    longest = max(columns(line) for name in names for line in name.split("\n"))
    fitting = max(1, int(figure.get_figwidth() / (0.55 + 0.07 * longest)))
    handles = [Line2D([], [], color=s.colour, marker=s.marker, ls="") for s in styles.values()]
    figure.legend(
        handles, names, loc="outside lower center", ncols=fitting, markerscale=1.3, handletextpad=0
    )


def legible(text: str) -> str:
    """The text, with a character that no installed font has as its code point, not an empty box."""
    composed = unicodedata.normalize("NFC", text)
    return "".join(c if c.isspace() or _is_drawable(c) else f"<U+{ord(c):04X}>" for c in composed)


def label(text: object, width: int = 24, lines: int = 3) -> str:
    """A user's name as it is drawn: wrapped to `width` columns, and shortened in the middle."""
    shown = legible(" ".join(str(text).split()))
    characters = max(1, width * len(shown) // max(1, columns(shown)))
    wrapped = textwrap.wrap(shown, characters)
    if len(wrapped) <= lines:
        return "\n".join(wrapped)
    if lines == 1:
        return f"{shown[: characters // 2]}…{shown[len(shown) - (characters - 1) // 2 :]}"
    return "\n".join([*wrapped[: lines - 1], f"…{shown[len(shown) - characters + 1 :]}"])


def labels(names: Iterable[object], width: int = 24, lines: int = 3) -> list[str]:
    """`label` for each name. Names that shortening makes alike are told apart by position."""
    shown = [label(name, width, lines) for name in names]
    return [f"{n}: {text}" if shown.count(text) > 1 else text for n, text in enumerate(shown, 1)]


def effect_axis(outcome: Outcome, unit: str, symbol: str = "") -> str:
    """Such as "Efficacy effect (mmHg)"."""
    scale = label(unit, 14, 1) if outcome.has_units else outcome.contrast(False)
    return f"{outcome.role.capitalize()} effect{symbol}" + (f" ({scale})" if scale else "")


def render(figure: Figure, kind: str) -> bytes:
    """The figure as `pdf`, `png` or `svg`."""
    drawn = io.BytesIO()
    with theme():
        _settle_layout(figure)
        figure.savefig(drawn, format=kind, metadata=_METADATA[kind])
    return drawn.getvalue()


def save(figure: Figure, *paths: Path | str) -> None:
    """Write the figure to each path, in the format of its suffix, whole or not at all."""
    for path in map(Path, paths):
        with atomic(path) as unfinished:
            unfinished.write_bytes(render(figure, path.suffix.removeprefix(".").lower()))


@cache
def families() -> tuple[str, ...]:
    """The installed fonts that text is drawn from, in order of preference."""
    installed = {f.name for f in font_manager.fontManager.ttflist if Path(f.fname).exists()}
    return tuple(family for family in _FONTS if family in installed)


def font_folders() -> list[str]:
    """Where the fonts of `families` are."""
    return sorted({str(Path(_font_file(family)).parent) for family in families()})


def columns(text: str) -> int:
    """The text's width, in Latin characters."""
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)


def _settle_layout(figure: Figure) -> None:
    """Lay the figure out once. Left to itself, each save would do it again, and draw twice."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        with matplotlib.rc_context({"figure.constrained_layout.use": False}):
            figure.set_layout_engine(None)


def _font_file(family: str) -> str:
    return font_manager.findfont(font_manager.FontProperties(family=[family]))


@cache
def _is_drawable(character: str) -> bool:
    fonts = (font_manager.get_font(_font_file(family)) for family in families())
    return any(font.get_char_index(ord(character)) for font in fonts)
