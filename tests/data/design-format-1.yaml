# One design, as its protocol states it. Keep this file: it is all that `biexnex analyse TRIAL
# --settings design.yaml` needs. It is also a study file, which evaluates the design again. If you
# edit the design, an analysis says so, and quotes none of its errors.
design_format: 1
name: five-types-design
title: Phase II basket trial of drug X in five tumour types
toxicity_type: none
efficacy_type: binary
lower_is_better: false
efficacy_centre: 0.0
efficacy_scale: 1.0
allow_scale_conflict: false

# The planned trial.
design:
  subtrials: [thymic, biliary, pancreas, gastric, lung]
  patients: [10, 24, 28, 26, 32]
  reference_efficacy: [0.05, 0.1, 0.1, 0.15, 0.2]
looks:
- patients: [skip, 10, 12, 12, 15]
  stop_below: [0.2]
stopped_subtrials: keep

# The analysis.
models:
- name: EXNEX
  preset: EXNEX
  exchangeability: 0.5
  priors:
    efficacy_baseline: {mean: 0.0, sd: 10.0}
    efficacy_variance_scale: 5.0
    efficacy_ex_mean: {mean: 0.0, sd: 2.0}
    efficacy_heterogeneity: {family: half-normal, scale: 1.0, applies_to: sd}
    efficacy_nex:
      mean: [0.0]
      sd: [2.0]
choose: {model: EXNEX, rule: joint, measure: mean_power}
decision: {efficacy_margin: 0.0, threshold: 0.863557}

# The true effects among which the worst error was sought.
worst_case:
  treatment_efficacy: [0.01, 0.6]

# What the run found.
evaluation:
  name: five-types
  rule: Go if P(effective) > 0.863557
  error_control: The chance of a false Go in a subtrial is held at 10% only in the scenario 'global null',
    at the planned sizes.
  error_statement: Among the study's scenarios, the chance of a false Go in a subtrial is highest in 'all
    but lung', at 20.3%. A search among response rates from 1% to 60% found 18.0%; the maximum may be
    higher.
  calibration:
    scenarios: [global null]
    target: 0.1
    error: subtrial
    over: scenarios
    per_subtrial: false
  worst_error: 0.18
  numerical_error: 0.0
  software: biexnex 0.1.0, Python 3.12.1, numba 0.68.1, numpy 2.5.5, scipy 1.18.1, pymc 6.5.0

# How to evaluate the design again. These keys are no part of it, and may be changed.
exact: false
seed: 2026
replicates: 300
engine: fast
precision: study
audit: false
scenarios:
- name: global null
  treatment_efficacy: [0.05, 0.1, 0.1, 0.15, 0.2]
- name: all work
  treatment_efficacy: [0.25, 0.3, 0.3, 0.35, 0.4]
- name: only thymic
  treatment_efficacy: [0.25, 0.1, 0.1, 0.15, 0.2]
- name: only lung
  treatment_efficacy: [0.05, 0.1, 0.1, 0.15, 0.4]
- name: two work
  treatment_efficacy: [0.05, 0.3, 0.3, 0.15, 0.2]
- name: all but thymic
  treatment_efficacy: [0.05, 0.3, 0.3, 0.35, 0.4]
- name: all but lung
  treatment_efficacy: [0.25, 0.3, 0.3, 0.35, 0.2]

# By these an analysis tells which keys were edited.
checksums: {toxicity_type: sha256-30a0924a3360, efficacy_type: sha256-ba83e3f7cdc2, models: sha256-d2f47993811d,
  decision: sha256-67c4c759fdc5, looks: sha256-545cecef151f, worst_case: sha256-ca4b58445426, choose: sha256-602b3a7654f4,
  design: sha256-a7750c765105, evaluation: sha256-e87b43e2a566}
