# A single-arm basket trial as it is run: uneven accrual, delayed outcomes and a deadline.
# Run it with: snakemake --cores all --config study=scenarios/accrual.yaml
# docs/guides/accrual.md walks through it, and docs/reference/study-keys.md lists every key.
name: accrual
title: A basket trial with rare and common tumour types
seed: 2026
replicates: 4000               # simulated trials of each scenario; use 10000 for a protocol

efficacy_type: binary
toxicity_type: none
models: [SA, EXNEX]
decision: {threshold: 0.9, min_patients: 5}

design:
  subtrials: [lung, colorectal, thyroid, biliary]
  patients: 25                 # the most that a subtrial takes
  reference_efficacy: 0.15

accrual:
  per_month: [2.5, 1.5, 0.8, 0.4]
  outcome_months: 4            # from enrolment until the response is known
  max_months: 24               # enrolment ends then, full or not

looks:
  - {patients: 10, stop_at_responses: 0}    # for each subtrial, when its first 10 outcomes are known
  - {month: 18, stop_below: 0.2}            # for all together

scenarios:
  - {name: inactive, treatment_efficacy: 0.15}
  - {name: two work, treatment_efficacy: [0.4, 0.15, 0.15, 0.4]}
  - {name: all work, treatment_efficacy: 0.4}
  - name: all work slowly
    treatment_efficacy: 0.4
    accrual: {per_month: [1.25, 0.75, 0.4, 0.2]}

calibration: {target: 0.1}
worst_case: {treatment_efficacy: [0.05, 0.6]}

# For a protocol, delete this line. PyMC then refits some of the trials, as a check.
audit: false
