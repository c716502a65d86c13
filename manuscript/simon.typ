// Simon's two-stage designs, as the plain alternative to the study's own.
#import "layout.typ": *
#import "results.typ": in-percent

// Each character is set apart, so that no rule of the layout puts a hidden break into a word.
#let pasted(lines) = block(width: 100%, inset: 8pt, fill: luma(245), {
  set par(justify: false)
  set text(font: ("DejaVu Sans Mono", ..data.fonts), size: 7.5pt, hyphenate: false)
  lines.map(line => line.split(" ").map(word => box(word.clusters().map(box).join())).join(" ")).join(linebreak())
})

#let section = if data.simon != none [
  = Simon's designs

  The plain alternative makes each subtrial a two-stage trial of its own (Simon 1989), which borrows
  nothing. Its type I error therefore holds whatever is true in the other subtrials. Among the
  designs of up to #data.simon.most patients with an error of at most #data.simon.error and a power
  of at least #data.simon.power, the _optimal_ one expects the fewest patients where the treatment
  just fails, and the _minimax_ one has the smallest full size. Their figures are exact.

  #tabulate(data.simon.designs)[
    Simon's designs, in #if study.lower_is_better [patients without the event] else [responses].
    Power is at the target. The error, the expected patients and the chance of stopping are at the
    reference#if study.efficacy_margin != "0" [, moved by the margin].
    #if data.simon.lines.len() == 0 [A dash marks a subtrial for which there is no such design.]
  ]
  #tabulate(data.simon.go_rates)[
    Chance of a Go under Simon's designs, and under this study's at the thresholds of the first page,
    #in-percent. ● marks a desirable subtrial. The designs have different sizes: see the next table.
  ]
  #tabulate(data.simon.patients)[Expected patients in the whole trial. A range is over the models.]

  #for (n, (criterion, lines)) in data.simon.lines.pairs().enumerate() {
    block(sticky: true)[
      #if n == 0 [
        To evaluate or to run the #criterion designs, put these lines in a study file in place of the
        same keys, and leave out any `calibration`, which would replace their thresholds.
      ] else [For the #criterion designs:]
    ]
    pasted(lines)
  }
]
