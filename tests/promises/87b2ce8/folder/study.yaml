# A user's single-arm study, with a look, the worst case and calibration over it.
name: one-arm
seed: 87
replicates: 40
efficacy_type: binary
models: [SA, E-BiEXNEX]
decision: {threshold: 0.8}
design:
  subtrials: [lung, breast, biliary]
  patients: [14, 14, 10]
  reference_efficacy: 0.15
  reference_toxicity: 0.4
  latent_correlation: 0.2
looks:
  - {patients: 6, stop_at_responses: 0}
stopped_subtrials: keep
scenarios:
  - {name: inactive, treatment_efficacy: 0.15, treatment_toxicity: 0.2}
  - {name: two work, treatment_efficacy: [0.5, 0.5, 0.1], treatment_toxicity: 0.15}
calibration: {target: 0.2, over: both}
worst_case:
  treatment_efficacy: [0.05, 0.6]
  treatment_toxicity: [0.1, 0.6]
audit: false
