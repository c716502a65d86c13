# A single-arm phase II basket trial in oncology, with response, toxicity and a look for futility.
# Run it with: snakemake --cores all --config study=scenarios/single-arm.yaml
# docs/guides/design-a-trial.md walks through it, and docs/reference/study-keys.md lists every key.
name: single-arm
title: A single-arm basket trial in four tumour types
seed: 2026
replicates: 2000               # simulated trials of each scenario; use 10000 for a protocol

efficacy_type: binary          # for response alone, add "toxicity_type: none" and drop its keys
models: [SA, BHM, E-BiEXNEX]
decision: {threshold: 0.9}

# Effective: a response rate above the reference. Safe: a toxicity rate below it.
design:
  subtrials: [lung, breast, colorectal, biliary]
  patients: [25, 25, 25, 20]
  reference_efficacy: 0.15
  reference_toxicity: 0.4      # the highest acceptable rate of grade 3 or worse
  latent_correlation: 0.2      # responders have toxicity a little more often

# A subtrial with no response in its first 10 patients stops. Its data stay in the model.
looks:
  - {patients: 10, stop_at_responses: 0}
stopped_subtrials: keep

# True rates.
scenarios:
  - {name: inactive, treatment_efficacy: 0.15, treatment_toxicity: 0.2}
  - {name: too toxic, treatment_efficacy: 0.4, treatment_toxicity: 0.4}
  - {name: two work, treatment_efficacy: [0.4, 0.4, 0.15, 0.05], treatment_toxicity: 0.2}
  - {name: all work, treatment_efficacy: 0.4, treatment_toxicity: 0.2}

# Hold each subtrial's type I error at 10% in the worst case that a search finds among these rates.
calibration: {target: 0.1, over: worst_case}
worst_case:
  treatment_efficacy: [0.05, 0.6]
  treatment_toxicity: [0.1, 0.6]

# For a protocol, delete this line. PyMC then refits some of the trials, as a check.
audit: false
