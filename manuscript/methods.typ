// What was simulated, and how it was analysed. Both reports use these sections.
#import "layout.typ": *

#let unit = if study.efficacy_unit != "" [ #study.efficacy_unit]

#let binary = study.efficacy_type == "binary"

#let closed-form = study.summaries.len() > 0

#let generation = [
  A basket trial tests one treatment in several groups of patients at once (#see("design")).
  #if study.single_arm [All patients are treated, and each subtrial is judged against a reference.]
  Subtrial $k$ has
  #if study.has_toxicity [
    a toxicity effect $theta_k^t$, the log odds ratio of toxicity on treatment against the
    #comparator, and
  ]
  an efficacy effect $theta_k^e$,
  #if binary [the log odds ratio of response on treatment against the #comparator.] else [
    the treatment mean less the #comparator mean.
  ]
  #if study.lower_is_better [Lower] else [Higher] #if binary [rates] else [efficacy values] are
  better.

  #figures("design")

  #if exact [
    The trial has finitely many outcomes: each subtrial ends with so many responses in so many
    patients. Every outcome is analysed once. A rate is the total probability of the outcomes that
    count toward it, from the binomial distribution, so it is exact. Simulated trials serve only the
    results on estimation and borrowing, and the examples.
  ]
  Trials are simulated patient by patient.
  #if study.has_toxicity [
    A patient draws a pair of latent values from a bivariate normal distribution, and has a
    toxicity if the first falls below the point that gives the arm its toxicity rate.
    #if binary [
      The second gives a response in the same way. A positive latent correlation therefore means
      that patients with a toxicity respond more often.
    ] else [
      The second gives the efficacy value. A positive latent correlation therefore means that
      patients with a toxicity tend to have lower efficacy values.
    ]
  ]
  #if study.efficacy_type == "estimate" [
    The analysis sees efficacy only as an estimate of the effect with its standard error, which is
    worked out from the true SD.
  ]
  Each scenario is simulated #counted(study.replicates, "time"), and every model analyses the same
  simulated trials.

  #tabulate(data.inputs.designs)[
    The design. #if not study.single_arm [A pair of values is control / treatment.]
  ]
]

#let likelihood = {
  let at = if study.single_arm { $k$ } else { $j k$ }
  let level(o) = if study.single_arm { $a_k^#o + theta_k^#o$ } else { $alpha_k^#o + T_j theta_k^#o$ }
  let counts(y, o) = $#y _#at tilde "Binomial"(n_#at, "logit"^(-1) (#level(o)))$
  let (words, formula) = (
    normal: ([each patient's efficacy $z_(i #at)$], $z_(i #at) tilde "Normal"(#level($e$), sigma_#at^2)$),
    binary: ([the number of responses $r_#at$], counts($r$, $e$)),
    estimate: ([the estimate $d_k$, with standard error $u_k$,], $d_k tilde "Normal"(theta_k^e, u_k^2)$),
  ).at(study.efficacy_type)
  block(sticky: true)[
    #if study.efficacy_type == "estimate" and not study.has_toxicity [In subtrial $k$,] else if study.single_arm [
      In subtrial $k$, with $n_k$ patients and a reference $a_k$ (for a rate, its log odds),
    ] else [
      In arm $j$ of subtrial $k$, with $n_(j k)$ patients and $T_j = 1$ on treatment and $0$ on control,
    ]
    #if study.has_toxicity [the number of toxicities $y_#at$ and #words follow] else [#words follows]
  ]
  if study.has_toxicity { $ #counts($y$, $t$), wide #formula. $ } else { $ #formula. $ }
}

#let exchangeable = [
  An _exchangeable_ effect has a mean $beta$ and a standard deviation $phi$ that are learnt from
  all subtrials together, so it borrows from them. A _non-exchangeable_ effect has a fixed mean
  $m_k$ and standard deviation $s_k$.
]

#let models = [
  #likelihood
  #if study.has_toxicity [
    The prior of the pair $(theta_k^t, theta_k^e)$ is a mixture of four bivariate normal
    distributions. #exchangeable

    #block(breakable: false, width: 100%, align(center, table(
      columns: 4, align: (left, center, center, center), stroke: none, inset: (x: 8pt, y: 4pt),
      table.hline(),
      [*Exchangeable*], [*Means*], [*Standard deviations*], [*Correlation*],
      table.hline(stroke: 0.5pt),
      [both], $beta^t, beta^e$, $phi^t, phi^e$, $rho$,
      [toxicity only], $beta^t, m_k^e$, $phi^t, s_k^e$, $0$,
      [efficacy only], $m_k^t, beta^e$, $s_k^t, phi^e$, $0$,
      [neither], $m_k^t, m_k^e$, $s_k^t, s_k^e$, $kappa$,
      table.hline(),
    )))

    A model is a choice of the four prior weights, and of whether the correlations are free. A
    hierarchical model (BHM) always borrows, and a stand-alone analysis (SA) never does. BiEXNEX
    borrows for both effects or for neither; E-BiEXNEX may also borrow for just one; IndEXNEX is
    E-BiEXNEX without the correlations.
  ] else if study.has_exnex [
    #if closed-form [In the EXNEX family, the] else [The] prior of $theta_k^e$ is a mixture of normal distributions, EX and NEX. #exchangeable
    A hierarchical model (BHM) always borrows, a stand-alone analysis (SA) never does, and EXNEX
    lets the data choose.
    Its EX part may be split into clusters, each with its own $beta$ and $phi$.
  ]

  #if closed-form [
    The #if study.has_exnex [other] models put a beta prior on the response rate itself.

    #study.summaries.join(parbreak())
  ]

  #tabulate(data.inputs.weights)[
    The models of this study: the prior weights of the components, and the mean $m$ (SD $s$) of an
    effect that is not exchangeable.
  ]
  #tabulate(data.inputs.priors)[
    Priors. #if closed-form [A beta prior is on the rate as it is recorded.]
    #if study.has_exnex and (study.has_toxicity or binary) [
      #if closed-form [The others] else [Those of a rate] are on the log odds.
    ]
    #if study.efficacy_centre != "0" or study.efficacy_scale != "1" [
      Those of efficacy apply to (value − centre) / scale, with centre #study.efficacy_centre and
      scale #study.efficacy_scale.
    ]
    #if study.has_exnex and study.lower_is_better [Efficacy's sign is reversed in them.]
  ]
]

#let rules = [
  The treatment is
  #if study.has_toxicity [_safe_ in a subtrial if $theta_k^t < #study.toxicity_margin$, and _effective_] else [
    _effective_ in a subtrial
  ]
  if it #if study.lower_is_better [lowers] else [raises] the
  #if binary [log odds of response] else [mean] by more than #study.efficacy_margin#unit. A subtrial
  where it is #criteria is _desirable_, and a Go anywhere else is an error.
  #if study.target != none [It is _better than target_ if #study.target.]
  #for rule in study.rules [
    - #if rule.title != "" [*The #rule.title*] else [*The rule*] (#see("rule", rule: rule.name)):
      #if data.calibration == none { rule.given } else { rule.open }.
  ]

  #if data.calibration != none [
    The thresholds are calibrated for each model, and the summary gives those that `analyse`
    applies. Results "at the study's threshold" compare the models before calibration:
    #study.rules.map(rule => rule.given).join("; ").
  ]

  #if study.target != none [
    A result is _significant_ if it meets every criterion of a Go but that on the target. Calibration
    holds the chance of that, and leaves the target's threshold alone.
  ]
  A desirable subtrial's chance of a Go is its _power_, and any other's chance of #study.claim is
  its _type I error_. The _overall error rate_ is the chance of at least one such error in a trial.
  #if data.looks != none [All three count the Gos at a look as well as those at the end.]

  #figures("rule")
  #figures("rule", rule: "separate")
]

#let computation = [
  #if closed-form [
    The posteriors under a beta prior are in closed form, and have no Monte Carlo error.
  ]
  #let posteriors = if closed-form [The others] else [Posteriors]
  #if not study.has_exnex [] else if study.is_exact [
    #posteriors come from quadrature. Given $beta$ and $phi$ the subtrials are independent, so a fit
    is a sum over a grid of those two, and has no Monte Carlo error. Each fit checks its own grid.
  ] else if study.engine == "fast" [
    Posteriors come from a compiled Markov chain sampler written for this family of models. It
    turns a subtrial's data into one normal measurement of each effect; for a rate, a latent index
    keeps this true to the binomial likelihood, tails included. The hierarchy is then linear and
    Gaussian, so a subtrial's mixture component is drawn with its effects and the shared means
    integrated out, and a further move jumps between rival groupings of the subtrials. The
    probabilities of a decision are averages of conditional probabilities, not counts of draws.
  ] else [
    #posteriors come from the No-U-Turn sampler, on the model as written in PyMC.
  ]
  #if not study.has_exnex [] else if study.is_exact [
    Of #counted(data.computation.counts.fits, "fit"), #data.computation.counts.not_converged could not be resolved.
  ] else [
    The study took #counted(data.computation.counts.fits, "fit") at #emph(study.precision) precision. Of these,
    #data.computation.counts.extended had to be extended and #data.computation.counts.not_converged did not converge.
  ]
  No fit is dropped: all count in the results.
  #if exact [
    The trial's outcomes took #data.computation.outcomes.fits of them. A posterior probability is taken to
    be within #data.computation.outcomes.numerical_error of the truth: this is the _numerical error_.
  ]

  #if not study.is_exact {
    tabulate(data.computation.by_model)[
      The fits. The errors are those of one fit's estimate of P(#criteria): the root mean square
      and the largest of its Monte Carlo standard errors.
    ]
  }

  #if data.computation.audit != none [
    As a check, a seeded sample of the study's own trials is fitted by two engines that share no
    numerical code: the fast engine, and PyMC. #data.computation.audit

    #tabulate(data.computation.audited)[
      The two engines compared on each posterior probability, in every subtrial.
      The typical difference is the root mean square.
    ]
    #drawing("audit")[
      The audit. Left: each posterior probability by both engines. Right: their difference in
      Monte Carlo standard errors; a point beyond the dashes would fail the audit.
    ]
  ] else [
    #if study.has_exnex [
      This study did not ask for an audit, so its fits were not checked against a second engine.
    ]
    #data.computation.not_audited
  ]
]

#let limits = [
  - The results hold for the scenarios, priors and sizes shown.
    #if data.worst_case == none [
      The worst type I error among these scenarios is not the worst among all that could be true,
      and this study did not search for that.
    ] else if exact [
      The worst case is proved within its range, at the planned sizes. It may be higher beyond it.
    ] else [
      The worst case comes from a search within a range, not from a proof: the true maximum may be
      higher, within the range and beyond it.
    ]
  - #if not binary [Simulated efficacy is normal.] No outcome is missing.
    #if data.accrual == none [#data.schedule] else [
      Patients arrive at steady, known rates, and every outcome takes the same time to be known.
    ]
  #if study.single_arm [- The references are taken as known. If they are wrong, so are the errors.]
  #if study.has_toxicity [
    - The analysis treats a patient's two outcomes as independent, whatever their simulated
      correlation. Only the effects are correlated in the model.
  ]
  - #if exact [
      The rates are exact for the decisions as they were computed. The numerical error can reverse
      one whose probability lies that close to a threshold, at a look or at the end.
    ] else [
      Monte Carlo errors describe the simulation's noise, one estimate at a time. Among many
      comparisons, some will pass two standard errors by chance, and the worst of many estimates
      tends to overstate the worst true value. A rate of 0 or 100% is shown with the far end of its
      95% interval.
    ]
]

#let reproduction = [
  #block(sticky: true)[
    A simulated trial and its fits depend only on the seed, the scenario, the replicate's number
    and the model. The run's folder holds the study with every default filled in (`study.json`),
    each estimate to more digits (`tables/`), and the versions and checksums (`manifest.json`).
  ]

  #tabulate(data.computation.software)[The seed and the software.]
]
