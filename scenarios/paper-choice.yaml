# How much should the design of paper.yaml borrow? Its full-size scenarios, with E-BiEXNEX's prior
# weight of exchangeability tuned. docs/guides/choice.md has the result.
name: paper-choice
title: How much to borrow in the design of Cao, Mozgunov and Zheng
seed: 250510317
replicates: 3000
audit: false

models:
  - SA
  - {preset: E-BiEXNEX, tune: {exchangeability: [0.1, 0.25, 0.5]}}

# At most 5% in the seven null scenarios, as in paper.yaml, and never more than twice that.
calibration: {target: 0.05, worst_case_target: 0.1}
worst_case: {toxicity_effect: [-3, 3], efficacy_effect: [-3, 3]}
choose: {measure: mean_power}

design:
  patients_per_arm: [10, 10, 10, 6, 12, 10]
  control_latent_mean: [1.2, 1.5, 1.02, 0.88, 1.05, 0.96]
  latent_threshold: 0.8
  control_efficacy: [3.2, 3.5, 3.02, 2.88, 3.05, 2.96]
  efficacy_sd: 1
  latent_correlation: 0.8

scenarios:
  - {name: global-null, toxicity_effect: 0, efficacy_effect: 0}
  - {name: 1a, toxicity_effect: 0, efficacy_effect: 0.75}
  - {name: 1b, toxicity_effect: 0, efficacy_effect: 2.25}
  - {name: 1c, toxicity_effect: 0, efficacy_effect: [0, 0.75, 1.75, 4, 8, 12]}
  - {name: 2a, toxicity_effect: -1.25, efficacy_effect: 0}
  - {name: 2b, toxicity_effect: -2.5, efficacy_effect: 0}
  - {name: 2c, toxicity_effect: [0, -0.55, -1.55, -3.1, -6.6, -9.5], efficacy_effect: 0}
  - name: Ia
    toxicity_effect: [-0.8, -0.68, -0.72, -0.77, -0.96, -0.92]
    efficacy_effect: [0.76, 0.82, 0.69, 0.72, 0.75, 0.66]
  - name: Ib
    toxicity_effect: [-0.95, -0.82, -1.07, 0.20, -1.67, -2.10]
    efficacy_effect: [0.77, 0.73, 0.80, 1.80, -0.46, -1.20]
  - name: IIa
    toxicity_effect: [-1.4, 1.4, 0.87, -2.2, 0.15, -0.8]
    efficacy_effect: [-1.77, 0.05, 0.68, 1.80, -0.46, 2.12]
  - name: IIb
    toxicity_effect: [-1.4, 1.4, -0.87, -2.2, 0.15, 0.8]
    efficacy_effect: [1.43, -1.66, 1.08, 1.46, -0.02, -1.84]
  - {name: IIIa, toxicity_effect: [-1.5, 2.34, 0.87, -0.55, -3, 4.22], efficacy_effect: 1}
  - {name: IIIb, toxicity_effect: -1.2, efficacy_effect: [-1.27, 3.48, 2.78, -0.02, 1.15, -0.12]}
