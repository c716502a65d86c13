# One design, as its protocol states it. Keep this file: it is all that `biexnex analyse TRIAL
# --settings design.yaml` needs. It is also a study file, which evaluates the design again. If you
# edit the design, an analysis says so, and quotes none of its errors.
design_format: 1
name: randomised-design
toxicity_type: binary
efficacy_type: normal
lower_is_better: true
efficacy_centre: 10.0
efficacy_scale: 2.0
allow_scale_conflict: false

# The planned trial.
design:
  subtrials: [a, b]
  control_patients: [8, 8]
  treatment_patients: [12, 16]
  control_toxicity: [0.3, 0.3]
  control_efficacy: [10.0, 10.0]
  efficacy_sd: [2.0, 2.0]
  treatment_efficacy_sd: [2.0, 2.0]
  latent_correlation: [0.0, 0.0]
  target_effect: [-2.0]
accrual:
  per_month: [1.0, 2.0]
  outcome_months: 1.0
  max_months: 30.0
  pause_at_looks: false
looks:
- fraction: [0.5]
  go_above: [0.99]
  stop_toxic_above: [0.9]
- month: 12.0
  stop_efficacy_below: [0.1]
stopped_subtrials: keep

# The analysis.
models:
- name: E-BiEXNEX
  preset: E-BiEXNEX
  weights:
  - [0.4, 0.2, 0.2, 0.2]
  priors:
    toxicity_baseline: {mean: 0.0, sd: 10.0}
    efficacy_baseline: {mean: 0.0, sd: 10.0}
    efficacy_variance_scale: 5.0
    toxicity_ex_mean: {mean: 0.0, sd: 5.0}
    efficacy_ex_mean: {mean: 0.0, sd: 5.0}
    toxicity_heterogeneity: {family: half-normal, scale: 0.5, applies_to: variance}
    efficacy_heterogeneity: {family: half-normal, scale: 0.5, applies_to: variance}
    toxicity_nex:
      mean: [0.0]
      sd: [5.0]
    efficacy_nex:
      mean: [0.0]
      sd: [5.0]
    ex_correlation: {lower: -1.0, upper: 1.0}
    nex_correlation: {lower: -1.0, upper: 1.0}
choose: {model: E-BiEXNEX, rule: joint, measure: mean_power}
decision:
  toxicity_margin: 0.0
  efficacy_margin: 0.0
  target_threshold: 0.5
  go_on: efficacy
  min_patients: 4
  efficacy_threshold: [0.8, 0.9]

# The true effects among which the worst error was sought.
worst_case: false

# What the run found.
evaluation: {name: randomised, rule: 'Go if P(effective) > 0.8 in a, 0.9 in b and P(better than target)
    > 0.5; Consider if only one of the two holds; Stop if neither does; toxicity only stops a subtrial
    at a look; a Go on fewer than 4 known outcomes becomes Consider', error_control: 'The thresholds were
    given, not calibrated, so no error is held at a target.', error_statement: 'Among the study''s scenarios,
    the chance of a falsely significant result in a subtrial is highest in ''null'', at 10.0% (standard
    error 6.7%). That of a false Go, which is never higher, reaches 0.0%. No search was made for the worst
    case.', numerical_error: 0.0, software: 'biexnex 0.1.0 (commit 13d72e921bee, with changes), Python
    3.12.1, numba 0.68.1, numpy 2.5.5, scipy 1.18.1, pymc 6.5.0'}

# How to evaluate the design again. These keys are no part of it, and may be changed.
exact: false
seed: 1
replicates: 20
engine: fast
precision: study
audit: false
scenarios:
- name: 'null'
  treatment_toxicity: [0.3, 0.3]
  efficacy_effect: [0.0, 0.0]

# By these an analysis tells which keys were edited.
checksums: {lower_is_better: sha256-b5bea41b6c62, efficacy_centre: sha256-f1e42019aecc, efficacy_scale: sha256-d84bdb34d4ee,
  models: sha256-f290b649c8a5, decision: sha256-a54616d5de7d, looks: sha256-8dcbf0225e89, accrual: sha256-68fa1ca3dadd,
  choose: sha256-29474b97117f, design: sha256-0de08558ec5a, evaluation: sha256-591d33468b7e}
