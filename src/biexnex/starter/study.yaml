# A small study to adapt. `snakemake --cores all` runs it and writes results/<name>/.
# After an edit, the same command redoes only the work that the edit touches.
name: my-study
seed: 1
replicates: 1000 # simulated trials per scenario; use 10000 for a protocol

models: [BHM, E-BiEXNEX, SA] # also BiEXNEX and IndEXNEX

decision:
  joint_threshold: 0.95 # Go when Pr(less toxic and more effective) is above this

# One value for each subtrial, or a single value for all. A scenario may override any of these.
design:
  patients_per_arm: [20, 20, 12]
  control_toxicity: [0.35, 0.25, 0.45] # rates
  control_efficacy: [3.0, 3.5, 2.8] # means; higher is better
  efficacy_sd: 1
  latent_correlation: 0.8

# Effects are treatment minus control: a log odds ratio for toxicity, a mean for efficacy.
scenarios:
  - { name: no effect, toxicity_effect: 0, efficacy_effect: 0 }
  - { name: mixed, toxicity_effect: [-1.2, -1.2, 0], efficacy_effect: [1, 1, 0] }
  - { name: all benefit, toxicity_effect: -1.2, efficacy_effect: 1 }

# Also find the threshold that holds each model's type I error at 5% in the worst case that a
# search finds among these true effects, in any subtrials.
calibration: { target: 0.05, error: subtrial, over: worst_case }
worst_case: { toxicity_effect: [-3, 3], efficacy_effect: [-3, 3] }

# For a protocol, delete this line. PyMC then refits some of the trials, as a check on the fast
# engine, which adds a few minutes to the first run.
audit: false
