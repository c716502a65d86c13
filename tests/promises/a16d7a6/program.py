"""A user's program, written against release a16d7a6: every function, command, flag and key.

`python program.py OUT.json`, in an empty folder, writes what it got. Never edit it to suit a later
release: that would be the break that it is here to catch.
"""

import contextlib
import io
import json
import shlex
import sys
import warnings
from importlib.metadata import entry_points
from pathlib import Path

import pandas as pd
import xarray as xr

import biexnex
from biexnex.resources import SHARE

DESIGN = {
    "subtrials": ["lung", "colon"],
    "patients_per_arm": [8, 6],
    "control_toxicity": [0.4, 0.3],
    "control_efficacy": [150, 154],
    "efficacy_sd": 12,
    "treatment_efficacy_sd": [11, 14],
    "latent_correlation": 0.5,
}
PRIORS = {
    "toxicity_baseline": {"mean": -1, "sd": 3},
    "efficacy_baseline": {"mean": 0.5, "sd": 4},
    "efficacy_variance_scale": 3,
    "toxicity_ex_mean": {"mean": -0.2, "sd": 2},
    "efficacy_ex_mean": {"mean": 0.2, "sd": 3},
    "toxicity_heterogeneity": {"family": "half-t", "df": 3, "scale": 1, "applies_to": "sd"},
    "efficacy_heterogeneity": {"family": "half-cauchy", "scale": 0.3, "applies_to": "variance"},
    "toxicity_nex": {"mean": [0, 0.3], "sd": 2},
    "efficacy_nex": {"mean": 0.1, "sd": [2, 3]},
    "ex_correlation": {"lower": -0.5, "upper": 0.9},
    "nex_correlation": {"lower": -0.9, "upper": 0.5},
}
DECISION = {
    "joint_threshold": 0.6,
    "toxicity_threshold": 0.7,
    "efficacy_threshold": 0.8,
    "toxicity_margin": 0.4,
    "efficacy_margin": 2,
}
UNITS = {
    "lower_is_better": True,
    "efficacy_centre": 150,
    "efficacy_scale": 12,
    "efficacy_unit": "mmHg",
    "allow_scale_conflict": False,
}
STUDY = {
    "format": 1,
    "name": "promise",
    "title": "Every key",
    "description": "of a study file",
    "seed": 11,
    "replicates": 3,
    "shard_size": 2,
    "engine": "fast",
    "precision": "study",
    "audit": {"trials": 1},
    "claims": False,
    **UNITS,
    "decision": DECISION,
    "priors": PRIORS,
    "models": [
        "SA",
        {"name": "wary", "preset": "BiEXNEX", "exchangeability": [0.2, 0.6], "correlated": False},
        {"preset": "E-BiEXNEX", "weights": [0.4, 0.3, 0.2, 0.1], "priors": {"toxicity_nex": {}}},
    ],
    "design": DESIGN,
    "scenarios": [
        {"name": "flat", "toxicity_effect": 0.4, "efficacy_effect": -2},
        {"name": "works", "description": "in one", "toxicity_effect": [-1, 1]}
        | {"efficacy_effect": -12},
        {"name": "other", "toxicity_effect": 0, "efficacy_effect": 0}
        | {"control_patients": 4, "treatment_patients": [8, 5]}
        | {"control_latent_mean": [1.2, 0.9], "latent_threshold": 0.7},
    ],
    "calibration": {"target": 0.1, "error": "overall", "scenarios": ["flat"], "replicates": 5},
    "sample_size": {"multiples": [1, 2], "power": 0.7, "measure": "any_correct_go"}
    | {"scenarios": ["works"], "replicates": 4},
}
SUMMARIES = """\
Gruppe;Zweig;N;Ereignisse;mit Tox;mit Wert;Mittel;Streuung
Lunge;Scheinmittel;12;6;11;10;151,5;11,5
Lunge;Prüfmittel;12;2;12;11;139,25;12,5
Darm;Scheinmittel;9;3;9;9;153,0;10,5
Darm;Prüfmittel;9;4;8;9;149,5;13,5
"""
SUMMARY_OPTIONS = {
    "control": "Scheinmittel",
    "treatment": "Prüfmittel",
    "encoding": "cp850",
    "decimal": ",",
    "subtrial_column": "Gruppe",
    "arm_column": "Zweig",
    "patients_column": "N",
    "toxicity_column": "Ereignisse",
    "toxicity_patients_column": "mit Tox",
    "efficacy_patients_column": "mit Wert",
    "mean_column": "Mittel",
    "sd_column": "Streuung",
}
UNIT_FLAGS = "--lower-is-better --efficacy-centre 150 --efficacy-scale 12 --efficacy-unit mmHg"
COMMANDS = {
    "version": "--version",
    "terminal": "analyse example.csv --precision study",
    "all models": "analyse example.csv --model all --format csv --seed 4 --precision study",
    "report precision": "analyse example.csv --format json --engine fast --precision report",
    "standard input": "analyse - --model SA --model BHM --format csv --precision study",
    "sensitivity": "analyse trial.csv --settings study.yaml --model wary --sensitivity "
    "--precision study --format csv",
    "overruled": f"analyse trial.csv {UNIT_FLAGS} --exchangeability 0.1,0.9 --precision study "
    "--prior toxicity_nex.sd=2,3 --joint-threshold 0.3 --toxicity-threshold 0.4 "
    "--efficacy-threshold 0.5 --toxicity-margin 0.2 --efficacy-margin 1 --format csv",
    "summaries": "analyse summaries.csv --efficacy-center 150 --efficacy-scale 12 --format csv "
    "--precision study --control Scheinmittel --treatment Prüfmittel --encoding cp850 --decimal , "
    "--subtrial-column Gruppe --arm-column Zweig --patients-column N --toxicity-column Ereignisse "
    "--toxicity-patients-column 'mit Tox' --efficacy-patients-column 'mit Wert' "
    "--mean-column Mittel --sd-column Streuung",
    "workbook": "analyse book.xlsx --sheet second --efficacy-column pressure "
    "--allow-scale-conflict --model SA --precision study --format csv",
    "files": "analyse example.csv --precision study --report cli.html --draws cli.nc --format csv",
    "refused": "analyse trial.csv",
    "replay": "replay study.yaml works 2 --model wary --format csv -o replayed.csv",
    "replay as json": "replay study.yaml other 1 --format json --output other.csv",
    "replay by default": "replay study.yaml flat 3",
    "init": "init 'new study'",
}


def table(frame):
    return frame.astype(object).where(frame.notna(), None).to_dict("list")


def draws(tree):
    groups = {name: node.to_dataset() for name, node in tree.children.items()}
    return {
        "attributes": {key: str(tree.attrs[key]) for key in ("format_version", "engine", "seed")},
        "dimensions": {
            name: {str(key): list(values.dims) for key, values in group.items()}
            for name, group in groups.items()
        },
        "means": {str(key): float(values.mean()) for key, values in groups["posterior"].items()},
    }


def study_verbs():
    Path("study.yaml").write_text(json.dumps(STUDY))
    study = biexnex.load_study(Path("study.yaml"))
    trials = biexnex.simulate(study)
    fits = biexnex.fit(biexnex.load_study(STUDY), trials[trials["scenario"] == "works"])
    decided = biexnex.decide(study, fits)
    lenient = {"joint_threshold": 0.1, "toxicity_threshold": 0.2, "efficacy_threshold": 0.3}
    patients = biexnex.simulate(study, scenarios=["works"], replicates=[2], patients=True)
    patients.iloc[:, 2:].to_csv("trial.csv", index=False)
    paper = biexnex.load_study(str(SHARE / "scenarios" / "paper.yaml"))
    return {
        "simulate": table(trials),
        "patients": table(patients),
        "the paper's patients": table(biexnex.simulate(paper, "1.4", [9999], patients=True)),
        "one model": table(biexnex.fit(study, biexnex.simulate(study, "other", 1), model="BHM")),
        "decide": table(decided),
        "summarise": table(biexnex.summarise(study, decided)),
        "other thresholds": table(biexnex.summarise(study, biexnex.decide(study, fits, **lenient))),
    }


def trial_verbs():
    Path("example.csv").write_bytes((SHARE / "scenarios" / "example-trial.csv").read_bytes())
    Path("summaries.csv").write_text(SUMMARIES, encoding="cp850")
    patients = pd.read_csv("trial.csv").rename(columns={"efficacy": "pressure"})
    with pd.ExcelWriter("book.xlsx") as book:
        patients.assign(pressure=patients["pressure"] + 30).to_excel(book, sheet_name="first")
        patients.to_excel(book, sheet_name="second", index=False)
    trial = biexnex.read_trial("summaries.csv", **SUMMARY_OPTIONS)
    quick = {"precision": "study", "seed": 3, **UNITS}
    variant = {"name": "wary", "preset": "BiEXNEX", "exchangeability": 0.2}
    keywords = {"engine": "fast", "exchangeability": [0.3, 0.8], "priors": PRIORS, **DECISION}
    study = biexnex.load_study(STUDY)
    biexnex.write_report(trial, "api.html", model="BiEXNEX", sensitivity=True, **quick)
    try:
        biexnex.analyse(trial, "no such model")
    except biexnex.InputError as error:
        refusal = isinstance(error, ValueError)
    return {
        "read_trial": table(trial),
        "sheet": table(biexnex.read_trial("book.xlsx", sheet="second", efficacy_column="pressure")),
        "frame": table(biexnex.read_trial(source=pd.read_csv("example.csv"))),
        "analyse": table(biexnex.analyse(trial, ["SA", variant], **quick)),
        "keywords": table(biexnex.analyse(trial=trial, model="IndEXNEX", **quick, **keywords)),
        "a study's settings": table(biexnex.analyse("trial.csv", settings=study)),
        "a mapping": table(biexnex.analyse(trial, settings={"models": ["BHM"], **quick})),
        "sensitivity": table(biexnex.sensitivity(trial, weights=[0, 0.7], **quick)),
        "sample": draws(biexnex.sample(trial, "E-BiEXNEX", **quick)),
        "report": "Lunge" in Path("api.html").read_text(encoding="utf-8"),
        "InputError": refusal,
        "ConvergenceWarning": issubclass(biexnex.ConvergenceWarning, UserWarning),
    }


def command(line):
    (script,) = entry_points(group="console_scripts", name="biexnex")
    sys.argv = ["biexnex", *shlex.split(line)]
    sys.stdin = io.TextIOWrapper(io.BytesIO(Path("example.csv").read_bytes()))
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        try:
            status = script.load()()
        except SystemExit as stop:
            status = stop.code
    text = printed.getvalue()
    if "--format csv" in line:
        return {"status": status, "table": table(pd.read_csv(io.StringIO(text)))}
    if "--format json" in line:
        return {"status": status, "table": table(pd.DataFrame(json.loads(text)))}
    if line == "--version":
        return {"status": status, "name": text.split()[0]}
    return {"status": status, "lines": dict.fromkeys(text.splitlines(), True)}


def commands():
    got = {name: command(line) for name, line in COMMANDS.items()}
    started = [path.relative_to("new study") for path in Path("new study").rglob("*")]
    return got | {
        "started": dict.fromkeys(sorted(map(str, started)), True),
        "draws": draws(xr.open_datatree("cli.nc")),
        "report": "<html" in Path("cli.html").read_text(encoding="utf-8"),
        "replayed": table(pd.read_csv("replayed.csv")),
        "default name": Path("promise-flat-3.csv").is_file(),
    }


if __name__ == "__main__":
    output = Path(sys.argv[1])
    warnings.simplefilter("ignore")
    got = {"study": study_verbs(), "trial": trial_verbs(), "commands": commands()}
    lines = (
        f"{json.dumps(f'{part}: {name}')}: {json.dumps(value)}"
        for part, results in got.items()
        for name, value in results.items()
    )
    output.write_text("{\n" + ",\n".join(lines) + "\n}\n")
