// The operating characteristics. Each part prints only what the study computed.
#import "layout.typ": *

#let with-errors = if exact [computed exactly] else [with Monte Carlo standard errors in brackets]
#let in-percent = if exact [as exact percentages] else [in percent, #with-errors]
#let lead-is-clear = if exact [The lead is exact.] else [
  The lead is a paired difference, with its Monte Carlo standard error; it is clear if it exceeds
  two of them.
]

// Who has the most power where, in words, from the rows of a table of leaders.
#let leaders(parts) = for (rows,) in parts {
  let clear = rows.filter(row => row.last() == "yes")
  for model in clear.map(row => row.at(1)).dedup() [
    #emph(model) has the most mean power in
    #named(clear.filter(row => row.at(1) == model).map(array.first)).
  ]
  let unclear = rows.filter(row => row.last() != "yes").map(array.first)
  if unclear.len() > 0 [
    In #named(unclear), #if exact [the best two are equal] else [Monte Carlo error does not separate the best two].
  ]
}

#let false-go = if study.error == "subtrial" [#study.false_claim in the worst subtrial] else [
  #study.false_claim in any subtrial]

// What the search found at one kind of threshold, in words.
#let found(source) = if data.worst_case != none and data.worst_case.found.at(source).len() > 0 [
  At these thresholds #if exact [the error is proved to be at most] else [the search finds an error of]
  #listing(data.worst_case.found.at(source).map(((model, error)) => [#error under #emph(model)])).
  #let given = data.worst_case.found.at(source).map(array.first)
  #let lacking = study.models.filter(model => model not in given)
  #if lacking.len() > 0 [No usable threshold holds the error under #named(lacking).]
]

#let worst-errors = if data.worst_errors.len() > 0 {
  let place(worst) = [#worst.error (#emph(worst.model), scenario #emph(worst.scenario),
    subtrial #emph(worst.subtrial))]
  let (lowest, highest) = (data.worst_errors.first(), data.worst_errors.last())
  if lowest == highest [The highest type I error is #place(highest).] else [
    A model's highest type I error ranges from #place(lowest) to #place(highest).
  ]
}

// Rules and their errors, in the designs' own words.
#let stated(groups) = for group in groups [
  #if groups.len() > 1 [*With #group.sizes patients.*] #group.holds

  #set par(justify: false)
  #for (name, statement, errors) in group.rows [
    - #emph(name): #strong(statement)\. #text(size: 9pt, errors)
  ]
]

#let rule = if data.own_design == none { stated(data.designs) } else [
  #data.which_is_which

  *The design.* #stated(data.own_design)

  *From the results folder.* #stated(data.designs)
]

#let overview = [
  #tabulate(data.overview)[
    The models#under("joint"), #in-percent. The error is the chance of #false-go.
    #if has-figure("power") [
      Power is the mean over desirable subtrials, averaged#if study.has_weights [ by weight] over
      #named(study.main_scenarios).
      #if study.models.len() > 1 [
        The shortfall is the most that the model loses to another in any one of these.
      ]
    ]
    #if data.calibration != none [
      The rows that are not calibrated are for comparison: `analyse` does not apply their threshold.
    ]
  ]
  #figures("headline")
]

#let errors = if has-figure("overall-error") [
  #worst-errors
  #tabulate(rates("joint").error)[Type I error of the worst subtrial#under("joint"), #in-percent.]
  #figures("type-one-error")
  #tabulate(rates("joint").overall_error)[Overall error rate#under("joint"), #in-percent.]
  #figures("mixed-error")
  #figures("overall-error")
] else [Every subtrial is desirable in every scenario, so this study measures no type I error.]

#let power = if has-figure("power") [
  #leaders(rates("joint").leaders)
  #if study.models.len() > 1 [At one threshold the models' type I errors need not be equal.]
  #tabulate(rates("joint").power)[Mean power over desirable subtrials#under("joint"), #in-percent.]
  #figures("power")
  #figures("power-other-sizes")
  #tabulate(rates("joint").any_correct_go)[Chance of at least one correct Go#under("joint"), #in-percent.]
  #tabulate(rates("joint").leaders)[The two models with the most mean power#under("joint")\. #lead-is-clear]
] else [No subtrial is desirable in any scenario, so this study measures no power.]

#let worst-case-table(rule) = tabulate(data.under.at(rule).worst_cases)[
  The worst scenarios#if not exact [ found]#under(rule), for #study.false_claim in one subtrial and in any,
  with the truth in each subtrial. #if exact [
    The error is that of the scenario shown, and no scenario in the range exceeds the bound. The
    second bound still holds if every final probability is too low by the numerical error.
  ] else [Monte Carlo standard errors are in brackets.]
]

#let worst-case = if data.worst_case != none [
  = The worst case <worst-case>

  The scenarios above are those that someone thought of. #if exact [
    A proof covers all others among #data.worst_case.range, in any subtrials. The chance of
    #study.false_claim is a polynomial in the true response rates, which its Bernstein coefficients bound from
    above. The range is divided until that bound is within 0.01 points of the error in some
    scenario. *No scenario in the range exceeds the bound.*
  ] else [
    A search looks further: among #data.worst_case.range, in any subtrials, for the scenario with
    the largest chance of #study.false_claim. The rest of the design stays as it is. Each winner is then
    judged on #counted(data.worst_case.replicates, "fresh trial"). If one of the study's own scenarios
    in that range shows more, it is reported instead. *It is a search, not a proof: the true maximum
    may be higher.*
  ]
  The run's `worst_case.yaml` holds the worst cases as scenarios.

  #figures("worst-case")
  #worst-case-table("joint")
]

#let calibration-method = if data.calibration != none [
  One threshold gives different models different type I errors, and a model can owe its power to
  that. So each #if data.calibration.per_subtrial [subtrial under each] model is also given the
  least strict threshold that holds
  #if study.error == "subtrial" [every subtrial's type I error] else [
    the overall error rate
  ]
  to #data.calibration.limits, in the cases named below. #if exact [
    The error is exact, and still holds at the threshold less the numerical error. The threshold
    lies between two probabilities that the trial can attain, so *it must not be rounded*.
  ] else [
    Thresholds are chosen on #counted(data.calibration.replicates, "further replicate") of each
    scenario in which the error is held, and judged on others. Errors in this section count the
    noise of both sets of replicates.
  ]
  A threshold serves only scenarios with the same sizes#if study.has_toxicity and not study.is_guard [,
  and #if has-two-rules [under the separate rule] one threshold serves both probabilities].

  #if data.calibration.notes.len() > 0 { notice(data.calibration.notes.join(" ")) }
]

#let controls = if data.calibration == none { () } else { data.calibration.controls }

#let calibration(rule, drawn: true) = for control in controls [
  #let tables = rates(rule, control: control.name)
  #if controls.len() > 1 { heading(level: 2, control.label) }
  #if drawn [
    #control.holds.join(" ") #found(control.name) #leaders(tables.leaders)
  ]
  #tabulate(tables.thresholds)[
    Calibrated thresholds#under(rule), and the error that they achieve#if not exact [ on fresh trials],
    #with-errors.
  ]
  #tabulate(tables.error)[
    Type I error of the worst subtrial at these thresholds#under(rule), #in-percent.
  ]
  #tabulate(tables.power)[Mean power at these thresholds#under(rule), #in-percent.]
  #tabulate(tables.leaders)[
    The two models with the most mean power at these thresholds#under(rule)\. #lead-is-clear
  ]
  #if drawn and control == controls.first() {
    figures("calibrated-power", rule: rule)
    figures("power-curves", rule: rule)
  }
]

#let looks = if data.looks != none [
  = Interim looks

  The trial has #counted(data.looks.count, "look"). A subtrial that stops takes no more patients,
  and its decision stands. Its data
  #if data.looks.stopped == "keep" [stay in] else [leave] the model. Where rules disagree,
  #if study.has_toxicity [a stop for toxicity wins over one for futility, and] a stop wins over a Go.
  #if study.has_toxicity and not study.is_guard [P(joint) is P(safe and effective).]

  #tabulate(data.looks.rules)[The looks. Where several rules apply, the first wins.]
  #figures("early-stopping")
  #tabulate(data.looks.stopping)[The chance of stopping at each look, and why, #in-percent.]
  #tabulate(data.looks.enrolment)[
    What a whole trial expects, #with-errors, and what it would
    with no looks.
  ]
  #tabulate(data.looks.comparison)[
    The design beside the same one with no looks,
    #if not exact [on the same #counted(data.looks.compared, "trial") and] at the study's threshold#under("joint"), #in-percent.
  ]

  == Two simulated trials

  #block(sticky: true)[These show the rules at work. `biexnex replay` writes out any other.]

  #for walk in data.looks.walks {
    tabulate(walk.table)[
      Replicate #walk.replicate of #emph(walk.scenario) under #emph(walk.model). At the end: #walk.rule.
      #if not study.single_arm [A pair of values is control / treatment.]
      #if data.accrual != none [The outcomes are those known in that month.]
    ]
  }
]

#let boundaries = if data.boundaries != none and data.boundaries.values().flatten() != () [
  = The responses that decide

  #let thresholds = [
    at the #if data.calibration == none [study's threshold] else [calibrated thresholds]#under("joint")\.
  ]
  A subtrial that reaches its end gets no Go with some numbers of responses, and a Go with others.
  Between them borrowing decides, or the probability is too close to its threshold to call.
  #if data.boundaries.complete != () [
    "Never" and "always" hold for every outcome of the other subtrials: these were all listed, or
    the model borrows nothing from them.
  ]
  #if data.boundaries.tried != () [
    Where a table says "in the cases tried", the other subtrials' outcomes were searched, and one
    that was not tried may give the other decision. Such a table describes the rule, and cannot
    replace it.
  ]

  #tabulate(data.boundaries.complete)[Responses in a subtrial, whatever the others show, #thresholds]
  #tabulate(data.boundaries.tried)[Responses in a subtrial, in the cases tried, #thresholds]
]

#let differences = if has-figure("power-differences") [
  == Paired comparison

  #if not exact [
    All models see the same trials, so a difference between two of them has a Monte Carlo error of
    its own, worked out trial by trial.
  ]
  #see("power-differences") compares each model with
  #emph(study.reference).

  #figures("power-differences")
]

#let sample-size-table(rule) = tabulate(data.under.at(rule).sample_sizes)[
  The smallest trial on the grid that reaches the target#under(rule),
  #if not exact [with the range that Monte Carlo error allows,] and the patients saved against a
  stand-alone analysis. Any figure "between sizes" is interpolated on the grid.
  #if exact [The power is exact.] else [Monte Carlo standard errors are in brackets.]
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
    The grid of sizes multiplies every arm by #data.sample_size.multiples. Each size
    #if exact [is evaluated exactly] else [is simulated #counted(data.sample_size.replicates, "time")],
    and has its threshold calibrated anew.
    #if data.sample_size.falling_short.len() > 0 [
      The table has cases where no size on the grid reaches the target, for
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
  #figures("weight-matrices")
]
