#!/usr/bin/env bash
# How gave.json, interface.json and folder/ were written. Run it as `./run bash record.sh`.
set -euo pipefail
here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch/release" "$scratch/program"
git -C "$here/../../.." archive a16d7a6 | tar -x -C "$scratch/release"
export PYTHONPATH=$scratch/release/src

cd "$scratch/program"
python "$here/program.py" "$here/gave.json"
for command in analyse init replay; do biexnex "$command" --help; done >help.txt
python - >"$here/interface.json" <<'PYTHON'
import json, re, biexnex
flags = re.findall(r"(?m)(?:^  |, )(--?[a-z][a-z-]*)", open("help.txt").read())
print(json.dumps({"names": biexnex.__all__, "flags": sorted({*flags} - {"-h", "--help"})}))
PYTHON

biexnex init "$scratch/folder"
cd "$scratch/folder"
sed -i 's/^replicates: 1000/replicates: 12/' study.yaml
printf 'shard_size: 8\nsample_size: { multiples: [1, 2], scenarios: [mixed], replicates: 8 }\n' >>study.yaml
snakemake --cores 1 tables
biexnex replay study.yaml mixed 1 --output trial.csv
biexnex analyse trial.csv --precision study --model BHM --draws draws.nc
rm -rf .snakemake results/*/logs "$here/folder"
cp -r . "$here/folder"
