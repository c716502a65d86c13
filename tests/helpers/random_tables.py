"""Random trials, each written in one of the layouts that are read, with varied spellings."""

import math
import random
from collections import Counter
from dataclasses import dataclass, field

import pandas as pd
import pyreadstat

NAMES = ["Lung", "Breast", "Colon", "Thyroid", "Biliary", "Head and neck", "NSCLC", "Other", "ALL"]
CATEGORIES = ("CR", "PR", "SD", "PD", "NE")
SPELLINGS = [
    CATEGORIES,
    ("Complete response", "Partial response", "Stable disease", "Progression", "Not evaluable"),
    ("Complete Response (CR)", "Partial Response (PR)", "sd", "PD - progressive disease", "NE"),
]
YES_NO = [(1, 0), ("Y", "N"), ("yes", "no"), ("TRUE", "FALSE"), ("Ja", "Nein"), ("oui", "non")]
SIZES = ["N", "n", "Patients", "No. of patients", "Enrolled", "Treated", "Sample size"]
RESPONDERS = ["Responses", "Responders", "No. of responders", "n_response", "Objective responses"]
PRINTED = [
    "{x}",
    "{x}/{n}",
    "{x} ({p:.0f}%)",
    "{x} of {n} ({p:.1f}%)",
    "{p:.1f} ({x}/{n})",
    "{x} ({p:.0f}%; {low:.0f} to {high:.0f})",
    "{x} ({p:.1f}) [{low:.1f}, {high:.1f}]",
]


@dataclass
class Example:
    """`expected` has, for each arm, the values of `columns` that the reader must give."""

    table: pd.DataFrame
    keywords: dict
    expected: list
    columns: tuple = ("subtrial", "efficacy_patients", "responses")
    is_doubtful: bool = False
    labels: dict = field(default_factory=dict)

    def save(self, folder, separator):
        if self.labels:
            pyreadstat.write_sav(self.table, folder / "t.sav", variable_value_labels=self.labels)
            return folder / "t.sav"
        self.table.to_csv(folder / "t.csv", index=False, sep=separator)
        return folder / "t.csv"


class RandomTrial:
    """A single-arm trial's best responses, and a method for each layout."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.pick = rng.choice
        self.arms = {}
        for name in rng.sample(NAMES, rng.randint(2, 7)):
            rate = rng.choice([0.03, 0.15, 0.4])
            weights = [rate / 4, rate, 0.3, 0.4, 0.06 * (seed % 3 == 0)]
            self.arms[name] = rng.choices(CATEGORIES, weights, k=rng.randint(5, 40))
        self.cohort = self.pick(["subtrial", "Cohort", "BASKET", "Indication"])
        self.spelt = dict(zip(CATEGORIES, self.pick(SPELLINGS), strict=True))
        self.recist = {"response": self.pick(["CR,PR", "partial response,complete response"])}
        self.recist["not_evaluable"] = self.pick(["no", "missing"])

    def example(self, rows, keywords=(), unrelated=(), **more):
        """With some unrelated columns, and all columns in any order."""
        table, keywords = pd.DataFrame(rows), dict(keywords)
        for heading, values in self.rng.sample(unrelated, self.rng.randint(0, len(unrelated))):
            table[heading] = self.rng.choices(values, k=len(table))
        left_out = "NE" if keywords.get("not_evaluable") == "missing" else None
        expected = [
            [name, len(arm) - arm.count(left_out), responders(arm)]
            for name, arm in self.arms.items()
        ]
        keywords |= {"toxicity_type": "none", "efficacy_type": "binary", "reference_efficacy": 0.2}
        order = self.rng.sample(list(table), table.shape[1])
        return Example(table[order], keywords, expected, **more)

    def _patients(self, coding, keywords=(), **more):
        heading = self.pick(["response", "BOR", "Best_response", "Responder"])
        rows = [
            {self.cohort: name, heading: coding[c]} for name in self.arms for c in self.arms[name]
        ]
        if number := self.pick(["", "", "USUBJID", "patient", "n", "row"]):
            rows = [row | {number: i} for i, row in enumerate(rows, 1)]
        unrelated = [
            ("age", range(30, 85)),
            ("weight", range(45, 110)),
            ("sex", "FM"),
            ("ECOG", range(3)),
            ("stage", ["III", "IV"]),
            ("cycles", range(1, 12)),
            ("histology", ["SOC", "ADC", "SCC"]),
            ("PR", ["positive", "negative"]),
        ]
        labels = {heading: more.pop("labels")} if more else {}
        return self.example(rows, keywords, unrelated, labels=labels)

    def patients_yes_or_no(self):
        yes, no = self.pick(YES_NO)
        return self._patients({c: yes if c in ("CR", "PR") else no for c in CATEGORIES})

    def patients_by_category(self):
        return self._patients(self.spelt, self.recist)

    def patients_with_labels(self):
        codes = dict(zip(CATEGORIES, self.rng.sample(range(6), 5), strict=True))
        return self._patients(codes, self.recist, labels={codes[c]: self.spelt[c] for c in codes})

    def _summaries(self, cells, keywords=(), size=None, **more):
        size = size or self.pick(SIZES)
        rows = [{self.cohort: name, size: len(arm)} | cells(arm) for name, arm in self.arms.items()]
        unrelated = [("Median age", range(50, 70)), ("Drug", ["X", "Y"]), ("mPFS", [3.1, 5.6, 11])]
        return self.example(rows, keywords, unrelated, **more)

    def summaries(self):
        heading, form = self.pick(RESPONDERS), self.pick(PRINTED)
        return self._summaries(lambda arm: {heading: printed(form, responders(arm), len(arm))})

    def summaries_with_unknown_size(self):
        size = self.pick(["k", "Fallzahl", "accrual"])
        return self._summaries(
            lambda arm: {"response": responders(arm)}, size=size, is_doubtful=True
        )

    def summaries_with_non_responders(self):
        yes, no = self.pick(
            [
                ("Responders", "Non-responders"),
                ("response_Y", "response_N"),
                ("Response", "No response"),
            ]
        )
        return self._summaries(lambda arm: {yes: responders(arm), no: len(arm) - responders(arm)})

    def summaries_as_rates(self):
        heading, form, unit = self.pick(
            [
                ("ORR (%)", "{p:.1f}", {}),
                ("Response rate", "{p:.0f}%", {}),
                ("Response", "{p:.0f}", {"Units": "Percentage of participants"}),
            ]
        )
        return self._summaries(
            lambda arm: {heading: printed(form, responders(arm), len(arm))} | unit
        )

    def summaries_and_subtotal(self):
        example = self.summaries()
        size, heading = (next(c for c in example.table if c in own) for own in (SIZES, RESPONDERS))
        last = [category for arm in list(self.arms.values())[-2:] for category in arm]
        name = self.pick(["Subtotal", "All solid tumours", "Both combined"])
        row = {self.cohort: name, size: len(last), heading: responders(last)}
        example.table, example.is_doubtful = pd.concat([example.table, pd.DataFrame([row])]), True
        return example

    def column_for_each_category(self):
        form = self.pick([PRINTED[0], PRINTED[2]])
        return self._summaries(
            lambda arm: {self.spelt[c]: printed(form, arm.count(c), len(arm)) for c in CATEGORIES},
            self.recist,
        )

    def column_for_each_subtrial(self):
        form = self.pick([PRINTED[0], PRINTED[2]])
        columns = {"Best response": list(self.spelt.values())} | {
            f"{name} (n={len(arm)})": [printed(form, arm.count(c), len(arm)) for c in CATEGORIES]
            for name, arm in self.arms.items()
        }
        example = self.example(columns, self.recist)
        example.table = pd.DataFrame(columns)
        return example

    def row_for_each_category(self):
        count = self.pick(["n", "Freq", "COUNT", "Patients", "Anzahl"])
        rows = [
            {self.cohort: name, "BOR": self.spelt[category], count: n}
            for name, arm in self.arms.items()
            for category, n in Counter(arm).items()
        ]
        return self.example(rows, self.recist, is_doubtful=count == "Anzahl")

    def row_for_each_stage(self):
        """Doubtful if the second stage could everywhere include the first."""
        is_cumulative = self.pick([True, False])
        stages = {
            name: (arm[:4], arm[0 if is_cumulative else 4 :]) for name, arm in self.arms.items()
        }
        rows = [
            {self.cohort: name, "Stage": k, "N": len(part), "Responses": responders(part)}
            for name, parts in stages.items()
            for k, part in enumerate(parts, 1)
        ]
        gains = [(len(b) - len(a), responders(b) - responders(a)) for a, b in stages.values()]
        return self.example(rows, is_doubtful=all(0 <= x <= n for n, x in gains))

    def two_arms_and_toxicity(self):
        rows, expected = [], []
        arms = self.pick([("control", "treatment"), ("Placebo", "Drug X"), (0, 1)])
        kind = self.pick(["patients", "counts", "summaries"])
        for name, everyone in self.arms.items():
            for arm, own in zip(arms, (everyone[::2], everyone[1::2]), strict=True):
                pairs = [(int(self.rng.random() < 0.3), int(c in ("CR", "PR"))) for c in own]
                toxicities, responses = map(sum, zip(*pairs, strict=True))
                expected.append([name, len(own), toxicities, responses])
                cells = {
                    "patients": [{"DLT": t, "Response": r} for t, r in pairs],
                    "counts": [
                        {"DLT": t, "Response": r, "n": n} for (t, r), n in Counter(pairs).items()
                    ],
                    "summaries": [{"DLTs": toxicities, "Responses": responses, "n": len(own)}],
                }
                rows += [{self.cohort: name, "Arm": arm} | each for each in cells[kind]]
        columns = "subtrial", "patients", "toxicities", "responses"
        return Example(pd.DataFrame(rows), {"efficacy_type": "binary"}, expected, columns)

    def estimates(self):
        forms = [
            {"estimate": "{b}", "std.error": "{se}", "conf.low": "{low}", "conf.high": "{high}"},
            {"estimate": "{r}", "std.error": "{se}", "conf.low": "{rl}", "conf.high": "{rh}"},
            {"coef": "{b}", "exp(coef)": "{r}", "se(coef)": "{se}"},
            {"yi": "{b}", "vi": "{v}"},
            {"HR": "{r}", "Lower 95% CI": "{rl}", "Upper 95% CI": "{rh}"},
            {"Odds ratio (95% CI)": "{r:.5f} ({rl:.5f} to {rh:.5f})"},
        ]
        form, rows, expected = self.pick(forms), [], []
        for name in self.arms:
            b, se = self.rng.gauss(0, 0.6), self.rng.uniform(0.1, 0.5)
            values = {
                "b": b,
                "se": se,
                "v": se**2,
                "low": b - 1.959964 * se,
                "high": b + 1.959964 * se,
            }
            values |= {
                "r": math.exp(b),
                "rl": math.exp(values["low"]),
                "rh": math.exp(values["high"]),
            }
            rows.append(
                {self.cohort: name} | {h: cell.format(**values) for h, cell in form.items()}
            )
            expected.append([name, b, se])
        keywords = {"toxicity_type": "none", "efficacy_type": "estimate"}
        return Example(pd.DataFrame(rows), keywords, expected, ("subtrial", "estimate", "se"))


LAYOUTS = [name for name in vars(RandomTrial) if not name.startswith(("_", "example"))]


def responders(arm):
    return arm.count("CR") + arm.count("PR")


def printed(form, x, n):
    p = 100 * x / n
    return form.format(x=x, n=n, p=p, low=p / 2, high=50 + p / 2)
