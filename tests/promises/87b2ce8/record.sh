#!/usr/bin/env bash
# How gave.json, interface.json and folder/ were written. Run it as `./run bash record.sh`.
set -euo pipefail
here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch/release" "$scratch/program"
git -C "$here/../../.." archive 87b2ce8 | tar -x -C "$scratch/release"
export PYTHONPATH=$scratch/release/src

biexnex init "$scratch/folder" --example single-arm
cd "$scratch/folder"
cat >study.yaml <<'YAML'
# A user's single-arm study, with a look, the worst case and calibration over it.
name: one-arm
seed: 87
replicates: 40
efficacy_type: binary
models: [SA, E-BiEXNEX]
decision: {threshold: 0.8}
design:
  subtrials: [lung, breast, biliary]
  patients: [14, 14, 10]
  reference_efficacy: 0.15
  reference_toxicity: 0.4
  latent_correlation: 0.2
looks:
  - {patients: 6, stop_at_responses: 0}
stopped_subtrials: keep
scenarios:
  - {name: inactive, treatment_efficacy: 0.15, treatment_toxicity: 0.2}
  - {name: two work, treatment_efficacy: [0.5, 0.5, 0.1], treatment_toxicity: 0.15}
calibration: {target: 0.2, over: both}
worst_case:
  treatment_efficacy: [0.05, 0.6]
  treatment_toxicity: [0.1, 0.6]
audit: false
YAML
snakemake --cores 2 tables
rm -rf .snakemake results/*/logs "$here/folder"
cp -r . "$here/folder"

cd "$scratch/program"
python "$here/program.py" "$here/gave.json"
for command in analyse init prune replay; do biexnex "$command" --help; done >help.txt
python - >"$here/interface.json" <<'PYTHON'
import json, re, biexnex
flags = re.findall(r"(?m)(?:^  |, )(--?[a-z][a-z-]*)", open("help.txt").read())
print(json.dumps({"names": biexnex.__all__, "flags": sorted({*flags} - {"-h", "--help"})}))
PYTHON
