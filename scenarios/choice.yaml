# From candidates to one design: how much should a single-arm basket trial borrow?
# Run it with: snakemake --cores all --config study=scenarios/choice.yaml
# docs/guides/choice.md walks through it, and docs/reference/study-keys.md lists every key.
name: choice
title: How much to borrow in a basket trial of four tumour types
seed: 2026
exact: true                    # list every outcome, so that error and power need no simulation

efficacy_type: binary
toxicity_type: none

design:
  subtrials: [biliary, thyroid, colorectal, lung]
  patients: [14, 16, 20, 24]
  reference_efficacy: [0.1, 0.1, 0.15, 0.2]

# A subtrial with no response in its first 10 patients stops. Its data stay in the model.
looks:
  - {patients: 10, stop_at_responses: 0}

# Every combination of the values under `tune` is a candidate.
models:
  - beta-binomial              # no borrowing
  - preset: EXNEX
    priors:
      efficacy_ex_mean: {sd: 2}
      efficacy_nex: {sd: 2}
      efficacy_heterogeneity: {scale: 1, applies_to: sd}
    tune: {exchangeability: [0.1, 0.2, 0.3, 0.4, 0.5, 0.7]}
  - {preset: CPP, tune: {a: [3, 4, 5, 6], b: [1, 2]}}
  - {preset: localPP, tune: {a: [0.1, 0.25, 0.5, 1]}}
  - {preset: BMA, tune: {pmp0: [1, 2, 3, 4]}}

# True response rates. Where the treatment works, it adds 20 points to the reference.
scenarios:
  - {name: none works, treatment_efficacy: [0.1, 0.1, 0.15, 0.2]}
  - {name: one works, treatment_efficacy: [0.1, 0.1, 0.35, 0.2]}
  - {name: two work, treatment_efficacy: [0.3, 0.1, 0.15, 0.4]}
  - {name: three work, treatment_efficacy: [0.1, 0.3, 0.35, 0.4]}
  - {name: all work, treatment_efficacy: [0.3, 0.3, 0.35, 0.4], weight: 2}

# A false Go in a subtrial: at most 10% when nothing works, and never more than 20% at these rates.
calibration: {target: 0.1, scenarios: [none works], worst_case_target: 0.2}
worst_case: {treatment_efficacy: [0.01, 0.6]}

# Take the candidate with the most power, averaged over the scenarios by their weight.
choose: {measure: mean_power}

# For a protocol, delete this line. PyMC then refits some of the EXNEX trials, as a check.
audit: false
