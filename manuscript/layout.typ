// The look of both reports. content.json, made by biexnex.documents.manuscript, holds every number.
#let data = json("content.json")
#let study = data.study

// Whether every outcome was listed, so that the rates have no Monte Carlo error.
#let exact = data.computation.outcomes != none

#let accent = rgb("#0b4f79")
#let faint = luma(110)

#let notice(body) = block(
  width: 100%, inset: 9pt, radius: 2pt, fill: rgb("#fff4dc"), stroke: 0.6pt + rgb("#e69f00"), body,
)

#let report(title: "", subtitle: [], body) = {
  set document(title: title, date: none)
  set text(font: ("Libertinus Serif", ..data.fonts), size: 10.5pt, lang: "en", region: "gb")
  set page(paper: "a4", margin: (x: 2cm, y: 2.1cm), footer: context {
    set text(size: 8.5pt, fill: faint)
    [Study #study.name]
    if study.few_replicates != "" [ · few replicates (#study.replicates for each scenario)]
    h(1fr)
    counter(page).display("1 / 1", both: true)
  })
  set par(justify: true)
  set heading(numbering: "1.1")
  show heading: set text(fill: accent)
  show heading: set block(above: 1.5em, below: 0.8em)
  show link: set text(fill: accent)
  show figure: set block(spacing: 1.5em)
  show figure.where(kind: table): set block(breakable: true)
  show figure.where(kind: table): set figure.caption(position: top)
  show figure.caption: it => block(width: 100%, sticky: it.position == top, {
    set text(size: 9pt)
    set align(left)
    strong[#it.supplement #context it.counter.display(it.numbering).]
    [ ] + it.body
  })
  // A long name with no space in it must still be able to wrap.
  show regex("[^\\s\u{200b}]{18,}"): it => it.text.clusters().chunks(12).map(array.join).join(sym.zws)

  block(below: 1.1em, par(justify: false, leading: 1em, text(size: 19pt, weight: "bold", fill: accent, title)))
  block(below: 1.4em, text(size: 11.5pt, subtitle))
  if study.few_replicates != "" { notice(study.few_replicates) }
  body
}

#let listing(names) = names.join(", ", last: " and ")
// Italics set a user's names apart from the sentence around them.
#let named(names) = listing(if names.len() <= 14 { names.map(emph) } else {
  (..names.slice(0, 12).map(emph), [#(names.len() - 12) more])
})
#let counted(count, noun) = [#count #noun#if str(count) != "1" [s]]

// Where there is one rule, nobody needs its name.
#let has-two-rules = study.rules.len() > 1
#let under(rule) = if has-two-rules [, #rule rule]
#let criteria = if study.has_toxicity and not study.is_guard [safe and effective] else [effective]
#let comparator = if study.single_arm [reference] else [control]

#let figures-of(kind, rule) = data.figures.filter(f => f.kind == kind and f.rule == rule)
#let has-figure(kind) = figures-of(kind, "joint").len() > 0
#let see(kind, rule: "joint") = ref(label(figures-of(kind, rule).first().name))

// A drawing at its own size, or shrunk to fit a page.
#let drawing(name, caption) = figure(kind: image, caption: caption, layout(page => {
  let size = measure(image(name + ".pdf"))
  let factor = calc.min(page.width / size.width, 21.5cm / size.height, 1)
  image(name + ".pdf", width: factor * size.width)
}))

#let figures(kind, rule: "joint") = for spec in figures-of(kind, rule) [
  #drawing(spec.name)[#spec.title. #spec.caption] #label(spec.name)
]

// The tables under a rule, at one kind of threshold.
#let rates(rule, control: "study") = data.under.at(rule).at("at").at(control)

// A long word in a model's name would run into the next column.
#let column-heading(words) = {
  show regex("\\p{L}{13,}"): set text(hyphenate: true)
  strong(words)
}

#let ruled-table(part) = {
  set text(size: 9pt, hyphenate: false, number-width: "tabular")
  set par(justify: false, leading: 0.45em)
  set table.cell(breakable: false)
  let grouped = part.labels > 1 and part.rows.map(array.first).dedup().len() < part.rows.len()
  let rows = part.rows.enumerate().map(((n, row)) => {
    let repeats(column) = (
      grouped and n > 0 and column < part.labels - 1
        and row.slice(0, column + 1) == part.rows.at(n - 1).slice(0, column + 1)
    )
    if grouped and n > 0 and not repeats(0) { (table.hline(stroke: 0.3pt + luma(190)),) }
    // A faint repeat tells the reader where they are after a page break.
    let repeated(cell) = if cell.len() <= 24 { text(fill: luma(165), cell) } else { "" }
    row.enumerate().map(((column, cell)) => if repeats(column) { repeated(cell) } else { cell })
  })
  table(
    columns: part.header.len(),
    align: (column, _) => if column < part.labels { left } else { right },
    inset: (x: 4.5pt, y: 2.8pt),
    stroke: none,
    table.header(table.hline(), ..part.header.map(column-heading), table.hline(stroke: 0.5pt)),
    ..rows.flatten(),
    table.hline(),
  )
}

// A table with no parts is left out. Only a long one breaks across pages.
#let tabulate(parts, caption) = for (n, part) in parts.enumerate() {
  let shown = figure(
    ruled-table(part), kind: table, caption: if n == 0 { caption } else [Continued: further models.],
  )
  block(width: 100%, spacing: 1.5em, breakable: part.rows.len() > 14, shown)
}
