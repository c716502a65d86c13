"""One trial's counts in the layouts and spellings that people publish.

A table that leaves no doubt is read. One that does is stopped once, and the command that the stop
ends with gives the trial's own counts.
"""

import pytest
from helpers.doubts import read_as_advised, read_quietly

import biexnex

RESPONSE = {"toxicity_type": "none", "efficacy_type": "binary", "reference_efficacy": 0.15}
CR_PR = {"response": "CR,PR"}
BOTH = {"toxicity_type": "binary", "reference_toxicity": 0.4}
TRIAL = [
    {"name": "Lung", "cr": 1, "pr": 8, "sd": 6, "pd": 5, "tox": 2},
    {"name": "Breast", "cr": 0, "pr": 1, "sd": 9, "pd": 10, "tox": 12},
    {"name": "Colon", "cr": 0, "pr": 2, "sd": 11, "pd": 12, "tox": 3},
    {"name": "Thyroid", "cr": 2, "pr": 5, "sd": 5, "pd": 4, "tox": 11},
]
for arm in TRIAL:
    arm |= {"x": arm["cr"] + arm["pr"], "no": arm["sd"] + arm["pd"]}
    arm |= {"n": arm["x"] + arm["no"]}
    arm |= {"pct": 100 * arm["x"] / arm["n"], "safe": arm["n"] - arm["tox"]}
    arm |= {"low": max(0, arm["pct"] - 15), "high": arm["pct"] + 22}


def table(headings, *rows, below="", trial=TRIAL):
    """Each row is an f-string's text, and is written once for every subtrial."""
    lines = [eval(f"f{row!r}", {}, arm) for arm in trial for row in rows]
    return "\n".join([headings, *lines, below]).replace("|", "\t")


def patients(headings, row, values=("CR", "PR", "SD", "PD")):
    everyone = [
        {"name": arm["name"], "value": value, "k": k}
        for arm in TRIAL
        for key, value in zip(("cr", "pr", "sd", "pd"), values, strict=True)
        for k in range(arm[key])
    ]
    numbered = [each | {"i": i, "age": 40 + i * 7 % 37} for i, each in enumerate(everyone, 1)]
    return table(headings, row, trial=numbered)


def by_category(headings, row, names=("CR", "PR", "SD", "PD"), more=()):
    keys = ("cr", "pr", "sd", "pd")
    rows = [row.replace("@", key).replace("$", name) for key, name in zip(keys, names, strict=True)]
    return table(headings, *rows, *more)


def by_column(corner, name, *rows):
    return "\n".join(
        "\t".join([first, *(eval(f"f{cell!r}", {}, arm) for arm in TRIAL)])
        for first, cell in [(corner, name), *rows]
    )


def one_count(heading, cell, size="N"):
    return table(f"Cohort|{size}|{heading}", "{name}|{n}|" + cell)


def with_rows(*rows, above=""):
    return table(f"Cohort|N|Responders{above}", "{name}|{n}|{x}", below="\n".join(rows))


FLAGS = (1, 1, 0, 0)
LONG = ("Complete Response", "Partial response (PR)", "SD - stable disease", "Progressive disease")
SHARE = "{@} ({100 * @ / n:.1f}%)"
CLEAR = {
    # A row for each category
    "count of a category": (by_category("basket|best_response|count", "{name}|$|{@}"), CR_PR),
    "full names": (by_category("Patients|Cohort|BOR", "{@}|{name}|$", LONG), CR_PR),
    "printed counts": (by_category("Cohort|Response|n (%)", "{name}|$|" + SHARE), CR_PR),
    "with a rate": (by_category("Cohort|BOR|n|%", "{name}|$|{@}|{100 * @ / n:.1f}"), CR_PR),
    "with the arm's size": (by_category("Cohort|N|BOR|n", "{name}|{n}|$|{@}"), CR_PR),
    "with sums": (
        by_category("Cohort|BOR|n", "{name}|$|{@}", more=["{name}|ORR|{x}", "{name}|Total|{n}"]),
        CR_PR,
    ),
    "with both sums": (
        by_category(
            "Cohort|BOR|n",
            "{name}|$|{@}",
            more=["{name}|Responders|{x}", "{name}|No response|{no}"],
        ),
        CR_PR,
    ),
    "named once": (
        table("Cohort|BOR|No. of patients", "{name}|PD|{pd}", "|SD|{sd}", "|PR|{pr}", "|CR|{cr}"),
        CR_PR,
    ),
    "numbered": (
        by_category("cohort|response|freq", "{name}|$|{@}", "4321"),
        {"response": "3,4", "non_response": "1,2"},
    ),
    "as exponents": (by_category("cohort|BOR|n", "{name}|$|{@:.1E}"), CR_PR),
    "yes and no": (table("cohort|responder|n", "{name}|Yes|{x}", "{name}|No|{no}"), {}),
    "true and false": (table("Frequency|cohort|ORR", "{no}|{name}|FALSE", "{x}|{name}|TRUE"), {}),
    "oui et non": (table("cohort|response|COUNT", "{name}|oui|{x}", "{name}|non|{no}"), {}),
    "SAS's frequencies": (
        table(
            "COHORT|RESPONSE|COUNT|PERCENT", "{name}|0|{no}|{no / 0.81}", "{name}|1|{x}|{x / 0.81}"
        ),
        {},
    ),
    "crossed with toxicity": (
        table(
            "cohort|DLT|response|n",
            *("{name}|1|1|1", "{name}|1|0|{tox - 1}", "{name}|0|1|{x - 1}"),
            "{name}|0|0|{no - tox + 1}",
            trial=TRIAL[:3],
        ),
        BOTH,
    ),
    # A column for each category
    "categories": (table("Basket|PD|SD|PR|CR", "{name}|{pd}|{sd}|{pr}|{cr}"), CR_PR),
    "categories in full": (
        table("Cohort|Evaluable|" + "|".join(LONG), "{name}|{n}|{cr}|{pr}|{sd}|{pd}"),
        CR_PR,
    ),
    "printed categories": (
        table(
            "Cohort|N|CR, n (%)|PR, n (%)|SD, n (%)|ORR (%)",
            "|".join(
                ["{name}|{n}", *(SHARE.replace("@", k) for k in ("cr", "pr", "sd")), "{pct:.0f}"]
            ),
        ),
        {"response": "complete response,partial response"},
    ),
    "n_cr": (table("cohort|n|n_cr|n_pr", "{name}|{n}|{cr or '-'}|{pr}"), CR_PR),
    "categories as rates": (
        table("cohort|n|CR (%)|PR (%)", "{name}|{n}|{100 * cr / n:.1f}|{100 * pr / n:.1f}"),
        CR_PR,
    ),
    "categories and their sum": (table("Cohort|N|CR|PR|CR+PR", "{name}|{n}|{cr}|{pr}|{x}"), {}),
    "categories under a heading": (
        table("Cohort|N|Best response|||\n||CR|PR|SD|PD", "{name}|{n}|{cr}|{pr}|{sd}|{pd}"),
        CR_PR,
    ),
    "categories and toxicity": (
        table("cohort|n|DLTs|CR|PR|SD|PD|NE", "{name}|{n}|{tox}|{cr}|{pr}|{sd}|{pd}|0"),
        BOTH | CR_PR,
    ),
    "not evaluable as no response": (
        table("Cohort|N|CR|PR|SD|PD|NE", "{name}|{n}|{cr}|{pr}|{sd}|{pd - 1}|1"),
        CR_PR | {"not_evaluable": "no"},
    ),
    "not evaluable as missing": (
        table("Cohort|N|CR|PR|SD|PD|Not evaluable", "{name}|{n + 2}|{cr}|{pr}|{sd}|{pd}|2"),
        CR_PR | {"not_evaluable": "missing"},
    ),
    "myeloma": (
        table("Cohort|N|CR|VGPR|SD|PD", "{name}|{n}|{cr}|{pr}|{sd}|{pd}"),
        {"response": "CR,VGPR"},
    ),
    # A column for each subtrial
    "gtsummary": (
        by_column(
            "Characteristic",
            "{name}, N = {n}",
            ("Best response", ""),
            *((name, SHARE.replace("@", name.lower())) for name in ("CR", "PR", "SD", "PD")),
        ),
        CR_PR,
    ),
    "a journal's": (
        by_column(
            "Response",
            "{name} (n={n})",
            ("Objective response, n (%)", "{x} ({pct:.0f})"),
            ("95% CI", "{low:.0f}-{high:.0f}"),
        ),
        {},
    ),
    "sideways": (by_column("", "{name}", ("Patients", "{n}"), ("Responders", "{x}")), {}),
    # Those without the event
    "No and Yes": (table("cohort|n|Response: No|Response: Yes", "{name}|{n}|{no}|{x}"), {}),
    "no size": (table("cohort|Non-responders|Responders", "{name}|{no}|{x}"), {}),
    "no_response": (table("cohort|n|no_response|response", "{name}|{n}|{no}|{x}"), {}),
    "R's names": (table("cohort|N|No.response|Response", "{name}|{n}|{no}|{x}"), {}),
    "in brackets": (table("cohort|N|Response (no)|Response (yes)", "{name}|{n}|{no}|{x}"), {}),
    "by sign": (table("cohort|N|Response-|Response+", "{name}|{n}|{no}|{x}"), {}),
    "by code": (table("cohort|N|response_0|response_1", "{name}|{n}|{no}|{x}"), {}),
    "no DLT": (table("cohort|n|responders|No DLT|DLT", "{name}|{n}|{x}|{safe}|{tox}"), BOTH),
    "tox_N": (table("cohort|n|responders|tox_N|tox_Y", "{name}|{n}|{x}|{safe}|{tox}"), BOTH),
    "toxicity_no": (
        table("cohort|n|responders|toxicity_no|toxicity_yes", "{name}|{n}|{x}|{safe}|{tox}"),
        BOTH,
    ),
    **{
        heading: (one_count(heading, "{x}"), {})
        for heading in (
            "No. of responses",
            "No of responders",
            "No. responders",
            "Response, No.",
            "Responses (N)",
            "response_n",
            "No. with response",
        )
    },
    "N beside its rate": (table("cohort|N|response_N|response_%", "{name}|{n}|{x}|{pct}"), {}),
    "a denominator that is the size": (
        table("cohort|n|responders|toxicities|toxicity_N", "{name}|{n}|{x}|{tox}|{n}"),
        BOTH,
    ),
    **{
        heading: (table(f"{heading}|N|Responders", "{name}|{n}|{x}"), {})
        for heading in ("Tumour type", "Tumor type", "CANCER_TYPE")
    },
    "a cohort before a tumour type": (
        table("Tumour type|Cohort|N|Responders", "solid|{name}|{n}|{x}"),
        {},
    ),
    "by prefix": (table("cohort|N|N_response|Y_response", "{name}|{n}|{no}|{x}"), {}),
    "a cross table": (table("cohort|No|Yes", "{name}|{no}|{x}"), {}),
    "another event": (
        table("cohort|n|responders|Non-serious events|DLTs", "{name}|{n}|{x}|15|{tox}"),
        BOTH,
    ),
    # Sizes
    "a size with its share": (
        table("Cohort|N (%)|Responders", "{name}|{n} ({n / 0.81:.0f}%)|{x}"),
        {},
    ),
    **{
        size: (one_count("Responders", "{x}", size), {})
        for size in ("Enrolled", "N treated", "Evaluable patients", "n_eval", "Total", "Pts")
    },
    "a size and the plan": (table("Cohort|Planned|N|Responses", "{name}|30|{n}|{x}"), {}),
    # Printed counts and rates
    **{
        cell: (one_count(heading, cell), {})
        for heading, cell in [
            ("Responders", "{x} ({pct:.0f}%; {low:.0f} to {high:.0f})"),
            ("ORR, n (%; 95% CI)", "{x} ({pct:.1f}%, 95% CI {low:.1f}–{high:.1f})"),
            ("Response", "{x}/{n} ({pct:.0f}%) [{low:.1f}%, {high:.1f}%]"),
            ("Responders", "{x} ({pct:.1f} [{low:.1f}-{high:.1f}])*"),
            ("Responders", "{x} ({pct:.0f}%; {low:.0f}·1–{high:.0f}·4)"),
            ("ORR, % (n/N)", "{pct:.1f} ({x}/{n})"),
            ("ORR, % (n)", "{pct:.1f} ({x})"),
            ("ORR", "{pct:.0f}% (n={x})"),
            ("ORR", "{pct:.1f}%"),
            ("ORR (95% CI)", "{pct:.1f} ({low:.1f} to {high:.1f})"),
            ("ORR, % (95% CI)", "{pct:.0f} ({low:.0f}–{high:.0f})"),
            ("Response rate", "{x / n:.3f}"),
            ("Responders (%)", "{pct:.2f}"),
            ("response_pct", "{pct}"),
            ("ORR (%)", "{pct:.2E}"),
        ]
    },
    "a sign, whatever is accepted": (one_count("ORR", "{pct:.0f}%"), {"accept": "other-statistic"}),
    "a unit": (table("cohort|n|response|Unit of Measure", "{name}|{n}|{pct:.0f}|percent"), {}),
    "a unit's sign": (table("cohort|unit|n|responders", "{name}|%|{n}|{pct:.1f}"), {}),
    "a unit of patients": (table("cohort|units|n|responders", "{name}|Participants|{n}|{x}"), {}),
    "a proportion": (
        table("cohort|n|response|measure", "{name}|{n}|{x / n:.2f}|proportion of participants"),
        {},
    ),
    "a footnote's unit": (one_count("Response", "{pct:.0f}") + "Values are percentages.", {}),
    "a title with a rate": ("Counts and percentages\n" + with_rows(), {}),
    # Stages
    "Simon's stages": (
        table(
            "Cohort|Stage|N|Responders", "{name}|I|10|{min(x, 3)}", "|II|{n - 10}|{x - min(x, 3)}"
        ),
        {},
    ),
    "stages and their total": (
        table(
            "stage|cohort|n|responses",
            "1|{name}|8|1",
            "2|{name}|{n - 8}|{x - 1}",
            "Total|{name}|{n}|{x}",
        ),
        {},
    ),
    # Totals that are known by their sum
    "Overall": (with_rows("Overall|81|19"), {}),
    # Patients, with columns that only look like something else
    **{
        heading: (patients(f"cohort|{heading}|response", "{name}|" + cell + "|{value}", FLAGS), {})
        for heading, cell in [
            ("n", "{i}"),
            ("No.", "{i}"),
            ("age", "{age}"),
            ("Weight", "{age + 20}"),
            ("T|N|M", "{i % 4}|{i % 3}|{i % 2}"),
            ("stage", "{1 + i % 2}"),
            ("count", "1"),
            ("patient|N", "{i}|{i % 3}"),
            ("Histology", "{['SOC', 'CCC', 'MUC'][i % 3]}"),
            ("Prior therapy", "{['standard of care', 'none'][i % 2]}"),
            ("biopsy", "{'reference' if i == 3 else age}"),
            ("unit", "%"),
        ]
    },
    **{
        f"{yes} or {no}": (patients("cohort|response", "{name}|{value}", (yes, yes, no, no)), {})
        for yes, no in [
            ("Sí", "No"),
            ("sim", "não"),
            ("Ja", "Nee"),
            ("是", "否"),
            ("Response", "No response"),
            ("1 - Yes", "0 - No"),
        ]
    },
    "only 0 responds": (patients("cohort|response", "{name}|{value}", "0011"), {"response": "0"}),
    "only 2 responds": (patients("cohort|response", "{name}|{value}", "2211"), {"response": "2"}),
    "abbreviated in the file": (
        patients("cohort|BOR", "{name}|{value}"),
        {"response": ["Complete Response", "partial response"]},
    ),
    "cBioPortal": (
        patients(
            "#Patient ID|Cohort|Best Response\n#ID|Basket|RECIST\n#STRING|STRING|STRING\n#1|1|1\n"
            "PATIENT_ID|ONCOTREE_GROUP|TX_BEST",
            "P-{i}|{name}|{value}",
            LONG,
        ),
        CR_PR,
    ),
    "cBioPortal with a fifth line": (
        patients(
            "#Id|Cohort|Response\n#Id|Cohort|Response\n#STRING|STRING|NUMBER\n"
            "#PATIENT|PATIENT|PATIENT\n#1|1|1\nPATIENT_ID|COHORT|RESPONSE",
            "P-{i}|{name}|{value}",
            FLAGS,
        ),
        {},
    ),
    "comments": (
        patients("# cohort|response\n# locked\ncohort|response", "{name}|{value}", FLAGS),
        {},
    ),
    "a heading after #": (patients("#|cohort|response", "{i}|{name}|{value}", FLAGS), {}),
}
# The text, the keywords, what the stop must say, and the answers to its placeholders.
DOUBTFUL = {
    "a count in German": (
        by_category("cohort|BOR|Anzahl", "{name}|$|{@}"),
        CR_PR,
        "Lung: 9 of 20 with --rows counts --patients-column Anzahl, against Lung: 2 of 4 with",
    ),
    "counts by sex": (
        table(
            "cohort|sex|response|n",
            "{name}|F|Y|1",
            "{name}|M|Y|{x - 1}",
            "{name}|F|N|4",
            "{name}|M|N|{no - 4}",
        ),
        {},
        "'sex' may divide its patients",
    ),
    "counts by assessor": (
        table(
            "cohort|by|response|n",
            "{name}|IRC|Y|{x}",
            "{name}|IRC|N|{no}",
            "{name}|INV|Y|5",
            "{name}|INV|N|7",
        ),
        {},
        "'IRC', 'INV'",
        {"where": "by=IRC"},
    ),
    "counts by site": (
        table(
            "cohort|site|response|n",
            "{name}|1|Y|1",
            "{name}|2|Y|{x - 1}",
            "{name}|1|N|4",
            "{name}|2|N|{no - 4}",
        ),
        {},
        "--stages add",
    ),
    "the rate without": (one_count("Non-responders (%)", "{100 - pct:.0f}"), {}, "without"),
    **{
        f"a lone {heading}": (
            one_count(heading, "{no}"),
            {},
            "Lung: 9 of 20 with --efficacy-as without, against Lung: 11 of 20",
            {"efficacy_as": "without"},
        )
        for heading in ("response_N", "RESPONSE.N", "Responder: N", "ResponseN")
    },
    "a lone DLT_N": (
        table("cohort|n|responders|DLT_N", "{name}|{n}|{x}|{safe}"),
        BOTH,
        "'DLT_N' may count the patients without",
        {"toxicity_as": "without"},
    ),
    "a tumour type beside a cohort's code": (
        table("Tumour type|Cohort code|N|Responders", "solid|{name}|{n}|{x}"),
        {},
        "no column for subtrial",
        {"subtrial_column": "Cohort code"},
    ),
    "run together": (one_count("NORESPONSE", "{no}"), {}, "--efficacy-as without"),
    "counts with row numbers": (
        table("id|cohort|response|n", "{name}1|{name}|1|{x}", "{name}0|{name}|0|{no}"),
        {},
        "--rows",
    ),
    "counts without --response": (by_category("cohort|BOR|n", "{name}|$|{@}"), {}, "RECIST"),
    "columns without --response": (
        table("Cohort|N|CR|PR|No response", "{name}|{n}|{cr}|{pr}|{no}"),
        {},
        "--response CR,PR",
    ),
    "patients in no category": (
        table("Cohort|N|CR|PR|SD|PD", "{name}|{n}|{cr}|{pr}|{sd}|{pd - 2}"),
        CR_PR,
        "Lung: 9 of 20 with --not-evaluable no, against Lung: 9 of 18",
    ),
    "only non-responders": (one_count("Non-responders", "{no}"), {}, "Lung: 11 of 20 with --effic"),
    "only no response": (one_count("No response, n (%)", "{no} ({100 - pct:.0f})"), {}, "without"),
    "no responses": (
        one_count("no_responses", "{x}"),
        {},
        "--efficacy-as without",
        {"efficacy_as": "count"},
    ),
    "without DLT": (
        table("cohort|n|responders|Patients without DLT", "{name}|{n}|{x}|{safe}"),
        BOTH,
        "--toxicity-as without",
    ),
    "each patient's lack": (
        patients("cohort|non_responder", "{name}|{value}", "0011"),
        {},
        "without",
    ),
    "an unknown size": (one_count("Responders", "{x}", "Fallzahl"), {}, "--patients-column"),
    "two sizes": (
        table("Cohort|Enrolled|Evaluable|Responders", "{name}|{n + 2}|{n}|{x}"),
        {},
        "Lung: 9 of 22 with --patients-column Enrolled, against Lung: 9 of 20",
        {"patients_column": "Evaluable"},
    ),
    "N and the evaluable": (
        table("Cohort|N|Evaluable for response|Responders", "{name}|{n + 1}|{n}|{x}"),
        {},
        "'Evaluable for response'",
        {"patients_column": "Evaluable for response"},
    ),
    "cumulative stages": (
        table("cohort|stage|n|responses", "{name}|1|8|1", "{name}|2|{n}|{x}"),
        {},
        "Lung: 10 of 28 with --stages add, against Lung: 9 of 20",
        {"stages": "cumulative"},
    ),
    "looks": (
        table("cohort|analysis|n|responses", "{name}|final|{n}|{x}", "{name}|interim|8|1"),
        {},
        "--stages cumulative",
    ),
    "two assessors": (
        table("cohort|review|n|responses", "{name}|central|{n}|{x}", "{name}|local|{n}|{x + 1}"),
        {},
        "'central', 'local'",
        {"where": "review=central"},
    ),
    "a subtotal": (with_rows("Colon and thyroid|41|9"), {}, "the sum of 'Colon', 'Thyroid'"),
    "a scattered subtotal": (with_rows("Non-breast|61|18"), {}, "'Non-breast'"),
    "a subtotal and a total": (
        with_rows("Colon/thyroid|41|9", "All cohorts|81|19"),
        {},
        "2 doubts",
    ),
    "a total with more": (with_rows("All patients (N=84)|84|19"), {}, "named like a total"),
    "a total in French": (with_rows("Tous les patients|83|20"), {}, "named like a total"),
    "a total above": (with_rows(above="\nOverall population|90|21"), {}, "named like a total"),
    "indented parts": (
        "Cohort|N|Responders\nLung|20|9\nOther sites|64|10\n"
        "  Breast|20|1\n  Colon|25|2\n  Thyroid|16|7",
        {},
        "stands above the indented rows",
    ),
    "two subtotals": (with_rows("Subtotal|41|9", above="\nSubtotal|40|10"), {}, "rows 2, 7"),
    "a part": (with_rows("of which medullary|6|4"), {}, "a part of another"),
    "codes that are not named": (
        patients("cohort|response", "{name}|{value}", "1234"),
        {"response": "1,2"},
        "--non-response 4",
    ),
    "a minor response": (
        patients("cohort|response", "{name}|{value}", ("CR", "PR", "Minor response", "PD")),
        CR_PR,
        "--non-response 'Minor response'",
    ),
    "three doubts": (
        patients("histology|BOR", "{name}|{value}", ("CR", "PR", "SD", "NE")),
        {},
        "3 doubts",
    ),
}


def assert_is_the_trial(got):
    trial = TRIAL[: len(got)] if "toxicities" in got else TRIAL
    rows = got[["subtrial", "efficacy_patients", "responses"]].to_numpy().tolist()
    assert rows == [[arm["name"], arm["n"], arm["x"]] for arm in trial]
    if "toxicities" in got:
        rows = got[["toxicity_patients", "toxicities"]].to_numpy().tolist()
        assert rows == [[arm["n"], arm["tox"]] for arm in trial]


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (path := tmp_path / "trial.txt").write_text(text.replace("|", "\t"), "utf-8")
        return path

    return save


@pytest.mark.parametrize("name", CLEAR)
def test_a_table_that_leaves_no_doubt_is_read(saved, name):
    text, keywords = CLEAR[name]
    assert_is_the_trial(read_quietly(saved(text), **RESPONSE | keywords))


@pytest.mark.parametrize("name", DOUBTFUL)
def test_a_doubt_is_named_and_its_advice_gives_the_trial(saved, name):
    text, keywords, cause, *answers = DOUBTFUL[name]
    got, stop = read_as_advised(saved(text), *answers, **RESPONSE | keywords)
    assert stop and cause in stop, stop
    assert_is_the_trial(got)


@pytest.mark.parametrize("size", ["enrolled", "accrual", "k", "Fallzahl"])
@pytest.mark.parametrize("heading", ["response", "responders"])
def test_summaries_with_at_most_one_responder_are_no_patients(saved, size, heading):
    path = saved(f"cohort|{heading}|{size}\nA|1|9\nB|0|12\nC|1|14")
    got, stop = read_as_advised(path, **RESPONSE)
    assert (got.patients.tolist(), got.responses.tolist()) == ([9, 12, 14], [1, 0, 1])
    assert size == "enrolled" or ("A: 1 of 9 with" in stop and "A: 1 of 1 with" in stop)


@pytest.mark.parametrize(
    "rows",
    [
        "A|4|1\nB|5|1\nC|9|2",
        "A|12|0\nB|6|0\nC|6|0\nD|30|4",
        "A|9|1\nB|30|4\nNon-clear cell|21|3\nC|17|0\nD|12|2",
        "ALL|30|5\nAML|12|2\nCML|10|1",
        "Lung|20|4\nAll other tumours|45|3\nColon|21|2",
        "Head and neck|20|4\nNon-small cell lung|45|3\nTotal knee replacement|21|2",
    ],
)
def test_a_subtrial_that_only_resembles_a_total(saved, rows):
    got = read_quietly(saved(f"cohort|n|responses\n{rows}"), **RESPONSE)
    assert got.subtrial.tolist() == [row.partition("|")[0] for row in rows.split("\n")]


@pytest.mark.parametrize("name", ["Thoracic", "Non-clear cell"])
def test_a_sum_without_a_totals_name_is_a_question_with_two_answers(saved, name):
    path = saved(with_rows(above=f"\n{name}|40|10"))
    with pytest.raises(biexnex.InputError, match="a total, or a subtrial of its own") as caught:
        read_quietly(path, **RESPONSE)
    (doubt,) = caught.value.doubts
    assert not doubt.flags  # the command to copy takes neither side
    assert f"--where 'subtrial!={name}'. If it is a subtrial, give --accept total-" in doubt.advice
    assert_is_the_trial(read_quietly(path, where=f"subtrial!={name}", **RESPONSE))
    kept = read_quietly(path, accept="total-as-subtrial", **RESPONSE)
    assert kept.patients.tolist() == [40, 20, 20, 25, 16]


def test_accepting_a_chance_sum_is_not_advised_without_naming_a_total_that_it_keeps(saved):
    path = saved(with_rows("Trial|121|29", above="\nThoracic|40|10"))
    with pytest.raises(biexnex.InputError, match="Decide on 'Trial' too"):
        read_quietly(path, **RESPONSE)


@pytest.mark.parametrize(
    ("rows", "sign"),
    [
        ("Colon|7|1\nGastric|8|2\nGI|15|3\nLung|30|4", "'GI' .row 4. is the sum of 'Colon', 'Gas"),
        ("Lung|20|9\nBreast|20|1\nColon|25|2\nStudy 12|68|13", "'Study 12' .row 5. could hold all"),
    ],
)
def test_what_may_be_a_total_or_chance_is_read_with_a_warning(saved, rows, sign):
    path = saved(f"cohort|n|responses\n{rows}")
    with pytest.warns(UserWarning, match=f"{sign}.*--where"):
        assert len(biexnex.read_trial(path, **RESPONSE)) == 4


@pytest.mark.parametrize(
    ("headings", "row", "keywords"),
    [
        ("cohort|responders|response_N", "{name}|{x}|{no}", {}),
        ("cohort|responders|efficacy_N", "{name}|{x}|{no}", {}),
        ("cohort|n|responders|toxicities|tox_n", "{name}|{n}|{x}|{tox}|{safe}", BOTH),
        ("cohort|n|responders|toxicities|toxicity_N", "{name}|{n}|{x}|{tox}|{safe}", BOTH),
    ],
)
def test_a_lone_n_is_not_taken_for_the_denominator(saved, headings, row, keywords):
    trial = TRIAL[:1] if keywords else TRIAL  # where the toxicities are fewer than the rest
    with pytest.raises(biexnex.InputError, match="without the event, or all") as caught:
        read_quietly(saved(table(headings, row, trial=trial)), **RESPONSE | keywords)
    assert not caught.value.doubts[0].flags
    renamed = headings.rpartition("|")[0] + ("|No toxicity" if keywords else "|No response")
    assert_is_the_trial(read_quietly(saved(table(renamed, row)), **RESPONSE | keywords))


@pytest.mark.parametrize(
    ("text", "keywords", "cause"),
    [
        (one_count("ORR (%)", "{pct + 2:.0f}"), {}, "is no whole number of 20 patients"),
        (one_count("response_n", "{n}"), {}, "Lung: 0 of 20 with --efficacy-as without"),
        ("cohort|n|ORR (%)\nA|400|10", {}, "fits 38 to 42 of 400"),
        ("Response rates (%)\ncohort|n|response\nA|50|10\nB|25|8", {}, "A: 5 of 50 with"),
        ("cohort|n|ORR\nA|50|10\nB|25|8", {}, "against A: 10 of 50 with --efficacy-as count"),
        ("cohort|n|response|title\nA|50|10|ORR: percentage with CR or PR", {}, "A: 5 of 50"),
        ("cohort|responders\nA (n=20)|1\nB (n=12)|0", {}, "--patients-column"),
        ("cohort|n|responses\nA stage 1|10|2\nA stage 2|15|4", {}, "stages of one subtrial"),
        ("cohort|n|responses|missing\nA|25|7|2", {}, "against A: 7 of 23"),
        *(
            (f"cohort|BOR|n\nA|CR|{slip}\nA|PR|3\nA|PD|5", CR_PR, "row 2, column 'n'")
            for slip in ("", "#REF!", "about 2")
        ),
        ("cohort|N|CR|PR\nA|20|1|\nB|10|0|2", CR_PR, "row 2, column 'PR'"),
        ("cohort|N|CR|PR\nA|20|1|8", {"response": "CR,RP"}, "but not 'rp'"),
        ("cohort|n|response|units\nA|50|10|pour cent", {}, "A: 5 of 50"),
        ("cohort|n|response|unit\nA|50|10|months", {}, "the unit is 'months'"),
        (table("cohort|BOR|n", "{name}|CR|{cr}", "{name}|PR|{pr}"), CR_PR, "only patients with"),
        (by_category("cohort|N|BOR|n", "{name}|{n + 1}|$|{@}"), CR_PR, "their total is 21"),
        (by_category("cohort|BOR|percent", "{name}|$|{100 * @ / n}"), CR_PR, "'percent'"),
        (table("cohort|N|CR|PR|SD|PD", "{name}|{n - 1}|{cr}|{pr}|{sd}|{pd}"), CR_PR, "hold 20"),
        (table("cohort|N|CR|cPR", "{name}|{n}|{cr}|{pr}"), CR_PR, "'cPR' may count a further"),
        (table("cohort|response_y|response_n", "{name}|1|{n}"), {}, "without the event, or all"),
        ("cohort|stage|n|response\nA|1|8|1\nA|2|12|0\nB|1|8|0\nB|2|9|1", {}, "--rows"),
        (patients("cohort|response", "{name}|{value}", FLAGS), CR_PR, "no patient has"),
    ],
)
def test_what_only_the_user_can_settle(saved, text, keywords, cause):
    with pytest.raises(biexnex.InputError) as caught:
        read_quietly(saved(text), **RESPONSE | keywords)
    assert cause in str(caught.value)
