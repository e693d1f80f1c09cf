// Lays out the JSON that pdf.py makes. Every text comes as a string, and nothing here evaluates one.
#let doc = json(bytes(sys.inputs.data))
#let words(value) = if type(value) == str { value } else {
  text(hyphenate: value.hyphenate, value.pieces.map(piece => [#piece]).join(box()))
}
#let sides = (left: left, center: center, right: right)
#let rule = 0.5pt + black

#set document(title: doc.name, keywords: doc.keywords, date: if doc.dated { auto } else { none })
#set text(lang: doc.language, size: 11pt, hyphenate: false, ligatures: false, overhang: false, number-width: "tabular")
#set par(leading: 0.55em, spacing: 0.8em)
#show heading: set block(above: 1.3em, below: 0.7em)
#show heading.where(level: 1): set text(size: 12.5pt)
#show heading.where(level: 2): set text(size: 11pt)
// A table marks its first and last rows, and a page that lies between them names it.
#let continued = context {
  let now = here().page()
  for (first, last) in query(<first-row>).zip(query(<last-row>)) {
    if first.location().page() < now and now <= last.location().page() { first.value }
  }
}
#set page(
  paper: "a4",
  header: text(size: 9pt, grid(
    columns: (1fr, auto), column-gutter: 1.5em, align: bottom,
    continued, if doc.draft != none { strong(doc.draft.note) },
  )),
  background: if doc.draft != none { image(bytes(doc.draft.mark), width: 170mm) },
  footer-descent: 4mm,
  footer: context {
    set text(size: 8pt)
    set par(leading: 0.35em)
    let numbers = doc.page.replace("{page}", str(here().page())).replace("{pages}", str(counter(page).final().first()))
    grid(columns: (1fr, auto), column-gutter: 1.5em, words(doc.footer), numbers)
  },
)

#let line-for(caption, body) = grid(
  columns: 1fr,
  align: center,
  grid.cell(inset: (bottom: 3pt), stroke: (bottom: rule), body),
  grid.cell(inset: (top: 2pt), text(size: 7.5pt, caption)),
)

#let title-block = {
  if doc.issuer != "" {
    block(width: 100%, inset: (bottom: 6pt), stroke: (bottom: rule), align(center, strong(words(doc.issuer))))
  }
  if doc.approvals != () {
    let row(part) = {
      let parts = doc.approvals.map(part)
      (if parts.len() > 1 { parts.first() }, none, parts.last())
    }
    block(above: 1.4em, grid(
      columns: (78mm, 1fr, 78mm),
      row-gutter: (0.8em, 1.7em, 0.8em),
      ..row(it => strong(it.word)),
      ..row(it => words(it.position)),
      ..row(it => align(bottom, grid(
        columns: (28mm, 1fr), column-gutter: 3mm, align: bottom,
        line-for(doc.labels.signature, none), line-for(doc.labels.name, words(it.name)),
      ))),
      ..row(it => doc.labels.date-line),
    ))
  }
  block(width: 100%, above: 1.8em, below: 1.3em, align(center, {
    text(size: 15pt, weight: "bold", words(doc.title))
    if doc.subtitle != "" { parbreak(); text(size: 12pt, words(doc.subtitle)) }
  }))
}

#let bold-if(bold, body) = if bold { strong(body) } else { body }

#let show-table(it) = {
  if it.title != "" { block(sticky: true, above: 1.3em, below: 0.6em, words(it.title)) }
  set text(size: it.size * 1pt)
  set par(leading: 0.42em)
  let blank = table.cell(breakable: false, v(13pt))
  let marks(at) = {
    if at == 0 [#metadata(it.continued)<first-row>]
    if at == it.rows.len() - 1 and it.total == () [#metadata(none)<last-row>]
  }
  let body = table(
    columns: it.widths.map(width => width * 1pt),
    align: it.sides.map(side => sides.at(side) + top),
    inset: (x: doc.padding * 1pt, y: 4pt),
    stroke: rule,
    table.header(..it.header.map(cell => table.cell(
      x: cell.column, y: cell.row, colspan: cell.columns, rowspan: cell.rows,
      align: center + horizon, fill: luma(240), breakable: false, words(cell.text),
    ))),
    ..it.rows.enumerate().map(((at, row)) => row.cells.enumerate().map(((index, cell)) => table.cell(
      breakable: row.long,
      if index == 0 { marks(at) } + bold-if(index in row.bold, words(cell)),
    ))).flatten(),
    ..if it.nothing != none { (table.cell(colspan: it.widths.len(), align: center, it.nothing),) },
    ..(blank,) * (it.blank-rows * it.widths.len()),
    ..it.total.enumerate().map(((index, cell)) => table.cell(
      breakable: false, if index == 0 and it.rows != () [#metadata(none)<last-row>] + strong(words(cell)),
    )),
  )
  context {
    let is-short = it.rows.len() <= 8 and measure(body).height < if it.sticky { 80mm } else { 50mm }
    block(breakable: not is-short, sticky: is-short and it.sticky, above: if it.title == "" { 1em } else { 0.6em }, below: 14pt, body)
  }
}

#let show-facts(it) = block(above: 0.9em, below: 1.1em, grid(
  columns: (it.label-width * 1pt, 1fr),
  column-gutter: 10pt,
  inset: (y: 3.5pt),
  ..it.rows.map(row => (
    grid.cell(breakable: row.long, words(row.label)),
    grid.cell(
      breakable: row.long,
      align: if row.long { top } else { bottom },
      if row.value == "" { box(width: 100%, height: 1em, stroke: (bottom: rule)) } else { bold-if(row.bold, words(row.value)) },
    ),
  )).flatten(),
))

#let show-signatures(it) = block(breakable: it.people.len() > 8, above: 1.8em, grid(
  columns: (70mm, 38mm, 55mm),
  column-gutter: 5mm,
  row-gutter: 1.5em,
  align: bottom,
  ..it.people.map(person => (
    if person.position == "" { line-for(doc.labels.position, none) } else { pad(bottom: 10pt, words(person.position)) },
    line-for(doc.labels.signature, v(1em)),
    line-for(doc.labels.name, words(person.name)),
  ).map(grid.cell.with(breakable: false))).flatten(),
))

#let show-block(it) = {
  if it.kind == "heading" { heading(level: it.level, words(it.text)) }
  else if it.kind == "paragraph" {
    set text(size: 9.5pt) if it.style == "note"
    block(width: 100%, sticky: it.sticky, par(justify: true, bold-if(it.style == "strong", words(it.text))))
  }
  else if it.kind == "items" {
    let items = it.texts.map(words)
    if it.numbered { enum(numbering: "1)", spacing: 0.7em, ..items) } else { list(marker: [–], spacing: 0.7em, ..items) }
  }
  else if it.kind == "facts" { show-facts(it) }
  else if it.kind == "table" and it.widths != () { show-table(it) }
  else if it.kind == "signatures" { show-signatures(it) }
  else if it.kind == "plot" {
    block(width: 100%, breakable: false, above: 1.2em, below: 1.2em, align(center, {
      image(bytes(it.svg), width: it.width * 1pt)
      words(it.title)
    }))
  }
}

#for (index, section) in doc.sections.enumerate() {
  let (left, top, right, bottom) = section.margins.map(length => length * 1mm)
  page(flipped: section.landscape, margin: (left: left, top: top, right: right, bottom: bottom + doc.footer-room * 1pt), {
    if index == 0 { title-block }
    for it in section.blocks { show-block(it) }
  })
}
