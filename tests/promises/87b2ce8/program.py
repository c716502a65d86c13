"""A user's program, written against release 87b2ce8: all that it added to release a16d7a6.

`python program.py OUT.json`, in an empty folder, writes what it got. Never edit it to suit a later
release: that would be the break that it is here to catch.
"""

import contextlib
import io
import json
import shlex
import shutil
import sys
import warnings
from importlib.metadata import entry_points
from pathlib import Path

import pandas as pd

import biexnex

RUN = "results/one-arm"
SINGLE_ARM = {
    "name": "looks",
    "seed": 5,
    "replicates": 2,
    "efficacy_type": "binary",
    "toxicity_type": "binary",
    "models": ["E-BiEXNEX"],
    "decision": {"threshold": [0.7, 0.8]},
    "design": {"subtrials": 2, "patients": [16, 12]}
    | {"reference_efficacy": [0.2, 0.1], "reference_toxicity": 0.4},
    "looks": [
        {"patients": [6, "skip"], "stop_at_responses": [0, "skip"]}
        | {"stop_at_toxicities": [4, "skip"]},
        {"fraction": 0.75, "stop_below": 0.05, "go_above": 0.99, "stop_toxic_above": 0.9},
    ],
    "stopped_subtrials": "drop",
    "scenarios": [
        {"name": "flat", "treatment_efficacy": [0.2, 0.1], "treatment_toxicity": 0.2},
        {"name": "works", "treatment_efficacy": 0.5, "treatment_toxicity": 0.1},
    ],
    "calibration": {"target": 0.1, "over": "worst_case", "per_subtrial": True},
    "worst_case": {"toxicity_effect": [-1, 1], "treatment_efficacy": [0.05, 0.6]}
    | {"scenarios": ["flat"], "replicates": 10},
    "sample_size": {"multiples": [1, 2], "measure": "subtrial"},
}
CLUSTERS = {
    "name": "two clusters",
    "preset": "EXNEX",
    "clusters": [
        {"weight": 0.3, "mean": 0, "sd": 1},
        {"weight": 0.3, "mean": 1, "sd": 1, "heterogeneity": {"family": "uniform", "scale": 2}},
    ],
}
RESPONSE_ALONE = {
    "name": "response",
    "seed": 6,
    "replicates": 3,
    "efficacy_type": "binary",
    "toxicity_type": "none",
    "models": ["SA", "BHM", CLUSTERS],
    "priors": {"efficacy_heterogeneity": {"family": "inverse-gamma", "shape": 2, "scale": 1}},
    "design": {"patients": [12, 9], "reference_efficacy": 0.15},
    "scenarios": [{"name": "one works", "treatment_efficacy": [0.15, 0.5]}],
    "worst_case": True,
}
ESTIMATES = {
    "name": "estimates",
    "seed": 7,
    "replicates": 2,
    "efficacy_type": "estimate",
    "toxicity_type": "none",
    "lower_is_better": True,
    "design": {"patients_per_arm": [40, 30], "efficacy_sd": 1.4},
    "scenarios": [{"name": "one works", "efficacy_effect": [-0.7, 0]}],
    "worst_case": {"efficacy_effect": [-1, 0.5]},
}
FILES = {
    "counts.csv": "subtrial,patients,responses\nlung,15,6\nbreast,13,0\nskin,9,3\n",
    "hazards.csv": "subtrial,log hr,its error\nlung,-0.6,0.25\nbreast,0.1,0.3\n",
    "spread.csv": "subtrial,arm,patients,toxicities,mean\n"
    "lung,control,20,8,3.1 (0.25)\nlung,treatment,20,3,4.2 (0.3)\n",
    "rates.csv": "subtrial,n,toxicities,responses\nlung,14,1,7\nbreast,14,3,4\nbiliary,6,1,0\n",
    "look.csv": "subtrial,patients,toxicities,responses\nlung,6,1,3\nbreast,6,1,1\nbiliary,6,1,0\n",
    "visits.csv": """\
who,subtrial,week,toxicity,response
1,lung,12,0,CR
2,lung,12,3,PR
3,lung,12,,NE
4,lung,12,-9,PD
5,lung,12,1,
6,lung,6,4,PD
7,skin,12,2,worse
8,skin,12,4,SD
9,skin,12,0,PR
10,skin,12,5,PR
""",
}
SINGLE = {"efficacy_type": "binary", "reference_efficacy": 0.15}
VISITS = {
    "id_column": "who",
    "where": {"week": 12},
    "skip_rows": "11",
    "missing": -9,
    "toxicity_grade": 3,
    "blank_toxicity": "no",
    "blank_efficacy": "missing",
    "response": ["CR", "PR"],
    "non_response": "worse",
    "not_evaluable": "no",
    "accept": ["repeated-patients"],
}
QUICK = "--precision study --format csv"
ALONE = "--toxicity-type none --format csv"
COMMANDS = {
    "response alone": f"analyse counts.csv {ALONE} --efficacy-type binary --model all "
    "--reference-efficacy 0.1,0.2,0.1 --threshold 0.9,0.8,0.7 --higher-is-better",
    "estimates": f"analyse hazards.csv {ALONE} --efficacy-type estimate --lower-is-better "
    "--estimate-column 'log hr' --se-column 'its error'",
    "spread": f"analyse spread.csv {QUICK} --spread se --percent shown --model SA",
    "visits": f"analyse visits.csv {QUICK} --efficacy-type binary --reference-efficacy 0.15 "
    "--reference-toxicity 0.4 --id-column who --where week=12 --skip-rows 11 --missing=-9 "
    "--toxicity-grade 3 --blank-toxicity no --blank-efficacy missing --response CR,PR "
    "--non-response worse --not-evaluable no --accept repeated-patients",
    "at a look": f"analyse look.csv {QUICK} --settings {RUN} --look 1",
    "as designed": f"analyse rates.csv {QUICK} --settings {RUN} --stopped biliary --look final",
    "a look in doubt": f"analyse look.csv --settings {RUN}",
    "an earlier Go": f"analyse early.csv {QUICK} --settings looks.yaml --stopped-with-go 2",
    "replay": f"replay {RUN}/study.json 'two work' 3 --format csv -o replayed.csv",
    "prune": "prune",
    "prune one run": f"prune {RUN} --delete",
    "init": "init 'new study' --example single-arm",
}


def table(frame):
    return frame.astype(object).where(frame.notna(), None).to_dict("list")


def dimensions(tree):
    return {str(name): list(draws.dims) for name, draws in tree["posterior"].dataset.items()}


def study_verbs():
    got = {}
    for keys in (SINGLE_ARM, RESPONSE_ALONE, ESTIMATES):
        study = biexnex.load_study(keys)
        trials = biexnex.simulate(study)
        decided = biexnex.decide(study, biexnex.fit(study, trials), threshold=0.6)
        got |= {
            f"{keys['name']}, simulate": table(trials),
            f"{keys['name']}, decide": table(decided),
            f"{keys['name']}, summarise": table(biexnex.summarise(study, decided)),
        }
    patients = biexnex.simulate(biexnex.load_study(SINGLE_ARM), "works", [2], patients=True)
    return got | {"patients": table(patients)}


def trial_verbs():
    alone = {"toxicity_type": "none", **SINGLE}
    hazards = {"toxicity_type": "none", "efficacy_type": "estimate"}
    hazards |= {"estimate_column": "log hr", "se_column": "its error"}
    designed = {"settings": RUN, "precision": "study", "stopped": ["biliary"]}
    biexnex.write_report("rates.csv", "designed.html", "SA", **designed)
    return {
        "visits": table(
            biexnex.read_trial("visits.csv", reference_toxicity=0.4, **SINGLE, **VISITS)
        ),
        "spread": table(biexnex.read_trial("spread.csv", spread="sd", percent="stored")),
        "estimates": table(biexnex.read_trial("hazards.csv", **hazards)),
        "by a run's settings": table(biexnex.read_trial("rates.csv", settings=RUN)),
        "clusters": table(biexnex.analyse("counts.csv", CLUSTERS, threshold=0.8, **alone)),
        "sensitivity": table(biexnex.sensitivity("counts.csv", weights=[0, 1], **alone)),
        "sample": dimensions(biexnex.sample("counts.csv", "EXNEX", precision="study", **alone)),
        "as designed": table(biexnex.analyse("rates.csv", **designed)),
        "at a look": table(biexnex.analyse("look.csv", settings=RUN, precision="study", look=1)),
        "an earlier Go": table(
            biexnex.analyse(
                "early.csv", settings=SINGLE_ARM, precision="study", stopped_with_go="2"
            )
        ),
        "report": "biliary" in Path("designed.html").read_text(encoding="utf-8"),
    }


def finished_run():
    run = biexnex.open_run(RUN)
    return {
        "folder": run.folder.name,
        "study": table(biexnex.simulate(run.study, "inactive", [40])),
        "tables": {name: dict.fromkeys(run.table(name), True) for name in run.tables},
        "worst case": table(run.table("worst_case")),
        "calibration": table(run.table("calibration")),
        "trials": table(run.trials("two work", replicates=2)),
        "fits": table(run.fits("inactive", "E-BiEXNEX", [1, 40])),
        "figures": dict.fromkeys(run.figures, True),
        "figure": bool(run.figure("worst-case-joint").axes),
        "refit": dimensions(run.refit("two work", "E-BiEXNEX", 1, engine="fast")),
    }


def command(line):
    (script,) = entry_points(group="console_scripts", name="biexnex")
    sys.argv = ["biexnex", *shlex.split(line)]
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        got = {"status": script.load()()}
    if "--format csv" in line:
        got["table"] = table(pd.read_csv(io.StringIO(printed.getvalue())))
    return got


def commands():
    return {name: command(line) for name, line in COMMANDS.items()} | {
        "replayed": table(pd.read_csv("replayed.csv")),
        "started": len(biexnex.simulate(biexnex.load_study("new study/study.yaml"), replicates=1)),
    }


if __name__ == "__main__":
    output = Path(sys.argv[1])
    warnings.simplefilter("ignore")
    shutil.copytree(Path(__file__).parent / "folder" / RUN, RUN)
    FILES["looks.yaml"] = json.dumps(SINGLE_ARM)
    FILES["early.csv"] = "subtrial,patients,toxicities,responses\n1,16,2,8\n2,9,0,7\n"
    for name, text in FILES.items():
        Path(name).write_text(text, encoding="utf-8")
    parts = {"study": study_verbs, "trial": trial_verbs, "run": finished_run, "commands": commands}
    lines = [
        f"{json.dumps(f'{part}: {name}')}: {json.dumps(value)}"
        for part, results in parts.items()
        for name, value in results().items()
    ]
    output.write_text("{\n" + ",\n".join(lines) + "\n}\n")
