// The operating characteristics. Each part prints only what the study computed.
#import "layout.typ": *

#let in-percent = [in percent, with Monte Carlo standard errors in brackets]
#let lead-is-clear = [
  The lead is a paired difference, with its Monte Carlo standard error; it is clear if it exceeds
  two of them.
]

// Who has the most power where, in words, from the rows of a table of leaders.
#let leaders(name) = if has-table(name) {
  let rows = data.tables.at(name).first().rows
  let clear = rows.filter(row => row.last() == "yes")
  for model in clear.map(row => row.at(1)).dedup() [
    #emph(model) has the most mean power in
    #named(clear.filter(row => row.at(1) == model).map(array.first)).
  ]
  let unclear = rows.filter(row => row.last() != "yes").map(array.first)
  if unclear.len() > 0 [In #named(unclear), Monte Carlo error does not separate the best two.]
}

#let worst-errors = if data.worst_errors.len() > 0 {
  let place(worst) = [#worst.error (#emph(worst.model), scenario #emph(worst.scenario),
    subtrial #emph(worst.subtrial))]
  let (lowest, highest) = (data.worst_errors.first(), data.worst_errors.last())
  if lowest == highest [The highest type I error is #place(highest).] else [
    A model's highest type I error ranges from #place(lowest) to #place(highest).
  ]
}

#let overview = [
  #tabulate("overview")[
    The models under the joint rule, #in-percent.
    #if has-table("worst-error-joint") [
      The error is the type I error of the worst undesirable subtrial in any scenario.
    ]
    #if has-figure("power") [
      Power is the mean over desirable subtrials, averaged over #named(study.main_scenarios).
      #if study.models > 1 [
        The shortfall is the most that the model loses to another in any one of these.
      ]
    ]
    #if data.calibration != none [
      Calibrated thresholds aim at #data.calibration.target in the calibration scenarios alone.
    ]
  ]
  #figures("headline")
]

#let errors = if has-figure("overall-error") [
  #worst-errors
  #tabulate("worst-error-joint")[Type I error of the worst subtrial, joint rule, #in-percent.]
  #figures("type-one-error")
  #tabulate("overall-error-joint")[Overall error rate, joint rule, #in-percent.]
  #figures("mixed-error")
  #figures("overall-error")
] else [Every subtrial is desirable in every scenario, so this study measures no type I error.]

#let power = if has-figure("power") [
  #leaders("leaders-joint")
  #if study.models > 1 [At one threshold the models' type I errors need not be equal.]
  #tabulate("mean-power-joint")[Mean power over desirable subtrials, joint rule, #in-percent.]
  #figures("power")
  #figures("power-other-sizes")
  #tabulate("any-correct-go-joint")[Chance of at least one correct Go, joint rule, #in-percent.]
  #tabulate("leaders-joint")[The two models with the most mean power, joint rule. #lead-is-clear]
] else [No subtrial is desirable in any scenario, so this study measures no power.]

#let calibration-method = if data.calibration != none [
  One threshold gives different models different type I errors, and a model can owe its power to
  that. So each model and rule is also given the least strict threshold that holds
  #if data.calibration.error == "subtrial" [every subtrial's type I error] else [
    the overall error rate
  ]
  to #data.calibration.target in #named(data.calibration.scenarios). Thresholds are chosen on
  #counted(data.calibration.replicates, "further replicate") of each of those, and judged on the
  study's own replicates. A threshold serves only scenarios with the same arm sizes, and under the
  separate rule one threshold serves both probabilities. Errors in this section count the noise
  of both sets of replicates.

  #if has-table("calibrated-leaders-joint") [
    The models can now be ranked, here under the joint rule. #leaders("calibrated-leaders-joint")
  ]

  #if data.calibration.notes.len() > 0 { notice(data.calibration.notes.join(" ")) }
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
  #emph(study.reference).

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
    The grid of sizes multiplies every arm by #data.sample_size.multiples. Each size is simulated
    #counted(data.sample_size.replicates, "time"), and has its threshold calibrated anew.
    #if data.sample_size.falling_short.len() > 0 [
      Under the joint rule, the table has cases where no size on the grid reaches the target, for
      #named(data.sample_size.falling_short).
    ]

    #if data.sample_size.notes.len() > 0 { notice(data.sample_size.notes.join(" ")) }
    #figures("sample-size")
    #sample-size-table("joint")
  ]
  #if has-figure("prior-sensitivity") [
    = Sensitivity to the prior

    #block(sticky: true)[
      #see("prior-sensitivity") sets the study's models and their variants side by side. They
      differ only in the weights and priors tabulated above.
    ]

    #figures("prior-sensitivity")
  ]
]

#let estimation = [
  #block(sticky: true)[
    An effect is estimated by its posterior median, with an equal-tailed 95% credible interval.
  ]

  #figures("estimation-toxicity")
  #figures("estimation-efficacy")
  #figures("weights")
]
