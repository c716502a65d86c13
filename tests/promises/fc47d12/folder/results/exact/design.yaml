# One design, as its protocol states it. Keep this file: it is all that `biexnex analyse TRIAL
# --settings design.yaml` needs. It is also a study file, which evaluates the design again. If you
# edit the design, an analysis says so, and quotes none of its errors.
design_format: 1
name: exact-design
toxicity_type: none
efficacy_type: binary
lower_is_better: false
efficacy_centre: 0.0
efficacy_scale: 1.0
allow_scale_conflict: false

# The planned trial.
design:
  subtrials: [lung, colon]
  patients: [12, 10]
  reference_efficacy: [0.2, 0.2]
looks:
- patients: [6]
  stop_at_responses: [0]
stopped_subtrials: keep

# The analysis.
models:
- name: CPP (a = 2)
  preset: CPP
  beta_prior: [1.0, 1.0]
  a: 2.0
  b: 1.0
  limited: false
choose: {model: CPP (a = 2), rule: joint, measure: mean_power}
decision: {efficacy_margin: 0.0, threshold: 0.932}

# The true effects among which the worst error was sought.
worst_case:
  treatment_efficacy: [0.05, 0.6]

# What the run found.
evaluation:
  name: exact
  rule: Go if P(effective) > 0.932
  error_control: The chance of a false Go in a subtrial is held at 10% in the scenario 'none works', and
    at 20% in every scenario among response rates from 5% to 60%, at the planned sizes.
  error_statement: Among the study's scenarios, the chance of a false Go in a subtrial is highest in 'none
    works', at 8.8%. The worst error among response rates from 5% to 60% is proved to be at most 19.39%.
  calibration: {target: 0.1, error: subtrial, over: scenarios, per_subtrial: false, worst_case_target: 0.2}
  worst_error: 0.19386067
  worst_error_bound: 0.19386068
  numerical_error: 1.0e-09
  software: biexnex 0.1.0, Python 3.12.1, numba 0.68.1, numpy 2.5.5, scipy 1.18.1, pymc 6.5.0

# How to evaluate the design again. These keys are no part of it, and may be changed.
exact: true
seed: 5
replicates: 20
engine: fast
precision: study
audit: false
scenarios:
- name: none works
  treatment_efficacy: [0.2, 0.2]
- name: both work
  weight: 2.0
  treatment_efficacy: [0.5, 0.5]

# By these an analysis tells which keys were edited.
checksums: {toxicity_type: sha256-30a0924a3360, efficacy_type: sha256-ba83e3f7cdc2, models: sha256-fb74e3254ba6,
  decision: sha256-0f80d90b4390, looks: sha256-44181cd899d7, worst_case: sha256-89e66caafb36, choose: sha256-364c504744e5,
  design: sha256-b1f9cfed674d, evaluation: sha256-7ae9393350cb}
