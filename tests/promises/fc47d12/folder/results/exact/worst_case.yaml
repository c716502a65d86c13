# The worst scenarios: none in the range has an error over 0.0001 higher.
# Paste any of them under `scenarios` in the study file.
scenarios:
  - name: "worst 1"
    description: "CPP (a = 2), threshold 0.95: a false Go in a subtrial (lung) in 19.4% of trials"
    patients: [12, 10]
    reference_efficacy: [0.2, 0.2]
    efficacy_effect: [0.0, 1.79175946923]
  - name: "worst 2"
    description: "CPP (a = 2), threshold 0.95: a false Go in any subtrial in 19.4% of trials"
    patients: [12, 10]
    reference_efficacy: [0.2, 0.2]
    efficacy_effect: [0.0, 1.79175946923]
  - name: "worst 3"
    description: "CPP (a = 2), threshold 0.932: a false Go in a subtrial (lung) in 19.4% of trials"
    patients: [12, 10]
    reference_efficacy: [0.2, 0.2]
    efficacy_effect: [0.0, 1.79175946923]
  - name: "worst 4"
    description: "CPP (a = 2), threshold 0.932: a false Go in any subtrial in 19.4% of trials"
    patients: [12, 10]
    reference_efficacy: [0.2, 0.2]
    efficacy_effect: [0.0, 1.79175946923]
  - name: "worst 5"
    description: "CPP (a = 4), threshold 0.95: a false Go in a subtrial (colon) in 11.9% of trials"
    patients: [12, 10]
    reference_efficacy: [0.2, 0.2]
    efficacy_effect: [1.79175946923, 0.0]
  - name: "worst 6"
    description: "CPP (a = 4), threshold 0.95: a false Go in any subtrial in 11.9% of trials"
    patients: [12, 10]
    reference_efficacy: [0.2, 0.2]
    efficacy_effect: [1.79175946923, 0.0]
  - name: "worst 7"
    description: "CPP (a = 4), threshold 0.946: a false Go in a subtrial (colon) in 12.0% of trials"
    patients: [12, 10]
    reference_efficacy: [0.2, 0.2]
    efficacy_effect: [1.79175946923, 0.0]
  - name: "worst 8"
    description: "CPP (a = 4), threshold 0.946: a false Go in any subtrial in 15.6% of trials"
    patients: [12, 10]
    reference_efficacy: [0.2, 0.2]
    efficacy_effect: [0.0, 0.0]
