// Sets the blocks of pbrlib.reporting.document. They arrive as JSON, and a string is never markup.
#let doc = json(bytes(sys.inputs.document))
#let (blue, grey, rust) = (rgb("005a8c"), rgb("555555"), rgb("a84300"))
#let side = 0.9in
#let small = 10pt // VM-31 2.E allows nothing smaller.

#set document(title: doc.title + ": " + doc.company, date: none)
#set text(
  font: ("Libertinus Serif", "DejaVu Sans"),
  size: 11pt,
  lang: "en",
  region: "us",
  ligatures: false,
  hyphenate: false,
)
#set page(
  paper: "us-letter",
  margin: (x: side, y: 1in),
  header: context if here().page() > 1 {
    set text(small, fill: grey)
    grid(columns: (1fr, auto), gutter: 1em, align: bottom, doc.company, doc.title)
  },
  footer: context {
    set text(small, fill: grey)
    doc.footer + h(1fr) + [Page #counter(page).display("1 of 1", both: true)]
  },
)
#set par(spacing: 0.95em, leading: 0.55em)
#set heading(numbering: none)
#show heading: set text(fill: blue)
#show heading: set block(above: 1.4em, below: 0.75em)
#show heading.where(level: 1): set text(17pt)
#show heading.where(level: 2): set text(13.5pt)
#show heading.where(level: 3): set text(11.5pt)
#show outline.entry.where(level: 1): set text(weight: "bold")
#show outline.entry.where(level: 1): set block(above: 1.1em)

#let source(b) = if b.source != "" { block(above: 0.5em, text(small, fill: grey, b.source)) }

#let cell(c) = if "page" in c {
  context link(label(c.page), str(locate(label(c.page)).page()))
} else if c.flagged {
  text(weight: "bold", fill: rust, c.text)
} else { c.text }

// The wordiest column takes what room is left, and any slack is shared. The others wrap further, as
// far as their longest words, only where it would be left too narrow to read.
#let widths(b, room) = {
  let sizes = b.headings.enumerate().map(((i, name)) => {
    let texts = b.rows.map(row => row.at(i).at("text", default: "000")).dedup()
    let widest(texts) = calc.max(0pt, ..texts.map(it => measure(if b.totalled or i > 0 { strong(it) } else { it }).width))
    let word = calc.max(..name.split(" ").map(it => measure(strong(it)).width))
    (
      need: calc.max(word, widest(texts), 0.55 * measure(strong(name)).width) + 9pt,
      least: () => calc.max(word, widest(texts.map(it => it.split(" ")).flatten().dedup())) + 9pt,
    )
  })
  let needs = sizes.map(it => it.need)
  let slack = room - needs.sum()
  if slack >= 0pt { return needs.map(need => need + calc.min(slack / needs.len(), 50pt)) }
  let words = needs.enumerate().map(((i, need)) => if b.numeric.at(i) { 0pt } else { need })
  let wordy = words.position(need => need == calc.max(..words))
  let most = if needs.len() > 3 { 105pt } else { 160pt }
  let given = needs.enumerate().map(((i, need)) => if i == wordy { 0pt } else { calc.min(need, most) })
  let short = calc.min(needs.at(wordy), 140pt) - (room - given.sum())
  if short > 0pt {
    let spare = given.zip(sizes).map(((own, size)) => calc.max(own - (size.least)(), 0pt))
    let share = calc.min(short / calc.max(spare.sum(), 1pt), 1)
    given = given.zip(spare).map(((own, more)) => own - share * more)
  }
  given.enumerate().map(((i, own)) => if i == wordy { 1fr } else { own })
}

#let tabled(b) = {
  let last = b.rows.len()
  block(breakable: last > 17, above: 1.2em, below: 1.2em, {
    set text(small, number-width: "tabular")
    set par(leading: 0.45em)
    block(sticky: true, below: 0.4em, strong(b.title))
    context table(
      columns: widths(b, 8.5in - 2 * side),
      inset: (x: 4pt, y: 3.6pt),
      align: (x, y) => (if b.numeric.at(x) { right } else { left }) + (if y == 0 { bottom } else { top }),
      fill: (x, y) => if y == 0 { rgb("eaf2f8") },
      stroke: (x, y) => (
        bottom: if y == 0 or (b.totalled and y == last - 1) { 0.6pt + grey } else { 0.4pt + luma(210) },
      ),
      table.header(..b.headings.map(strong)),
      ..b.rows.enumerate(start: 1).map(((y, row)) => row.map(c => table.cell(
        breakable: false,
        if b.totalled and y == last { strong(cell(c)) } else { cell(c) },
      ))).flatten(),
    )
    source(b)
  })
}

#let figures(b) = {
  let drawn = b.charts.map(c => image(bytes(c.image), format: "svg", alt: c.title, width: 100%))
  let pairs = drawn.chunks(2)
  for (i, pair) in pairs.enumerate(start: 1) {
    block(breakable: false, {
      if drawn.len() == 1 { box(width: 68%, pair.first()) } else {
        pad(x: -20pt, grid(columns: (1fr, 1fr), gutter: 6pt, ..pair))
      }
      if i == pairs.len() { source(b) }
    })
  }
}

#let note(b, sticky) = {
  let (fill, edge) = (
    warning: (rgb("fff5e0"), 3pt + rgb("e69f00")),
    open: (rgb("fff5e0"), (paint: rgb("e69f00"), thickness: 3pt, dash: "dotted")),
    narrative: (none, 1.5pt + blue),
  ).at(b.tone)
  let shape = (width: 100%, fill: fill, stroke: (left: edge), inset: (x: 9pt, y: 6pt))
  block(..shape, breakable: b.tone != "open", sticky: sticky, {
    block(sticky: true, below: 0.6em, text(small, weight: "bold", b.title))
    for paragraph in b.paragraphs { par(paragraph) }
  })
}

#let signature(b) = block(breakable: false, above: 1em, grid(
  columns: (1fr, 1fr),
  column-gutter: 2em,
  ..b.lines.map(name => pad(top: 2.6em, block(
    width: 100%,
    stroke: (top: 0.6pt),
    inset: (top: 4pt),
    text(small, name),
  ))),
))

#v(0.3in)
#text(24pt, weight: "bold", fill: blue, doc.title)

#text(15pt, doc.subtitle)
#v(0.1in)

#for (b, next) in doc.blocks.zip(doc.blocks.slice(1) + ((kind: none),)) {
  if b.kind == "paragraph" {
    par(b.text)
  } else if b.kind == "heading" {
    if b.level == 1 { pagebreak(weak: true) }
    let named = heading(level: b.level, if b.number == "" { b.text } else { b.number + " " + b.text })
    if b.anchor == "" { named } else [#named#label(b.anchor)]
  } else if b.kind == "bullets" {
    list(..b.entries)
  } else if b.kind == "contents" {
    if b.depth > 1 { pagebreak(weak: true) }
    outline(title: "Contents", depth: b.depth, indent: 1.2em)
  } else if b.kind == "note" {
    note(b, next.kind == "signature")
  } else {
    (table: tabled, figures: figures, signature: signature).at(b.kind)(b)
  }
}
