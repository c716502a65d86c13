"""The HTML report and the draws."""

import base64
import hashlib
import io
import re
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers.trials import DATA, HOSTILE_NAMES, save
from matplotlib.colors import to_hex
from matplotlib.patches import Rectangle
from PIL import Image

import biexnex
from biexnex.api.inputs import read_analysis
from biexnex.figures.style import GO_COLOUR
from biexnex.figures.trial import forest_plot, posterior_plot
from biexnex.trial.fitting import fit_trial
from biexnex.trial.scales import scales_of

TRIAL = DATA / "trials" / "scenario-IIb.csv"
SINGLE_ARM = DATA / "outcomes" / "keynote-028.csv"


class Page(HTMLParser):
    """What a browser would make of the report: its elements, and the text in its tables."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.sources, self.tables, self.text = set(), [], [], ""
        self._in_cell = False
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for key, value in attributes if key in ("src", "href")]
        self._in_cell = tag in ("td", "th")
        if tag == "table":
            self.tables.append([])
        elif tag == "tr":
            self.tables[-1].append([])

    def handle_data(self, data):
        self.text += data
        if self._in_cell:
            self.tables[-1][-1].append(data)
            self._in_cell = False


@pytest.mark.filterwarnings("error")
def test_the_report_is_whole_self_contained_and_shows_names_as_text(analyse, tmp_path):
    patients = pd.read_csv(TRIAL)
    names = dict(zip(patients.subtrial.unique(), HOSTILE_NAMES, strict=True))
    patients = patients.replace({"subtrial": names})
    patients.loc[0, "efficacy"] = None
    path = save(patients, tmp_path / "<i>trial.xlsx")
    flags = ["--seed", 77, "--sensitivity", "--efficacy-unit", "<u>$", "--format", "csv"]
    sweep = analyse(path, "--report", tmp_path / "report.html", *flags).table()
    page = Page(tmp_path / "report.html")

    assert not page.tags & {"b", "i", "u", "script", "link"}
    assert len(page.sources) == 4
    for source in page.sources:
        picture = base64.b64decode(source.removeprefix("data:image/png;base64,"), validate=True)
        assert Image.open(io.BytesIO(picture)).width > 1000
    decisions, read = page.tables[:2]
    assert [row[0] for row in decisions[1:]] == HOSTILE_NAMES
    shown = [float(row[3].lstrip("<>")) for row in decisions[1:]]
    assert shown == pytest.approx(sweep.query("exchangeability == 0.5").p_joint, abs=0.001)
    first = patients.query("subtrial == '<b>x</b>' and arm == 'control'")
    assert read[1][:5] == ["<b>x</b>", "control", "10", f"{first.toxicity.sum()} of 10", "0"]
    assert (float(read[1][5]), read[1][7]) == (pytest.approx(first.efficacy.mean(), abs=0.001), "1")
    for fact in ("<i>trial.xlsx", hashlib.sha256(path.read_bytes()).hexdigest(), "seed 77"):
        assert fact in page.text
    assert str(tmp_path) not in page.text


def test_a_report_from_python_carries_the_warnings_and_the_priors(tmp_path):
    patients = pd.read_csv(DATA / "trials" / "edge-one-subtrial.csv")
    with pytest.warns(UserWarning, match="not on the scale"):
        biexnex.write_report(
            patients.assign(efficacy=patients.efficacy + 40),
            tmp_path / "report.html",
            "SA",
            priors={"toxicity_baseline": {"mean": -1, "sd": 2}},
            lower_is_better=True,
            efficacy_margin=0.25,
            allow_scale_conflict=True,
        )
    text = re.sub(r"\s+", " ", Page(tmp_path / "report.html").text)
    for fact in ("not on the scale", "mean -1, SD 2", "is below -0.25", "sign reversed"):
        assert fact in text


def drawn(trial, **settings):
    """The results and the scales of E-BiEXNEX, and its plot of the draws."""
    case = read_analysis(trial, settings, "E-BiEXNEX", {})
    fit, scales = fit_trial(case, case.only_model(), keep_draws=True), scales_of(case)
    draws = [fit.draws[scale.draws] for scale in scales]
    return fit.table, scales, posterior_plot(fit.table, draws, scales, {"p_joint": "P"})


MARGINS = {"toxicity_margin": 0.5, "efficacy_margin": 0.3}
RATES = {"efficacy_type": "binary", "reference_efficacy": [0.1, 0.2, 0.3, 0.1]}


@pytest.mark.parametrize("lower_is_better", [False, True])
@pytest.mark.parametrize(
    ("trial", "kinds"), [(TRIAL, {}), (SINGLE_ARM, RATES | {"reference_toxicity": 0.2})]
)
def test_the_shaded_region_holds_the_joint_probability(trial, kinds, lower_is_better):
    table, _, figure = drawn(trial, lower_is_better=lower_is_better, decision=MARGINS, **kinds)
    for axes, p_joint in zip(figure.axes, table.p_joint, strict=True):
        (region,) = (patch for patch in axes.patches if isinstance(patch, Rectangle))
        points = axes.collections[0].get_offsets()
        inside = np.mean([region.get_bbox().contains(x, y) for x, y in points])
        assert inside == pytest.approx(p_joint, abs=0.05)


@pytest.mark.parametrize("lower_is_better", [False, True])
def test_one_outcome_is_drawn_against_each_subtrials_own_reference(lower_is_better):
    table, scales, figure = drawn(
        SINGLE_ARM, toxicity_type="none", lower_is_better=lower_is_better, **RATES
    )
    for axes, p_effective in zip(figure.axes, table.p_effective, strict=True):
        bars = [bar for bar in axes.patches if to_hex(bar.get_facecolor()) == GO_COLOUR.lower()]
        area = sum(bar.get_width() * bar.get_height() for bar in bars)
        assert area == pytest.approx(p_effective, abs=0.015)
    margin = forest_plot(table, scales).axes[0].lines[-1].get_xdata()[::2]
    assert margin == pytest.approx(RATES["reference_efficacy"])


@pytest.mark.parametrize(
    ("file", "flags", "said", "unsaid"),
    [
        (
            "keynote-028.csv",
            "--efficacy-type binary --toxicity-type none --reference-efficacy 0.1 --sensitivity",
            ["Response rate (95% CrI)", "quadrature", "4 single-arm subtrials"],
            r"control|toxicity|\bsafe|joint|\brule|separate",
        ),
        (
            "estimates.csv",
            "--efficacy-type estimate --precision study --joint-threshold 0.8,0.9,0.7",
            ["Estimate", "Threshold (joint)", "Control log odds of toxicity"],
            "Control mean|Variance of efficacy",
        ),
    ],
)
def test_a_page_speaks_only_of_what_the_trial_has(analyse, tmp_path, file, flags, said, unsaid):
    outcome = analyse(DATA / "outcomes" / file, *flags.split(), "--report", tmp_path / "a.html")
    assert outcome.status == 0, outcome.err
    text = Page(tmp_path / "a.html").text.partition("Decisions")
    assert [fact for fact in said if fact not in "".join(text)] == []
    assert re.findall(unsaid, text[2] + outcome.out, re.IGNORECASE) == []


def test_saved_draws_are_those_of_the_table_in_the_users_units(analyse, tmp_path):
    patients = pd.read_csv(TRIAL)[::-1].replace({"subtrial": {"S2": "肺癌"}})
    path = save(patients.assign(efficacy=-10 * patients.efficacy), tmp_path / "trial.csv")
    flags = ["--lower-is-better", "--efficacy-scale", 10, "--format", "csv"]
    outcome = analyse(path, "--draws", tmp_path / "draws.nc", *flags)
    table = outcome.table()
    assert outcome.out == analyse(path, *flags).out

    with xr.open_datatree(tmp_path / "draws.nc") as tree:
        effects = tree.posterior["efficacy_effect"]
        assert effects.dims == ("chain", "draw", "subtrial")
        assert effects.subtrial.values.tolist() == table.subtrial.tolist()
        np.testing.assert_allclose(
            effects.median(["chain", "draw"]), table.efficacy_median, atol=0.5
        )
        both = (effects < 0) & (tree.posterior["toxicity_effect"] < 0)
        np.testing.assert_allclose(both.mean(["chain", "draw"]), table.p_joint, atol=0.03)
        assert tree.observed_data["toxicities"].sum() == patients.toxicity.sum()
        assert tree.attrs["format_version"] == 1
