# A worked design to copy and adapt: a drug for resistant hypertension in four groups of patients.
# Efficacy is systolic blood pressure at 12 weeks; toxicity is an adverse event that needs care.
# Run it with: snakemake --cores all --config study=scenarios/example.yaml
# docs/guides/design-a-trial.md walks through it, and docs/reference/study-keys.md lists every key.
name: example                  # results go to results/example/
title: A basket trial in resistant hypertension
seed: 2026
replicates: 2000               # simulated trials of each scenario; use 10000 for a protocol

# The default priors suit an outcome with a mean near 0 and an SD near 1. These keys apply them
# to (pressure - 150) / 12. Every other number in this file, and every result, is in mmHg.
lower_is_better: true
efficacy_centre: 150
efficacy_scale: 12
efficacy_unit: mmHg

decision:
  efficacy_margin: 2           # effective: lowers pressure by more than 2 mmHg
  toxicity_margin: 0.916       # safe: the odds ratio is below 2.5, whose logarithm this is
  joint_threshold: 0.9
  toxicity_threshold: 0.9      # these two are the separate rule's
  efficacy_threshold: 0.9

design:
  subtrials: [diabetes, kidney disease, obesity, over 75]
  control_patients: [30, 24, 30, 16]
  treatment_patients: [60, 48, 60, 32]     # 2:1
  control_toxicity: [0.25, 0.30, 0.20, 0.35]
  control_efficacy: [150, 154, 148, 156]
  efficacy_sd: [12, 13, 11, 14]
  latent_correlation: 0.3      # patients with toxicity tend to have the lower pressures

# Effects are treatment against control: a log odds ratio, and a difference in mmHg.
scenarios:
  - name: works
    description: Lowers pressure by 9 mmHg in all groups, with no added toxicity
    toxicity_effect: 0
    efficacy_effect: -9
  - name: fails in one
    description: The same, except that it does too little for patients over 75
    toxicity_effect: 0
    efficacy_effect: [-9, -9, -9, -2]
  - name: too weak
    description: Exactly at the efficacy margin in all groups
    toxicity_effect: 0
    efficacy_effect: -2
  - name: too toxic
    description: Exactly at the toxicity margin in all groups
    toxicity_effect: 0.916
    efficacy_effect: -9

# Presets by name, then variants that test how much the priors matter.
models:
  - SA
  - BHM
  - E-BiEXNEX
  - name: little borrowing
    preset: E-BiEXNEX
    exchangeability: 0.2
  - name: heavy-tailed spread
    preset: E-BiEXNEX
    priors:
      toxicity_heterogeneity: {family: half-cauchy, scale: 0.5, applies_to: sd}
      efficacy_heterogeneity: {family: half-cauchy, scale: 0.5, applies_to: sd}
  - name: narrow NEX prior
    preset: E-BiEXNEX
    priors:
      toxicity_nex: {sd: 2}
      efficacy_nex: {sd: 2}

# Hold each subtrial's type I error at 10% in the worst case that a search finds among these true
# effects. That makes each model pay for borrowing from groups in which the drug does better.
calibration: {target: 0.1, error: subtrial, over: worst_case}
worst_case:
  toxicity_effect: [-0.5, 1.5]
  efficacy_effect: [-15, 5]

# Try these multiples of the arms above, calibrating anew at each, for a mean power of 80%.
sample_size:
  scenarios: [works]
  multiples: [1, 2, 2.5, 3]
  measure: mean_power
  power: 0.8
