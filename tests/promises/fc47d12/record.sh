#!/usr/bin/env bash
# How folder/ was written, by the commit that this folder is named after.
# Run it as `./run bash record.sh`.
set -euo pipefail
here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch/release"
git -C "$here/../../.." archive "$(basename "$here")" | tar -x -C "$scratch/release"
export PYTHONPATH=$scratch/release/src

biexnex init "$scratch/folder"
cd "$scratch/folder"
cat >study.yaml <<'YAML'
# A user's exact study, which chooses one design.
name: exact
seed: 5
replicates: 20
exact: true
efficacy_type: binary
toxicity_type: none
design: {subtrials: [lung, colon], patients: [12, 10], reference_efficacy: 0.2}
looks: [{patients: 6, stop_at_responses: 0}]
models: [{preset: CPP, tune: {a: [2, 4]}}]
scenarios:
  - {name: none works, treatment_efficacy: 0.2}
  - {name: both work, treatment_efficacy: 0.5, weight: 2}
calibration: {target: 0.1, worst_case_target: 0.2}
worst_case: {treatment_efficacy: [0.05, 0.6]}
choose: {measure: mean_power}
YAML
cat >accrual.yaml <<'YAML'
# A user's study with accrual and three verdicts.
name: accrual
seed: 6
replicates: 40
efficacy_type: binary
toxicity_type: none
design: {subtrials: [lung, colon], patients: 14, reference_efficacy: 0.2, target_efficacy: 0.4}
accrual: {per_month: [2, 0.7], outcome_months: 2, max_months: 14}
looks: [{patients: 6, stop_at_responses: 0}, {month: 9, stop_below: 0.3}]
models: [BMA]
decision: {threshold: 0.9, target_threshold: 0.5, min_patients: 4}
scenarios: [{name: one works, treatment_efficacy: [0.2, 0.5]}]
YAML
snakemake --cores 2 protocol
snakemake --cores 2 tables --config study=accrual.yaml
printf 'subtrial,patients,responses\ncolon,6,1\nlung,6,3\n' >look.csv
printf 'subtrial,patients,responses\ncolon,9,3\nlung,12,6\n' >final.csv
analyse=(biexnex analyse --settings results/exact/design.yaml --format csv)
"${analyse[@]}" look.csv --look 1 >look-results.csv
"${analyse[@]}" final.csv --look final >final-results.csv
rm -rf .snakemake results/*/logs results/*/protocol.docx "$here/folder"
cp -r . "$here/folder"
