# A phase II basket trial that ends in Go, Consider or Stop, with its probability of success.
# Run it with: snakemake --cores all --config study=scenarios/verdicts.yaml
# docs/guides/verdicts.md walks through it, and docs/reference/study-keys.md lists every key.
name: verdicts
title: Go, Consider or Stop in three tumour types
seed: 2026
exact: true                    # list every outcome, so that no rate has Monte Carlo error
replicates: 1000               # simulated trials, only for estimation and the example trials

toxicity_type: none
efficacy_type: binary
models: [SA, EXNEX]

# The reference is the least response rate worth having, and the target is the one hoped for.
design:
  subtrials: [lung, gastric, biliary]
  patients: [30, 25, 20]
  reference_efficacy: [0.2, 0.15, 0.1]
  target_efficacy: [0.4, 0.35, 0.3]

# Significant: P(better than the reference) exceeds `threshold`, which is calibrated below.
# Relevant: P(better than the target) exceeds `target_threshold`.
# Both give Go, one gives Consider, and neither gives Stop.
decision: {threshold: 0.9, target_threshold: 0.3}

looks:
  - {patients: 12, stop_at_responses: 0}

# True rates. The weights say how likely each scenario is thought to be, and give the assurance.
scenarios:
  - {name: none works, treatment_efficacy: [0.2, 0.15, 0.1], weight: 4}
  - {name: all modest, treatment_efficacy: [0.3, 0.25, 0.2], weight: 2}
  - {name: lung works, treatment_efficacy: [0.4, 0.15, 0.1], weight: 2}
  - {name: all work, treatment_efficacy: [0.4, 0.35, 0.3], weight: 2}

# Hold each subtrial's chance of a falsely significant result at 15%, whatever the true rates.
calibration: {target: 0.15, over: worst_case}
worst_case: {treatment_efficacy: [0.02, 0.7]}

# For a protocol, delete this line. PyMC then refits some of the trials, as a check.
audit: false
