"""One set of log hazard ratios, as models print them and as papers do."""

import math

import numpy as np
import pytest
from helpers.doubts import read_as_advised, read_quietly

import biexnex

ESTIMATE = {"toxicity_type": "none", "efficacy_type": "estimate"}
TRUTH = {"Lung": (-0.62, 0.21), "Breast": (0.05, 0.25), "Colon": (0.55, 0.22), "Skin": (-0.48, 0.2)}


def save(folder, headings, *rows, z=1.959964, truth=TRUTH):
    lines = [headings]
    for name, (b, se) in truth.items():
        values = {"b": b, "se": se, "v": se**2, "z": b / se, "l": b - z * se, "u": b + z * se}
        values |= {"r": math.exp(b), "rl": math.exp(values["l"]), "ru": math.exp(values["u"])}
        values |= {"inverse": math.exp(-b), "delta": se * math.exp(b)}
        lines += [f"{name}|{row.format(**values)}" for row in rows]
    (path := folder / "trial.txt").write_text("\n".join(lines).replace("|", "\t"), "utf-8")
    return path


def assert_is_the_truth(got, truth=TRUTH, within=1e-3):
    np.testing.assert_allclose(got[["estimate", "se"]], list(truth.values()), atol=within)


@pytest.mark.parametrize(
    ("headings", "row"),
    [
        ("coef|exp(coef)|se(coef)|z|Pr(>z)", "{b}|{r}|{se}|{z}|0.1"),
        ("coef|exp(coef)|se(coef)|lower .95|upper .95", "{b}|{r}|{se}|{rl}|{ru}"),
        ("exp(coef)|exp(-coef)|lower .95|upper .95", "{r}|{inverse}|{rl}|{ru}"),
        ("exp(coef)|se(coef)", "{r}|{se}"),
        ("estimate|std.error|conf.low|conf.high", "{b}|{se}|{l}|{u}"),
        ("estimate|std.error|conf.low|conf.high", "{r:.4f}|{se}|{rl:.2f}|{ru:.2f}"),
        ("estimate|std.error|statistic|p.value", "{r}|{se}|{z:.2f}|0.1"),
        ("estimate|conf.low|conf.high", "{r}|{rl}|{ru}"),
        ("estimate|se|2.5 %|97.5 %", "{r}|{se}|{rl}|{ru}"),
        ("Effect|SE|LCL|UCL", "{r}|{se}|{rl}|{ru}"),
        ("Estimate|SE|95% CI", "{r}|{se}|{rl:.2f} to {ru:.2f}"),
        ("coef|se|ci_lower|ci_upper", "{r}|{se}|{rl}|{ru}"),
        ("Haz. Ratio|Std. Err.|lower|upper", "{r}|{delta}|{rl}|{ru}"),
        ("Estimate|StdErr|HazardRatio|HRLowerCL|HRUpperCL", "{b}|{se}|{r}|{rl}|{ru}"),
        ("yi|vi", "{b}|{v}"),
        ("yi|vi|sei|zi|ci.lb|ci.ub", "{b}|{v}|{se}|{z}|{l}|{u}"),
        ("TE|seTE", "{b}|{se}"),
        ("logHR|Var(logHR)", "{b}|{v}"),
        ("log HR|Variance", "{b}|{v}"),
        ("estimate|SE²", "{b}|{v}"),
        ("estimate|se^2", "{b}|{v}"),
        ("estimate|SE (squared)", "{b}|{v}"),
        ("log HR (variance)", "{b} ({v})"),
        ("HR|SE (log HR)", "{r}|{se}"),
        ("Hazard ratio|Lower limit|Upper limit", "{r}|{rl}|{ru}"),
        ("OR|L95|U95", "{r}|{rl}|{ru}"),
        ("HR|95% CI lower|95% CI upper", "{r}|{rl}|{ru}"),
        ("HR|95% CI", "{r:.4f}|({rl:.4f}, {ru:.4f})"),
        ("HR (95% CI)", "{r:.4f} ({rl:.4f}–{ru:.4f})"),
        ("Hazard ratio [95% CI]", "{r:.4f} [{rl:.4f}; {ru:.4f}]"),
        ("Risk ratio", "{r:.4f} (95% CI, {rl:.4f} to {ru:.4f}); p=0.01"),
        ("Estimate (95% CI)", "{r:.4f} ({rl:.4f}-{ru:.4f})"),
        ("Difference (95% CI)", "{b} ({l:.4f} to {u:.4f})"),
        ("log HR (95% CI)", "{b} ({l:.4f}, {u:.4f})"),
    ],
)
def test_an_estimate_in_any_form(tmp_path, headings, row):
    assert_is_the_truth(read_quietly(save(tmp_path, f"cohort|{headings}", row), **ESTIMATE))


@pytest.mark.parametrize("marks", [".–", ",-", "·–"])
def test_two_decimals_give_what_they_can(tmp_path, marks):
    path = save(tmp_path, "cohort|HR (95% CI)", "{r:.2f} ({rl:.2f}–{ru:.2f})")
    path.write_text(path.read_text("utf-8").translate(str.maketrans(".–", marks)), "utf-8")
    assert_is_the_truth(read_quietly(path, **ESTIMATE), within=0.01)


@pytest.mark.parametrize(
    ("headings", "row", "keywords"),
    [
        ("cohort|HR (90% CI)", "{r:.4f} ({rl:.4f}-{ru:.4f})", {}),
        ("cohort|HR", "{r:.4f} (90% CI {rl:.4f}-{ru:.4f})", {}),
        ("cohort|HR|lower .90|upper .90", "{r}|{rl}|{ru}", {}),
        ("cohort|HR|5 %|95 %", "{r}|{rl}|{ru}", {}),
        ("cohort|HR|ci_percent|ci_lower_limit|ci_upper_limit", "{r}|90|{rl}|{ru}", {}),
        ("With 90% confidence intervals\ncohort|HR|lower|upper", "{r}|{rl}|{ru}", {}),
        ("cohort|HR|lower|upper", "{r}|{rl}|{ru}", {"confidence": 90}),
    ],
)
def test_another_confidence_level(tmp_path, headings, row, keywords):
    path = save(tmp_path, headings, row, z=1.644854)
    assert_is_the_truth(read_quietly(path, **ESTIMATE, **keywords))


@pytest.mark.parametrize(
    "truth", [{"A": (0.9, 0.2), "B": (1.4, 0.3)}, {"A": (12, 0.2), "B": (9, 1)}]
)
@pytest.mark.parametrize("row", ["{b}|{se}|{l:.2f}|{u:.2f}", "{b}|{se}||"])
def test_positive_differences_stay_as_they_are(tmp_path, truth, row):
    path = save(tmp_path, "cohort|estimate|se|lower|upper", row, truth=truth)
    assert_is_the_truth(read_quietly(path, **ESTIMATE), truth)


@pytest.mark.parametrize(
    ("headings", "rows", "cause"),
    [
        ("cohort|measure|estimate|se", ["Hazard ratio|{r}|{se}"], "--exponentiated yes"),
        ("Odds ratios\ncohort|estimate|se", ["{r}|{se}"], "Lung: -0.62 (SE 0.21) with"),
        ("cohort|term|estimate|std.error", ["age|0.01|0.02", "armdrug|{b}|{se}"], "term=armdrug"),
    ],
)
def test_a_doubt_and_its_advice(tmp_path, headings, rows, cause):
    got, stop = read_as_advised(save(tmp_path, headings, *rows), **ESTIMATE)
    assert stop and cause in stop, stop
    assert_is_the_truth(got)


@pytest.mark.parametrize(
    ("headings", "row", "keywords"),
    [
        ("cohort|effect|v", "{b}|{v}", {"se_column": "v"}),
        ("cohort|effect|var_i", "{b}|{v}", {"se_column": "var_i"}),
        ("cohort|effect|s", "{b}|{v}", {"se_column": "s", "spread": "variance"}),
        ("cohort|y|s", "{b}|{se}", {"estimate_column": "y", "se_column": "s"}),
        (
            "cohort|x|a|b",
            "{r}|{rl}|{ru}",
            {"estimate_column": "x", "lower_column": "a", "upper_column": "b"},
        ),
    ],
)
def test_columns_that_the_user_names(tmp_path, headings, row, keywords):
    assert_is_the_truth(read_quietly(save(tmp_path, headings, row), **ESTIMATE, **keywords))


@pytest.mark.parametrize(
    ("headings", "row", "cause"),
    [
        ("cohort|HR|SE", "{r}|{delta}", "may be of that or of its logarithm"),
        ("cohort|HR|lower|upper", "{r}|{ru}|{rl}", "is not within"),
        ("cohort|HR|lower|upper", "{r}|{rl}|9", "far from the middle"),
        ("cohort|HR (95% CI)", "{r:.2f} ({rl:.2f} to NE)", "row 2"),
        ("cohort|HR|lower|upper", "NA|{rl}|{ru}", "limits, but no estimate"),
        ("cohort|log HR|lower|upper", "{b}|{rl}|{ru}", "is not within"),
        ("One-sided 95% CI\ncohort|HR|lower|upper", "{r}|{rl}|{ru}", "one-sided"),
    ],
)
def test_what_gives_no_standard_error(tmp_path, headings, row, cause):
    with pytest.raises(biexnex.InputError, match=cause):
        read_quietly(save(tmp_path, headings, row), **ESTIMATE)


@pytest.mark.parametrize(
    ("headings", "row"),
    [
        ("cohort|estimate|se|HR", "{b}|{se}|{r}"),
        ("cohort|beta|se|Haz. ratio", "{b}|{se}|{r}"),
        ("cohort|coef|exp(coef)|se(coef)", "{b}|{r}|{se}"),
        ("cohort|estimate|SE(lnHR)", "{b}|{se}"),
        ("Log hazard ratios for death\ncohort|estimate|se", "{b}|{se}"),
    ],
)
@pytest.mark.filterwarnings("ignore:columns not used")
def test_a_hazard_under_any_heading_needs_its_direction(tmp_path, headings, row):
    path = save(tmp_path, headings, row)
    with pytest.raises(biexnex.InputError, match="--lower-is-better"):
        biexnex.analyse(path, "SA", **ESTIMATE)
    got = biexnex.analyse(path, "SA", lower_is_better=True, **ESTIMATE)
    assert got.go_joint.tolist() == [True, False, False, True]
