# A user's study with accrual and three verdicts.
name: accrual
seed: 6
replicates: 40
efficacy_type: binary
toxicity_type: none
design: {subtrials: [lung, colon], patients: 14, reference_efficacy: 0.2, target_efficacy: 0.4}
accrual: {per_month: [2, 0.7], outcome_months: 2, max_months: 14}
looks: [{patients: 6, stop_at_responses: 0}, {month: 9, stop_below: 0.3}]
models: [BMA]
decision: {threshold: 0.9, target_threshold: 0.5, min_patients: 4}
scenarios: [{name: one works, treatment_efficacy: [0.2, 0.5]}]
