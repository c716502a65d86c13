# One design, as its protocol states it. Keep this file: it is all that `biexnex analyse TRIAL
# --settings design.yaml` needs. It is also a study file, which evaluates the design again. If you
# edit the design, an analysis says so, and quotes none of its errors.
design_format: 1
name: closed-form-design
toxicity_type: none
efficacy_type: binary
lower_is_better: false
efficacy_centre: 0.0
efficacy_scale: 1.0
allow_scale_conflict: false

# The planned trial.
design:
  subtrials: ['1', '2']
  patients: [8, 10]
  reference_efficacy: [0.2, 0.2]
  target_efficacy: [0.5]
looks:
- patients: [4]
  stop_at_responses: [0]
stopped_subtrials: drop

# The analysis.
models:
- name: Fujikawa
  preset: Fujikawa
  beta_prior: [1.0, 1.0]
  epsilon: 2.0
  tau: 0.2
  log_base: 2.718281828459045
choose: {model: Fujikawa, rule: joint, measure: mean_power}
decision: {efficacy_margin: 0.0, threshold: 0.9556}

# The true effects among which the worst error was sought.
worst_case:
  efficacy_effect: [-1.0, 1.38629436112]

# What the run found.
evaluation:
  name: closed-form
  rule: Go if P(effective) > 0.9556
  error_control: The chance of a false Go in a subtrial is held at 10% only in the scenario 'null', at
    the planned sizes.
  error_statement: Among the study's scenarios, the chance of a false Go in a subtrial is highest in 'null',
    at 7.8%. The worst error among response rates from 8.4% to 50% (the default range) is proved to be
    at most 26.80%.
  calibration: {target: 0.1, error: subtrial, over: scenarios, per_subtrial: false}
  worst_error: 0.26795264
  worst_error_bound: 0.26795265
  numerical_error: 1.0e-09
  software: biexnex 0.1.0 (commit 13d72e921bee, with changes), Python 3.12.1, numba 0.68.1, numpy 2.5.5,
    scipy 1.18.1, pymc 6.5.0

# How to evaluate the design again. These keys are no part of it, and may be changed.
exact: true
seed: 1
replicates: 20
engine: fast
precision: study
audit: false
scenarios:
- name: 'null'
  treatment_efficacy: [0.2, 0.2]
- name: works
  treatment_efficacy: [0.5, 0.5]

# By these an analysis tells which keys were edited.
checksums: {toxicity_type: sha256-30a0924a3360, efficacy_type: sha256-ba83e3f7cdc2, models: sha256-2bcd96d05129,
  decision: sha256-13a49fe070a9, looks: sha256-fe21a78ff36e, stopped_subtrials: sha256-73dbb564bcbe, worst_case: sha256-6dd533ba064a,
  choose: sha256-3527eff5e564, design: sha256-8474d00bc738, evaluation: sha256-5af3481f9b29}
