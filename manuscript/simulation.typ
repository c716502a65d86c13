// The report of any study, to attach to a protocol.
#import "layout.typ": *
#import "accrual.typ"
#import "choice.typ"
#import "methods.typ"
#import "results.typ"
#import "simon.typ"
#import "verdicts.typ"

#show: report.with(
  title: if study.title != "" { study.title } else { study.name },
  subtitle: [#if exact [Exact] else [Simulation report:] operating characteristics of a basket trial#if study.has_toxicity and not study.is_guard [ that judges toxicity
    and efficacy together]],
)

= Summary

#choice.opening

#if study.description != "" { study.description }

#if exact [
  This study lists every outcome that the trial can have, and analyses each with
  #choice.analyses. So its error rates and power in #counted(study.scenarios, "scenario")
  are exact#if data.worst_case != none [, and its worst case is proved].
] else [
  This study simulates #counted(study.scenarios, "scenario") #counted(study.replicates, "time")
  each, and analyses every trial with #choice.analyses.
] #if study.has_toxicity [
  The family of models is that of Cao, Mozgunov and Zheng
  (#link("https://arxiv.org/abs/2505.10317")[arXiv:2505.10317]); the software, biexnex, is not
  theirs. #if has-two-rules [
    The main text gives results under the joint decision rule, and @separate-rule under the
    separate rule.
  ]
] else if not study.has_exnex [
  The software is biexnex.
] else [
  The #if methods.closed-form [EXNEX] family of models is that of Neuenschwander and others
  (#link("https://doi.org/10.1002/pst.1730")[doi:10.1002/pst.1730]); the software is biexnex.
]

#if data.choice == none [
  #heading(level: 2, numbering: none)[The rule]

  #results.rule
] else { choice.section }
#if study.target != none [The treatment is better than target if #study.target.]

#choice.shortlisted
#if data.choice == none { results.overview } else { figures("headline") }

= Design and scenarios

#methods.generation
#tabulate(data.inputs.descriptions)[What the scenarios stand for.]
#tabulate(data.inputs.scenarios)[
  The truth in each scenario. A pair of values is #comparator / treatment.
  #if study.efficacy_unit != "" [Efficacy is in #study.efficacy_unit.]
]

= Models and priors
#methods.models

= Decision rules
#methods.rules

#verdicts.section
#verdicts.assurance

= Operating characteristics

#if data.calibration != none [
  This section compares the models at the study file's threshold, before calibration. @calibration
  has the error and the power of the rule on the first page.
]

#let go-rates(control, rule, when) = tabulate(rates(rule, control: control).go_rates)[
  Chance of a Go in every subtrial #when#under(rule), #results.in-percent. ● marks a desirable
  subtrial, where it is the power; elsewhere it is the
  #if study.target == none [type I error] else [chance of a false Go].
]
#go-rates("study", "joint")[at the study's threshold]

== Type I error
#results.errors

== Power
#results.power
#results.differences

#accrual.accrual
#results.looks
#verdicts.toxicity
#results.worst-case

#if data.calibration != none [
  = Calibration <calibration>
  #results.calibration-method
  #results.calibration("joint")
  #go-rates(results.controls.last().name, "joint")[at these thresholds]
]

#results.boundaries
#results.design-choices
#simon.section

= Estimation and borrowing
#results.estimation

= Computation and diagnostics
#methods.computation

= Limits
#methods.limits

= Seed and versions
#methods.reproduction

#counter(heading).update(0)
#set heading(numbering: "A.1", supplement: [Appendix])

#if has-two-rules [
  = The separate rule <separate-rule>

  The run's folder holds each figure under this rule too.

  #go-rates("study", "separate")[at the study's thresholds]
  #tabulate(rates("separate").overall_error)[Overall error rate, separate rule, #results.in-percent.]
  #tabulate(rates("separate").power)[Mean power, separate rule, #results.in-percent.]
  #results.worst-case-table("separate")
  #results.calibration("separate", drawn: false)
  #results.sample-size-table("separate")
]
