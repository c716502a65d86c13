// What was simulated, and how it was analysed. Both reports use these sections.
#import "layout.typ": *

#let unit = if study.efficacy_unit != "" [ #study.efficacy_unit]

#let generation = [
  A basket trial tests one treatment in several groups of patients at once (#see("design")).
  Subtrial $k$ has a toxicity effect $theta_k^t$, the log odds ratio of toxicity on treatment
  against control, and an efficacy effect $theta_k^e$, the treatment mean less the control mean.
  #if study.lower_is_better [Lower] else [Higher] efficacy values are better.

  #figures("design")

  Trials are simulated patient by patient. A patient draws a latent tolerance and an efficacy
  value from a bivariate normal distribution, and has a toxicity if the tolerance falls below the
  point that gives the arm its toxicity rate. A positive latent correlation therefore means that
  patients with a toxicity tend to have lower efficacy values. Each scenario is simulated
  #counted(study.replicates, "time"), and every model analyses the same simulated trials.

  #tabulate("designs")[The design. A pair of values is control / treatment.]
]

#let models = [
  #block(sticky: true)[
    In arm $j$ of subtrial $k$, with $T_j = 1$ on treatment and $0$ on control, the number of
    toxicities $y_(j k)$ among $n_(j k)$ patients and each patient's efficacy $z_(i j k)$ follow
  ]
  $
    y_(j k) tilde "Binomial"(n_(j k), "logit"^(-1) (alpha_k^t + T_j theta_k^t)), wide
    z_(i j k) tilde "Normal"(alpha_k^e + T_j theta_k^e, sigma_(j k)^2).
  $
  The prior of the pair $(theta_k^t, theta_k^e)$ is a mixture of four bivariate normal
  distributions. An _exchangeable_ effect has a mean $beta$ and a standard deviation $phi$ that
  are learnt from all subtrials together, so it borrows from them. A _non-exchangeable_ effect has
  a fixed mean $m_k$ and standard deviation $s_k$.

  #align(center, table(
    columns: 4, align: (left, center, center, center), stroke: none, inset: (x: 8pt, y: 4pt),
    table.hline(),
    [*Exchangeable*], [*Means*], [*Standard deviations*], [*Correlation*],
    table.hline(stroke: 0.5pt),
    [both], $beta^t, beta^e$, $phi^t, phi^e$, $rho$,
    [toxicity only], $beta^t, m_k^e$, $phi^t, s_k^e$, $0$,
    [efficacy only], $m_k^t, beta^e$, $s_k^t, phi^e$, $0$,
    [neither], $m_k^t, m_k^e$, $s_k^t, s_k^e$, $kappa$,
    table.hline(),
  ))

  A model is a choice of the four prior weights, and of whether the correlations are free. A
  hierarchical model (BHM) always borrows, and a stand-alone analysis (SA) never does. BiEXNEX
  borrows for both effects or for neither; E-BiEXNEX may also borrow for just one; IndEXNEX is
  E-BiEXNEX without the correlations.

  #tabulate("weights")[The models of this study: prior weights of the four components.]
  #tabulate("priors")[
    Priors. Those of toxicity are on the log odds.
    #if study.efficacy_centre != "0" or study.efficacy_scale != "1" or study.lower_is_better [
      Those of efficacy apply to (value − centre) / scale, with centre #study.efficacy_centre and
      scale #study.efficacy_scale#if study.lower_is_better [, and with the sign reversed].
    ]
  ]
]

#let rules = [
  The treatment is _safe_ in a subtrial if $theta_k^t < #study.toxicity_margin$, and _effective_
  if it #if study.lower_is_better [lowers] else [raises] the mean by more than
  #study.efficacy_margin#unit. A subtrial where both are true is _desirable_, and a Go anywhere
  else is an error. Two rules turn the posterior into a decision:

  - *Joint* (#see("rule")): Go if Pr(safe and effective) > #study.joint_threshold.
  - *Separate* (#see("rule", rule: "separate")): Go if Pr(safe) > #study.toxicity_threshold and
    Pr(effective) > #study.efficacy_threshold.

  A subtrial's chance of a Go is its _power_ if it is desirable, and its _type I error_ if it is
  not. The _overall error rate_ is the chance of at least one false Go in a trial.

  #figures("rule")
  #figures("rule", rule: "separate")
]

#let computation = [
  #if study.engine == "fast" [
    Posteriors come from a compiled Markov chain sampler written for this family of models. With
    the baselines $alpha$ integrated out, it turns a subtrial's data into one normal measurement of
    each effect; for toxicity, a latent index keeps this true to the binomial likelihood, tails
    included. The hierarchy is then linear and Gaussian, so a subtrial's mixture component is drawn
    with its effects and the shared means integrated out, and a further move jumps between rival
    groupings of the subtrials. The probabilities of a decision are averages of conditional
    probabilities, not counts of draws.
  ] else [
    Posteriors come from the No-U-Turn sampler, on the model as written in PyMC.
  ]
  The study took #counted(data.fits.fits, "fit") at #emph(study.precision) precision. Of these,
  #data.fits.extended had to be extended and #data.fits.not_converged did not converge. No fit is
  dropped: all count in the results.

  #tabulate("diagnostics")[
    The fits. The errors are those of one fit's estimate of Pr(safe and effective): the root mean
    square and the largest of its Monte Carlo standard errors.
  ]

  #if data.audit != none [
    As a check, a seeded sample of the study's own trials is fitted by two engines that share no
    numerical code: the compiled sampler, and PyMC. #data.audit

    #tabulate("audit")[
      The two engines compared on Pr(safe), Pr(effective) and Pr(safe and effective), in every
      subtrial. The typical difference is the root mean square.
    ]
    #drawing("audit")[
      The audit. Left: each posterior probability by both engines. Right: their difference in
      Monte Carlo standard errors; a point beyond the dashes would fail the audit.
    ]
  ] else [
    This study did not ask for an audit, so its fits were not checked against a second engine.
  ]
]

#let limits = [
  - The results hold for the scenarios, priors and arm sizes shown. The worst type I error among
    these scenarios is not the worst among all that could be true.
  - Simulated efficacy is normal, no outcome is missing, and there is one analysis, at the end.
  - The analysis treats a patient's two outcomes as independent, whatever their simulated
    correlation. Only the effects are correlated in the model.
  - Monte Carlo errors describe the simulation's noise, one estimate at a time. Among many
    comparisons, some will pass two standard errors by chance, and the worst of many estimates
    tends to overstate the worst true value.
]

#let reproduction = [
  #block(sticky: true)[
    A simulated trial and its fits depend only on the seed, the scenario, the replicate's number
    and the model. The run's folder holds the study with every default filled in (`study.json`),
    each estimate to more digits (`tables/`), and the versions and checksums (`manifest.json`).
  ]

  #tabulate("software")[The seed and the software.]
]
