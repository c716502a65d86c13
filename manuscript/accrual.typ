// The section on accrual, for a study that has it.
#import "layout.typ": *
#import "results.typ": in-percent, with-errors

#let accrual = if data.accrual != none [
  = Accrual

  #data.schedule The rates in this report are those of a trial that is run in this way.
  #if data.simon != none [Simon's designs are the exception: they assume that each subtrial fills.]

  #for own in data.accrual.departures [
    - #emph(own.scenario) departs from this plan. #own.statement
  ]

  #for note in data.accrual.notes [#note ]

  #figures("sizes")
  #tabulate(data.accrual.sizes)[
    The patients in each subtrial under #emph(data.accrual.model), #with-errors.
    #if data.looks != none [
      The over-run is the number who are enrolled but not yet known when a look stops the subtrial,
      averaged over all trials.
    ]
  ]
  #figures("timeline")
  #tabulate(data.accrual.dates)[
    The dates under #emph(data.accrual.model), in months from the start, among the trials in which
    each event happens.
  ]
  #figures("power-by-size")
  #tabulate(data.accrual.comparison)[
    The design beside the same one with full subtrials that reach their looks together, on the same
    #counted(data.accrual.compared, "trial") and at the same
    #if data.calibration != none [calibrated] thresholds#under("joint"), #in-percent.
    #if data.accrual.has_month [
      There, a look on a month comes at the share of all outcomes that is expected by then.
    ]
  ]
]
