// Three verdicts, toxicity as a guard, and assurance. Each prints only where the study has it.
#import "layout.typ": *
#import "results.typ": in-percent

#let applied = if data.calibration == none [the study's thresholds] else [the calibrated thresholds]

#let section = if data.verdicts.rates != () [
  = Go, Consider or Stop <verdicts>

  These results are at #applied. A Go is false in a subtrial at its #comparator, and a Stop is false
  in one at its target. Consider is no error, but it leaves the question open, so its chance should
  not be large.
  #if data.looks != none [A subtrial that a look stops is a Stop, and a Go at a look stays a Go.]

  #figures("verdicts")
  #tabulate(data.verdicts.errors)[
    The two errors and the chance of Consider, #in-percent. With borrowing they depend on the other
    subtrials, which are put at their #comparator\s and then at their targets.
  ]
  #tabulate(data.verdicts.rates)[
    The chance of each verdict in each scenario, #in-percent. The last column is the chance of a
    significant result, which in an undesirable subtrial is the type I error.
  ]
]

#let toxicity = if data.verdicts.toxicity != () [
  = Stopping for toxicity

  Toxicity is no part of the Go: it only stops a subtrial at a look. So a subtrial that is too toxic
  and passes its looks can get a Go, and no error rate in this report counts that as an error.

  #figures("toxicity-stopping")
  #tabulate(data.verdicts.toxicity)[
    The chance that a look stops a subtrial for toxicity, by the true toxicity rate of all
    subtrials, #in-percent.
  ]
]

#let assurance = if data.verdicts.assurance != () [
  = Assurance

  Assurance, or the probability of success, is the chance of a Go averaged over the scenarios by
  their weights: #listing(data.verdicts.weights.map(((name, share)) => [#share on #emph(name)])).
  *It is only as good as these weights*, which are a judgement and no result of the study.

  #tabulate(data.verdicts.assurance)[
    Assurance at #applied#under(study.chosen_rule), #in-percent. A correct Go is one in a desirable
    subtrial, and the rest are false.
  ]
]
