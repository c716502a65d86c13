// The report of a study that checks the paper's findings.
#import "layout.typ": *
#import "methods.typ"
#import "results.typ"

#show: report.with(
  title: "BiEXNEX and E-BiEXNEX: a replication",
  subtitle: [An independent rerun of Cao, Mozgunov and Zheng's simulation study of basket trials
    that judge toxicity and efficacy together. The paper's authors did not write this report or its software.],
)

#let findings = data.claims.findings
#let numbers-with(verdict) = (
  findings.enumerate(start: 1).filter(((_, f)) => f.verdict == verdict).map(((n, _)) => str(n))
)
#let tally(verdict) = {
  let numbers = numbers-with(verdict)
  if numbers.len() == 0 [none] else [#if numbers.len() == 1 [finding] else [findings] #listing(numbers)]
}

#heading(numbering: none)[Summary]

Cao, Mozgunov and Zheng propose two Bayesian models, BiEXNEX and E-BiEXNEX, that let the subtrials
of a basket trial borrow from each other on toxicity and on efficacy. We rebuilt their study from
its description: #study.scenarios scenarios, #study.models.len() models and
#counted(study.replicates, "replicate") of each scenario. We read #findings.len() findings from
their text, and made each a criterion before our software had run the study (@findings).
*Reproduced:* #tally("reproduced"). *Partly:* #tally("partly").
*Not reproduced:* #tally("not reproduced").
#if data.calibration != none [

  The paper compares the models at one threshold. @equal-error calibrates each to an error of
  #data.calibration.target.
  #for control in results.controls [

    *#control.label.* #control.holds.join(" ")
    #results.found(control.name) #results.leaders(rates("joint", control: control.name).leaders)
  ]
]

#heading(level: 2, numbering: none)[The rules that `analyse` applies]

#text(size: 9pt, results.rule)

#results.overview

= Aims

The paper is Zhi Cao, Pavel Mozgunov and Haiyan Zheng, _Robust Bayesian hierarchical models for
basket trials enabling joint evaluation of toxicity and efficacy_,
#link("https://arxiv.org/abs/2505.10317")[arXiv:2505.10317]. The models, the decision rules, the
way of generating data and the scenarios are theirs. We ask whether their findings follow from
their description, using code of our own.

*The comparison is with the paper's text.* Its figures were not available to us, so we can check
what it says of its results, but not the plotted values.

= Data generation

#methods.generation

Of the scenarios, #study.null_scenarios have no desirable subtrial and measure type I error. The
others measure power. Those numbered 1.1 to 2.4 come from the paper's supplement, which halves the
arms, holds one effect constant and lets the other spread.

#tabulate(data.inputs.descriptions)[What the scenarios stand for.]
#tabulate(data.inputs.null_scenarios)[True effects by subtrial, where none is desirable, and their SD.]
#tabulate(data.inputs.power_scenarios)[
  True effects by subtrial, where some are desirable, with their SD and correlation.
]
#tabulate(data.inputs.treatment_toxicity)[Toxicity rates by subtrial, in the main power scenarios.]
#tabulate(data.inputs.treatment_efficacy)[Mean efficacy by subtrial, in the main power scenarios.]

= Models
#methods.models

= Decision rules
#methods.rules

= What the paper leaves unsaid

- *Margins and thresholds.* The paper gives no values. The authors' public functions (GitHub,
  Zciao/E-BiEXNEX) default to an efficacy margin of 0 and thresholds of 0.95, but come with no
  script that proves these were used for the paper. This run uses a margin of
  #study.efficacy_margin, and checks the findings under these rules:
  #study.rules.map(rule => rule.given).join("; ").
- *Half-normal priors.* We read them as priors on variances, not on standard deviations, with one
  variance of efficacy for each arm of each subtrial. The authors' model files do the same.
- *Correlations.* There is one $rho$ and one $kappa$, each shared by all subtrials.
- *IndEXNEX* is taken to be E-BiEXNEX with equal weights and no correlation, which is the same as
  fitting EXNEX to each outcome on its own with weight one half.
- *False Go decisions.* A subtrial must beat both margins strictly to be desirable. A Go in any
  other counts as an error, even in a scenario meant for power.
- *Which rule.* In the authors' public functions the rule differs between models. Here every model
  is judged under both.

Where the paper's words and numbers disagree, we follow the numbers. Its table of power scenarios
swaps the descriptions of IIIa (constant efficacy) and IIIb (constant toxicity). Its supplement
names two scenarios 1.3, and we call the second 1.4. The standard deviations quoted there are
nominal, and its table of toxicity rates can differ from ours in the last digit.

= Computation and its validation

The paper fits each trial with JAGS. We use neither JAGS nor the authors' code for the study.
#methods.computation

The software's tests also hold the compiled sampler to long reference runs on fixed trials, and to
simulation-based calibration. They are no part of this run: `docs/methods/validation.md` describes them.

= Results

These are under the joint rule, as in the paper's main text. @separate-rule has the separate rule.

== Type I error
#results.errors

== Power
#results.power

= The paper's findings, one by one <findings>

#data.claims.vocabulary Evidence is an estimate ± one Monte Carlo standard error; where a check
covers several comparisons, it is the one nearest to failing. Differences between models in a Go
rate have paired errors. Other differences within a scenario carry an upper bound on theirs.

#if study.few_replicates != "" {
  notice[With few replicates, a check may fail merely because the difference is lost in the noise.]
}

#let verdict-colours = (
  "reproduced": rgb("#00795a"), "partly": rgb("#a86a00"), "not reproduced": rgb("#b23a00"),
)
#for finding in findings {
  let colour = verdict-colours.at(finding.verdict)
  block(breakable: false, width: 100%, stroke: (left: 2pt + colour), inset: (left: 8pt, y: 2pt), {
    set par(justify: false, spacing: 0.7em)
    grid(
      columns: (1fr, auto), column-gutter: 1em,
      strong(finding.claim), text(fill: colour, weight: "bold", smallcaps(finding.verdict)),
    )
    set text(size: 9.5pt)
    [_Criterion._ #finding.criterion]
    list(..finding.evidence)
  })
}

#results.worst-case

#if data.calibration != none [
  = The models at calibrated thresholds <equal-error>
  #results.calibration-method
  #results.calibration("joint")
] else [
  = Differences between the models
]
#results.differences
#results.design-choices

= Limits

- The criteria are our reading of the paper's prose. A verdict other than "reproduced" may come
  from that reading, or from a setting that the paper leaves unsaid, and need not be its error.
#methods.limits

= Seed and versions
#methods.reproduction

#counter(heading).update(0)
#set heading(numbering: "A.1", supplement: [Appendix])

= The separate rule <separate-rule>

#for kind in ("type-one-error", "power", "power-other-sizes", "overall-error") {
  figures(kind, rule: "separate")
}
#results.worst-case-table("separate")
#results.calibration("separate", drawn: false)

= Estimation and borrowing
#results.estimation
