// The operating characteristics. Each part prints only what the study computed.
#import "layout.typ": *

#let in-percent = [in percent, with Monte Carlo standard errors in brackets]
#let lead-is-clear = [
  The lead is a paired difference, with its Monte Carlo standard error; it is clear if it exceeds
  two of them.
]

#let overview = [
  #tabulate("overview")[
    The models under the joint rule, #in-percent.
    #if has-table("worst-error-joint") [
      The type I error is that of the worst undesirable subtrial in any scenario.
    ]
    #if has-figure("power") [
      Power is the mean over desirable subtrials, averaged over: #study.main_scenarios.
    ]
  ]
  #figures("headline")
]

#let errors(rule, tables: true) = if has-figure("overall-error") [
  #figures("type-one-error", rule: rule)
  #if tables {
    figures("mixed-error", rule: rule)
    tabulate("worst-error-" + rule)[Type I error of the worst subtrial, #rule rule, #in-percent.]
    tabulate("overall-error-" + rule)[Overall error rate, #rule rule, #in-percent.]
  }
  #figures("overall-error", rule: rule)
] else [Every subtrial is desirable in every scenario, so this study measures no type I error.]

#let power(rule, tables: true) = if has-figure("power") [
  #figures("power", rule: rule)
  #figures("power-other-sizes", rule: rule)
  #if tables {
    tabulate("mean-power-" + rule)[Mean power over desirable subtrials, #rule rule, #in-percent.]
    tabulate("any-correct-go-" + rule)[Chance of at least one correct Go, #rule rule, #in-percent.]
    tabulate("leaders-" + rule)[The two models with the most mean power, #rule rule. #lead-is-clear]
  }
] else [No subtrial is desirable in any scenario, so this study measures no power.]

#let calibration-method = [
  One threshold gives different models different type I errors, and a model can owe its power to
  that. So each model and rule is also given the least strict threshold that holds
  #if data.calibration.error == "subtrial" [every subtrial's type I error] else [
    the overall error rate
  ]
  to #data.calibration.target in the worst of: #data.calibration.scenarios. Thresholds are chosen on
  #counted(data.calibration.replicates, "further replicate") of each of those, and judged on the
  study's own replicates. A threshold serves only scenarios with the same arm sizes, and under the
  separate rule one threshold serves both probabilities. Errors in this section count the noise
  of both sets of replicates.

  #if data.calibration.notes.len() > 0 { notice(list(..data.calibration.notes)) }
]

#let calibration(rule, drawn: true) = [
  #tabulate("thresholds-" + rule)[
    Calibrated thresholds, #rule rule, and the error that they achieve on the study's own
    replicates, with Monte Carlo standard errors in brackets.
  ]
  #tabulate("calibrated-error-" + rule)[
    Type I error of the worst subtrial at the calibrated thresholds, #rule rule, #in-percent. The
    target binds only in the calibration scenarios.
  ]
  #tabulate("calibrated-power-" + rule)[
    Mean power at the calibrated thresholds, #rule rule, #in-percent.
  ]
  #tabulate("calibrated-leaders-" + rule)[
    The two models with the most mean power at equal type I error, #rule rule. #lead-is-clear
  ]
  #if drawn {
    figures("calibrated-power", rule: rule)
    figures("power-curves", rule: rule)
  }
]

#let differences = if has-figure("power-differences") [
  == Paired comparison

  All models see the same trials, so a difference between two of them has a Monte Carlo error of
  its own, worked out trial by trial. #see("power-differences") compares each with
  #study.reference.

  #figures("power-differences")
]

#let sample-size-table(rule) = tabulate("sample-size-" + rule)[
  The smallest trial on the grid that reaches the target, #rule rule, with the range that Monte
  Carlo error allows, and the patients saved against a stand-alone analysis. The last two columns
  interpolate between the grid's sizes. Monte Carlo standard errors are in brackets.
]

#let design-choices = [
  #if data.sample_size != none [
    = Sample size

    The target is #data.sample_size.power for
    #(
      subtrial: [the power of each desirable subtrial],
      mean_power: [the mean power over desirable subtrials],
      any_correct_go: [the chance of at least one correct Go],
    ).at(data.sample_size.measure).
    Every arm is scaled by #data.sample_size.multiples; each size is simulated
    #counted(data.sample_size.replicates, "time"), and has its threshold calibrated anew.

    #if data.sample_size.notes.len() > 0 { notice(list(..data.sample_size.notes)) }
    #figures("sample-size")
    #sample-size-table("joint")
  ]
  #if has-figure("prior-sensitivity") [
    = Sensitivity to the prior

    #see("prior-sensitivity") sets the study's variants side by side. They differ only in the
    weights and priors tabulated above.

    #figures("prior-sensitivity")
  ]
]

#let estimation = [
  An effect is estimated by its posterior median, with an equal-tailed 95% credible interval.

  #figures("estimation-toxicity")
  #figures("estimation-efficacy")
  #figures("weights")
]
