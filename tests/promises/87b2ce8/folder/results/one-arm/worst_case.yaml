# The worst scenarios that the search found; the true maximum may be higher.
# Paste any of them under `scenarios` in the study file.
scenarios:
  - name: "worst 1"
    description: "SA, joint rule, threshold 0.8: a false Go in a subtrial (lung) in 32.5% of trials"
    patients: [14, 14, 10]
    reference_toxicity: [0.4, 0.4, 0.4]
    reference_efficacy: [0.15, 0.15, 0.15]
    latent_correlation: [0.2, 0.2, 0.2]
    toxicity_effect: [0.0, 0.0, 0.0]
    efficacy_effect: [2.1400661635, 2.1400661635, 2.1400661635]
  - name: "worst 2"
    description: "SA, joint rule, threshold 0.8: a false Go in any subtrial in 52.5% of trials"
    patients: [14, 14, 10]
    reference_toxicity: [0.4, 0.4, 0.4]
    reference_efficacy: [0.15, 0.15, 0.15]
    latent_correlation: [0.2, 0.2, 0.2]
    toxicity_effect: [0.0, 0.0, 0.0]
    efficacy_effect: [2.1400661635, 2.1400661635, 2.1400661635]
  - name: "worst 3"
    description: "SA, joint rule, threshold 0.655654: a false Go in a subtrial (lung) in 32.5% of trials"
    patients: [14, 14, 10]
    reference_toxicity: [0.4, 0.4, 0.4]
    reference_efficacy: [0.15, 0.15, 0.15]
    latent_correlation: [0.2, 0.2, 0.2]
    toxicity_effect: [0.0, 0.0, 0.0]
    efficacy_effect: [2.1400661635, 2.1400661635, 2.1400661635]
  - name: "worst 4"
    description: "SA, joint rule, threshold 0.655654: a false Go in any subtrial in 65.0% of trials"
    patients: [14, 14, 10]
    reference_toxicity: [0.4, 0.4, 0.4]
    reference_efficacy: [0.15, 0.15, 0.15]
    latent_correlation: [0.2, 0.2, 0.2]
    toxicity_effect: [0.0, 0.0, 0.0]
    efficacy_effect: [2.1400661635, 2.1400661635, 2.1400661635]
  - name: "worst 5"
    description: "SA, joint rule, threshold 0.939195: a false Go in a subtrial (lung) in 17.5% of trials"
    patients: [14, 14, 10]
    reference_toxicity: [0.4, 0.4, 0.4]
    reference_efficacy: [0.15, 0.15, 0.15]
    latent_correlation: [0.2, 0.2, 0.2]
    toxicity_effect: [0.0, 0.0, 0.0]
    efficacy_effect: [2.1400661635, 2.1400661635, 2.1400661635]
  - name: "worst 6"
    description: "SA, joint rule, threshold 0.939195: a false Go in any subtrial in 27.5% of trials"
    patients: [14, 14, 10]
    reference_toxicity: [0.4, 0.4, 0.4]
    reference_efficacy: [0.15, 0.15, 0.15]
    latent_correlation: [0.2, 0.2, 0.2]
    toxicity_effect: [0.0, 0.0, 0.0]
    efficacy_effect: [2.1400661635, 2.1400661635, 2.1400661635]
  - name: "worst 7"
    description: "SA, separate rule, threshold 0.8: a false Go in a subtrial (lung) in 32.5% of trials"
    patients: [14, 14, 10]
    reference_toxicity: [0.4, 0.4, 0.4]
    reference_efficacy: [0.15, 0.15, 0.15]
    latent_correlation: [0.2, 0.2, 0.2]
    toxicity_effect: [0.0, 0.0, 0.0]
    efficacy_effect: [2.1400661635, 2.1400661635, 2.1400661635]
  - name: "worst 8"
    description: "SA, separate rule, threshold 0.8: a false Go in any subtrial in 52.5% of trials"
    patients: [14, 14, 10]
    reference_toxicity: [0.4, 0.4, 0.4]
    reference_efficacy: [0.15, 0.15, 0.15]
    latent_correlation: [0.2, 0.2, 0.2]
    toxicity_effect: [0.0, 0.0, 0.0]
    efficacy_effect: [2.1400661635, 2.1400661635, 2.1400661635]
  - name: "worst 9"
    description: "SA, separate rule, threshold 0.694474: a false Go in a subtrial (lung) in 32.5% of trials"
    patients: [14, 14, 10]
    reference_toxicity: [0.4, 0.4, 0.4]
    reference_efficacy: [0.15, 0.15, 0.15]
    latent_correlation: [0.2, 0.2, 0.2]
    toxicity_effect: [0.0, 0.0, 0.0]
    efficacy_effect: [2.1400661635, 2.1400661635, 2.1400661635]
  - name: "worst 10"
    description: "SA, separate rule, threshold 0.694474: a false Go in any subtrial in 65.0% of trials"
    patients: [14, 14, 10]
    reference_toxicity: [0.4, 0.4, 0.4]
    reference_efficacy: [0.15, 0.15, 0.15]
    latent_correlation: [0.2, 0.2, 0.2]
    toxicity_effect: [0.0, 0.0, 0.0]
    efficacy_effect: [2.1400661635, 2.1400661635, 2.1400661635]
  - name: "worst 11"
    description: "SA, separate rule, threshold 0.940491: a false Go in a subtrial (lung) in 15.0% of trials"
    patients: [14, 14, 10]
    reference_toxicity: [0.4, 0.4, 0.4]
    reference_efficacy: [0.15, 0.15, 0.15]
    latent_correlation: [0.2, 0.2, 0.2]
    toxicity_effect: [0.0, 0.0, 0.0]
    efficacy_effect: [2.1400661635, 2.1400661635, 2.1400661635]
  - name: "worst 12"
    description: "SA, separate rule, threshold 0.940491: a false Go in any subtrial in 25.0% of trials"
    patients: [14, 14, 10]
    reference_toxicity: [0.4, 0.4, 0.4]
    reference_efficacy: [0.15, 0.15, 0.15]
    latent_correlation: [0.2, 0.2, 0.2]
    toxicity_effect: [0.0, 0.0, 0.0]
    efficacy_effect: [2.1400661635, 2.1400661635, 2.1400661635]
  - name: "worst 13"
    description: "E-BiEXNEX, joint rule, threshold 0.8: a false Go in a subtrial (biliary) in 27.5% of trials"
    patients: [14, 14, 10]
    reference_toxicity: [0.4, 0.4, 0.4]
    reference_efficacy: [0.15, 0.15, 0.15]
    latent_correlation: [0.2, 0.2, 0.2]
    toxicity_effect: [-1.54, -1.16, 0.0]
    efficacy_effect: [1.61, 2.1400661635, 2.1400661635]
  - name: "worst 14"
    description: "E-BiEXNEX, joint rule, threshold 0.8: a false Go in any subtrial in 37.5% of trials"
    patients: [14, 14, 10]
    reference_toxicity: [0.4, 0.4, 0.4]
    reference_efficacy: [0.15, 0.15, 0.15]
    latent_correlation: [0.2, 0.2, 0.2]
    toxicity_effect: [-1.79175946923, 0.0, 0.0]
    efficacy_effect: [0.0, 2.1400661635, 2.1400661635]
  - name: "worst 15"
    description: "E-BiEXNEX, joint rule, threshold 0.632762: a false Go in a subtrial (lung) in 57.5% of trials"
    patients: [14, 14, 10]
    reference_toxicity: [0.4, 0.4, 0.4]
    reference_efficacy: [0.15, 0.15, 0.15]
    latent_correlation: [0.2, 0.2, 0.2]
    toxicity_effect: [0.0, -1.09, -1.09]
    efficacy_effect: [2.1400661635, 2.1400661635, 2.1400661635]
  - name: "worst 16"
    description: "E-BiEXNEX, joint rule, threshold 0.632762: a false Go in any subtrial in 62.5% of trials"
    patients: [14, 14, 10]
    reference_toxicity: [0.4, 0.4, 0.4]
    reference_efficacy: [0.15, 0.15, 0.15]
    latent_correlation: [0.2, 0.2, 0.2]
    toxicity_effect: [-1.79175946923, 0.0, 0.0]
    efficacy_effect: [0.0, 2.1400661635, 2.1400661635]
  - name: "worst 17"
    description: "E-BiEXNEX, joint rule, threshold 0.904678: a false Go in a subtrial (breast) in 20.0% of trials"
    patients: [14, 14, 10]
    reference_toxicity: [0.4, 0.4, 0.4]
    reference_efficacy: [0.15, 0.15, 0.15]
    latent_correlation: [0.2, 0.2, 0.2]
    toxicity_effect: [-1.54, 0.0, -1.54]
    efficacy_effect: [2.1400661635, 2.1400661635, 2.1400661635]
  - name: "worst 18"
    description: "E-BiEXNEX, joint rule, threshold 0.904678: a false Go in any subtrial in 20.0% of trials"
    patients: [14, 14, 10]
    reference_toxicity: [0.4, 0.4, 0.4]
    reference_efficacy: [0.15, 0.15, 0.15]
    latent_correlation: [0.2, 0.2, 0.2]
    toxicity_effect: [-1.79175946923, 0.0, 0.0]
    efficacy_effect: [0.0, 2.1400661635, 2.1400661635]
  - name: "worst 19"
    description: "E-BiEXNEX, separate rule, threshold 0.8: a false Go in a subtrial (biliary) in 30.0% of trials"
    patients: [14, 14, 10]
    reference_toxicity: [0.4, 0.4, 0.4]
    reference_efficacy: [0.15, 0.15, 0.15]
    latent_correlation: [0.2, 0.2, 0.2]
    toxicity_effect: [-1.54, -1.16, 0.0]
    efficacy_effect: [1.61, 2.1400661635, 2.1400661635]
  - name: "worst 20"
    description: "E-BiEXNEX, separate rule, threshold 0.8: a false Go in any subtrial in 40.0% of trials"
    patients: [14, 14, 10]
    reference_toxicity: [0.4, 0.4, 0.4]
    reference_efficacy: [0.15, 0.15, 0.15]
    latent_correlation: [0.2, 0.2, 0.2]
    toxicity_effect: [-1.79175946923, 0.0, 0.0]
    efficacy_effect: [0.0, 2.1400661635, 2.1400661635]
  - name: "worst 21"
    description: "E-BiEXNEX, separate rule, threshold 0.70762: a false Go in a subtrial (biliary) in 32.5% of trials"
    patients: [14, 14, 10]
    reference_toxicity: [0.4, 0.4, 0.4]
    reference_efficacy: [0.15, 0.15, 0.15]
    latent_correlation: [0.2, 0.2, 0.2]
    toxicity_effect: [-1.09, -1.09, 0.0]
    efficacy_effect: [2.1400661635, 2.1400661635, 2.1400661635]
  - name: "worst 22"
    description: "E-BiEXNEX, separate rule, threshold 0.70762: a false Go in any subtrial in 55.0% of trials"
    patients: [14, 14, 10]
    reference_toxicity: [0.4, 0.4, 0.4]
    reference_efficacy: [0.15, 0.15, 0.15]
    latent_correlation: [0.2, 0.2, 0.2]
    toxicity_effect: [-1.79175946923, 0.0, 0.0]
    efficacy_effect: [0.0, 2.1400661635, 2.1400661635]
  - name: "worst 23"
    description: "E-BiEXNEX, separate rule, threshold 0.90681: a false Go in a subtrial (breast) in 20.0% of trials"
    patients: [14, 14, 10]
    reference_toxicity: [0.4, 0.4, 0.4]
    reference_efficacy: [0.15, 0.15, 0.15]
    latent_correlation: [0.2, 0.2, 0.2]
    toxicity_effect: [-1.54, 0.0, -1.54]
    efficacy_effect: [2.1400661635, 2.1400661635, 2.1400661635]
  - name: "worst 24"
    description: "E-BiEXNEX, separate rule, threshold 0.90681: a false Go in any subtrial in 22.5% of trials"
    patients: [14, 14, 10]
    reference_toxicity: [0.4, 0.4, 0.4]
    reference_efficacy: [0.15, 0.15, 0.15]
    latent_correlation: [0.2, 0.2, 0.2]
    toxicity_effect: [-1.79175946923, 0.0, 0.0]
    efficacy_effect: [0.0, 2.1400661635, 2.1400661635]
