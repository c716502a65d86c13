# A user's exact study, which chooses one design.
name: exact
seed: 5
replicates: 20
exact: true
efficacy_type: binary
toxicity_type: none
design: {subtrials: [lung, colon], patients: [12, 10], reference_efficacy: 0.2}
looks: [{patients: 6, stop_at_responses: 0}]
models: [{preset: CPP, tune: {a: [2, 4]}}]
scenarios:
  - {name: none works, treatment_efficacy: 0.2}
  - {name: both work, treatment_efficacy: 0.5, weight: 2}
calibration: {target: 0.1, worst_case_target: 0.2}
worst_case: {treatment_efficacy: [0.05, 0.6]}
choose: {measure: mean_power}
