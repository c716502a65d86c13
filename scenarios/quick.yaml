# A quick look: paper.yaml with few replicates. They are the first replicates of the full study.
name: quick
title: Bayesian basket trials that judge toxicity and efficacy together
seed: 250510317
replicates: 200
claims: true
audit: false # compiling PyMC takes longer than all the rest

models: [BHM, BiEXNEX, E-BiEXNEX, IndEXNEX, SA]

decision:
  joint_threshold: 0.95
  toxicity_threshold: 0.95
  efficacy_threshold: 0.95
  efficacy_margin: 0

# The paper does not calibrate. These thresholds hold the type I error at 5% in its null scenarios,
# and a second set holds it in the worst case that a search finds. The paper has no null scenario at
# half size, so the half-size scenarios are judged at the thresholds above only.
calibration: {target: 0.05, error: subtrial, over: both}
worst_case: {toxicity_effect: [-3, 3], efficacy_effect: [-3, 3]}

design:
  patients_per_arm: [10, 10, 10, 6, 12, 10]
  control_latent_mean: [1.2, 1.5, 1.02, 0.88, 1.05, 0.96]
  latent_threshold: 0.8
  control_efficacy: [3.2, 3.5, 3.02, 2.88, 3.05, 2.96]
  efficacy_sd: 1
  latent_correlation: 0.8

scenarios:
  # No subtrial is desirable.
  - name: global-null
    description: Neither effect anywhere
    toxicity_effect: 0
    efficacy_effect: 0
  - name: 1a
    description: No safer; one moderate efficacy effect
    toxicity_effect: 0
    efficacy_effect: 0.75
  - name: 1b
    description: No safer; one large efficacy effect
    toxicity_effect: 0
    efficacy_effect: 2.25
  - name: 1c
    description: No safer; efficacy effects far apart
    toxicity_effect: 0
    efficacy_effect: [0, 0.75, 1.75, 4, 8, 12]
  - name: 2a
    description: No more effective; one moderate toxicity effect
    toxicity_effect: -1.25
    efficacy_effect: 0
  - name: 2b
    description: No more effective; one large toxicity effect
    toxicity_effect: -2.5
    efficacy_effect: 0
  - name: 2c
    description: No more effective; toxicity effects far apart
    toxicity_effect: [0, -0.55, -1.55, -3.1, -6.6, -9.5]
    efficacy_effect: 0

  # Power. The paper's table 2 swaps the descriptions of IIIa and IIIb; these follow its numbers.
  - name: Ia
    description: Both effects alike in all subtrials
    toxicity_effect: [-0.8, -0.68, -0.72, -0.77, -0.96, -0.92]
    efficacy_effect: [0.76, 0.82, 0.69, 0.72, 0.75, 0.66]
  - name: Ib
    description: Both effects alike in three subtrials
    toxicity_effect: [-0.95, -0.82, -1.07, 0.20, -1.67, -2.10]
    efficacy_effect: [0.77, 0.73, 0.80, 1.80, -0.46, -1.20]
  - name: IIa
    description: Both effects spread, weakly correlated
    toxicity_effect: [-1.4, 1.4, 0.87, -2.2, 0.15, -0.8]
    efficacy_effect: [-1.77, 0.05, 0.68, 1.80, -0.46, 2.12]
  - name: IIb
    description: Both effects spread, strongly correlated
    toxicity_effect: [-1.4, 1.4, -0.87, -2.2, 0.15, 0.8]
    efficacy_effect: [1.43, -1.66, 1.08, 1.46, -0.02, -1.84]
  - name: IIIa
    description: One efficacy effect; toxicity effects spread
    toxicity_effect: [-1.5, 2.34, 0.87, -0.55, -3, 4.22]
    efficacy_effect: 1
  - name: IIIb
    description: One toxicity effect; efficacy effects spread
    toxicity_effect: -1.2
    efficacy_effect: [-1.27, 3.48, 2.78, -0.02, 1.15, -0.12]

  # Half size. Supplement D calls two scenarios 1.3; the second is 1.4 here.
  - name: "1.1"
    description: Half size; toxicity effects close together
    patients_per_arm: &half [5, 5, 5, 3, 6, 5]
    toxicity_effect: [-0.69, -1.2, -1.24, -0.74, -1.04, -0.8]
    efficacy_effect: 1
  - name: "1.2"
    description: Half size; toxicity effects a little apart
    patients_per_arm: *half
    toxicity_effect: [-0.97, -0.6, -1.09, -0.48, 0.38, -1.72]
    efficacy_effect: 1
  - name: "1.3"
    description: Half size; toxicity effects well apart
    patients_per_arm: *half
    toxicity_effect: [-3.82, -1.24, -0.4, 0.12, 0.11, 0.36]
    efficacy_effect: 1
  - name: "1.4"
    description: Half size; toxicity effects far apart
    patients_per_arm: *half
    toxicity_effect: [-2.46, 4.17, -0.28, -2.64, 0.79, -2.83]
    efficacy_effect: 1
  - name: "2.1"
    description: Half size; efficacy effects close together
    patients_per_arm: *half
    toxicity_effect: -1.2
    efficacy_effect: [0.77, 1.40, 1.15, 0.86, 1.25, 0.90]
  - name: "2.2"
    description: Half size; efficacy effects a little apart
    patients_per_arm: *half
    toxicity_effect: -1.2
    efficacy_effect: [2.15, 0.36, 1.08, 1.86, 0.89, 0.47]
  - name: "2.3"
    description: Half size; efficacy effects well apart
    patients_per_arm: *half
    toxicity_effect: -1.2
    efficacy_effect: [2.86, 1.27, -1.51, -0.59, -0.68, 0.43]
  - name: "2.4"
    description: Half size; efficacy effects far apart
    patients_per_arm: *half
    toxicity_effect: -1.2
    efficacy_effect: [-1.26, 4.70, -3.55, 0.09, -3.18, 2.13]
