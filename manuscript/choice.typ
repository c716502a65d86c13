// The choice of one design among the candidates.
#import "layout.typ": *
#import "results.typ"

#let choice = data.choice

#let analyses = if study.methods.len() == study.candidates { named(study.methods) } else [
  #study.candidates candidates, drawn from #named(study.methods)]

// What the report opens with: the trade-off, and the one design.
#let opening = if choice != none [
  #figures("trade-off")
  #if data.designs.len() == 0 [#notice(choice.reason) #choice.comparison] else [
    #heading(level: 2, numbering: none)[The chosen design]

    #results.rule

    #choice.reason #choice.comparison
  ]

  #heading(level: 2, numbering: none)[The study]
]

#let section = if choice != none [
  #heading(level: 2, numbering: none)[The candidates]

  #if choice.is_by_measure [
    Each candidate has the least strict threshold that holds the limits.
    #if not exact [
      One set of simulated trials makes the choice, and the table reports on another, so the chosen
      design need not have its highest value.
    ]
  ]

  #tabulate(choice.candidates)[
    Every candidate, and no borrowing. #choice.key
    #if choice.weights.len() > 0 [
      The scenarios' weights are
      #listing(choice.weights.map(((name, weight)) => [#weight for #emph(name)])).
    ]
  ]
  #if choice.notes.len() > 0 { list(..choice.notes) }
]

#let shortlisted = if study.models.len() < study.candidates [
  Apart from the figures of weights, the tables and figures below show
  #study.models.len() of the #study.candidates candidates:
  #named(study.models). The run's CSV files have them all.
]
