// Lays out reporting/model.py's Document, which arrives as JSON.
#let doc = json(bytes(sys.inputs.document))

#let (ink, muted, rule, pale, green) = ("#1d2a30", "#5b6b73", "#d5dcdf", "#f3f6f6", "#17694f").map(rgb)
#let tones = (
  good: ("#11543f", "#e0f0e9"),
  note: ("#27496d", "#e6eef7"),
  warning: ("#6e4700", "#fcf0d6"),
  error: ("#92281e", "#fbe4e1"),
)
#let fonts = ("IPAexGothic", "DejaVu Sans", "Noto Sans CJK JP")
// IPAexGothic has one weight, so bold is drawn with an outline.
#let bold(body, fill: ink) = text(fill: fill, stroke: 0.03em + fill, body)

#set document(title: doc.kind + " — " + doc.title, date: none)
#set text(font: fonts, size: 9pt, lang: doc.lang, fill: ink, top-edge: 0.8em, bottom-edge: -0.2em)
#set par(leading: 0.45em, spacing: 0.9em)
#set page(
  paper: "a4",
  margin: (x: 14mm, top: 16mm, bottom: 19mm),
  footer: context text(size: 7.5pt, fill: muted, grid(
    columns: (1fr, auto),
    gutter: 2em,
    box(height: 1em, clip: true, doc.kind + " — " + doc.title),
    counter(page).display("1 / 1", both: true),
  )),
)
#show heading.where(level: 1): it => block(
  width: 100%, above: 2.2em, below: 0.9em, sticky: true, inset: (bottom: 0.35em), stroke: (bottom: 1pt + ink),
  text(size: 12pt, bold(counter(heading).display("1"), fill: green) + h(0.7em) + bold(it.body)),
)
#show heading.where(level: 2): it => block(above: 1.5em, below: 0.7em, sticky: true, text(size: 9.5pt, bold(it.body)))
#show math.equation: set text(font: ("New Computer Modern Math", ..fonts), size: 1.1em)

// A path, a digest or a long name may break rather than run out of its cell.
#let breakable(words) = {
  show regex("[!-~]{15,}"): word => word.text.replace(regex("[/_.]|[^/_.]{12}"), part => part.text + "\u{200b}")
  words
}

#let maths(node) = if node.type == "Token" {
  let base = if node.kind == "words" { text(font: fonts, size: 0.88em, node.text) }
    else if node.kind == "operator" { (
      if node.text == "," { math.class("punctuation", ",") }
      else if node.text == "Σ" { math.class("normal", sym.Sigma) }
      else { math.class("binary", if node.text.clusters().len() > 1 { text(font: fonts, size: 0.88em, node.text) } else { node.text }) }
    ) }
    else { math.upright(node.text) }
  if node.below == "" { base } else { math.attach(base, br: math.upright(node.below)) }
} else if node.type == "Row" {
  for (index, item) in node.items.enumerate() {
    let before = if index > 0 { node.items.at(index - 1) }
    if before != none and before.at("kind", default: "") == "words" and item.type != "Fenced" and item.at("kind", default: "") != "operator" { h(0.35em) }
    maths(item)
  }
} else if node.type == "Fenced" {
  let (open, close) = node.fences.clusters().map(symbol)
  math.lr([#open#maths(node.inner)#close])
} else if node.type == "Fraction" {
  math.frac(maths(node.above), maths(node.below))
} else if node.type == "Power" {
  math.attach(maths(node.base), tr: maths(node.exponent))
} else {
  math.mat(delim: ("{", none), align: left, column-gap: 1.2em, row-gap: 0.4em, ..node.cases.map(case => case.map(part => math.display(maths(part)))))
}
#let formula(node) = math.equation(math.display(maths(node)))

// A formula that is wider than its line is taken apart until each part fits. A fraction becomes a division,
// and cases stand in a frame, each above its condition.
#let in-lines(node, available) = if node.type == "Token" or measure(formula(node)).width <= available {
  formula(node)
} else if node.type == "Row" {
  node.items.map(item => in-lines(item, available)).join([ ])
} else if node.type == "Fenced" and node.fences == "()" and node.inner.type == "Cases" and measure(formula(node.inner)).width > available {
  in-lines(node.inner, available - 16pt) // the frame stands for the brackets
} else if node.type == "Fenced" {
  let (open, close) = node.fences.clusters()
  [#open#in-lines(node.inner, available)#close]
} else if node.type == "Fraction" {
  let operand(part) = in-lines(if part.type in ("Token", "Fenced") { part } else { (type: "Fenced", inner: part, fences: "()") }, available)
  [(#operand(node.above) $div$ #operand(node.below))]
} else if node.type == "Power" {
  [(#in-lines(node.base, available)) ^ (#in-lines(node.exponent, available))]
} else {
  let width = calc.max(available - 28pt, 90pt)
  box(width: width + 12pt, stroke: 0.6pt + muted, baseline: 50% - 0.3em, {
    set par(hanging-indent: 0pt)
    grid(
      columns: 1fr, inset: 6pt, stroke: (x, y) => if y > 0 { (top: 0.4pt + rule) },
      ..node.cases.map(((value, condition)) => stack(
        spacing: 0.8em, block(in-lines(value, width)), pad(left: 18pt, in-lines(condition, width - 18pt)),
      )),
    )
  })
}

// A line breaks only between a row's items. A formula shrinks a little if its widest item then fits.
#let fitted(node, available) = {
  let widest = calc.max(..node.at("items", default: (node,)).map(item => measure(formula(item)).width))
  if widest * 0.85 > available { in-lines(node, available) }
  else { text(size: calc.min(1, available / widest) * 1em, formula(node)) }
}

#let cell(value) = if type(value) == str {
  breakable(value)
} else if value.type == "Math" {
  breakable(formula(value.layout))
} else if value.tone in tones {
  let (fore, back) = tones.at(value.tone).map(rgb)
  box(fill: back, radius: 1.5pt, inset: (x: 0.4em), outset: (y: 0.22em), baseline: 0.2em, text(size: 0.92em, bold(value.text, fill: fore)))
} else {
  text(fill: muted, value.text)
}

#let render-table(item) = {
  let kinds = item.headers.map(header => header.kind)
  let row(cells) = cells.zip(kinds).map(((value, kind)) => if kind == "code" {
    text(font: ("DejaVu Sans Mono", ..fonts), size: 0.85em, value)
  } else { cell(value) })
  set text(size: if kinds.len() > 7 { 7pt } else { 8pt })
  set table.cell(breakable: false)
  let narrow = kinds == ("text", "number")
  // A short table stays whole, lest its total stand alone on the next page.
  block(breakable: item.total == none or item.rows.len() > 13, table(
    columns: item.headers.map(header => header.width * if narrow { 55% / item.headers.map(h => h.width).sum() } else { 1fr }),
    align: (x, y) => (if kinds.at(x) == "number" { right } else { left }) + (if y == 0 { bottom } else { top }),
    inset: (x: 0.45em, y: 0.45em),
    stroke: (bottom: 0.4pt + rule, rest: none),
    fill: (x, y) => if y == 0 { pale },
    table.header(..item.headers.map(header => bold(header.text, fill: muted))),
    ..item.rows.map(row).flatten(),
    ..if item.total != none { (table.hline(stroke: 0.6pt + ink), ..row(item.total).map(bold)) },
  ))
}

#let render-block(item) = if item.type == "Heading" {
  heading(level: 2, outlined: false, item.text)
} else if item.type == "Paragraph" {
  if item.tone in tones {
    let (fore, back) = tones.at(item.tone).map(rgb)
    block(width: 100%, fill: back, inset: 0.7em, text(fill: fore, breakable(item.text)))
  } else if item.tone == "muted" { par(text(size: 7.8pt, fill: muted, breakable(item.text))) }
  else { par(breakable(item.text)) }
} else if item.type == "Pairs" {
  table(
    columns: (24%, 1fr), inset: (left: 0em, rest: 0.45em), stroke: (bottom: 0.4pt + rule, rest: none),
    ..item.items.map(((label, value)) => (text(fill: muted, label), cell(value))).flatten(),
  )
} else if item.type == "Table" {
  render-table(item)
} else if item.type == "Formula" {
  block(width: 100%, breakable: false, above: 1.4em, below: 1.1em, {
    par(text(size: 8.3pt, item.title + h(1em) + cell(item.citation)))
    pad(left: 1em, layout(page => {
      let head = formula(item.symbol)
      let indent = calc.min(measure(head).width, 35mm)
      set par(hanging-indent: indent + 1.5em, leading: 0.7em)
      set text(top-edge: "bounds", bottom-edge: "bounds")
      for (index, step) in item.steps.enumerate() {
        let last = index == item.steps.len() - 1 and item.result != ""
        let result = box([$=$ #bold(item.result)])
        let own-line = step.type == "Cases" // after cases, the result would read as part of a condition
        par((if index == 0 { head } else { h(indent) }) + [ $=$ ] + fitted(step, page.width - indent - 30pt) + if last and not own-line { [ ] + result })
        if last and own-line { par(h(indent) + [ ] + result) }
      }
    }))
  })
} else if item.type == "Chart" {
  block(breakable: false, above: 1.4em, {
    par(bold(item.caption))
    image(bytes(item.svg), format: "svg", width: 100%, alt: item.caption)
  })
}

#let summary = doc.summary
#text(size: 11pt, bold(doc.kind, fill: green))
#block(above: 0.7em, below: 0.8em, text(size: 19pt, bold(breakable(doc.title))))
#text(fill: muted, doc.subtitle)
#block(width: 100%, fill: pale, inset: 1.5em, above: 1.5em, below: 1.5em, grid(
  columns: (1fr, 1.25fr),
  align: horizon,
  {
    par(summary.headline.label)
    par(text(size: 32pt, bold(summary.headline.value)) + h(0.5em) + summary.headline.unit)
    text(size: 11pt, cell(summary.status))
  },
  table(
    columns: (1fr, auto), align: (left, right), inset: (x: 0em, y: 0.5em), stroke: (bottom: 0.4pt + rule, rest: none),
    ..summary.figures.map(figure => (text(fill: muted, figure.label), bold(figure.value) + " " + text(size: 7.5pt, fill: muted, figure.unit))).flatten(),
  ),
))
#summary.blocks.map(render-block).join()
#heading(level: 2, outlined: false, sys.inputs.contents)
// The contents take two columns, so that they fit on the first page below the warnings.
#context {
  let sections = heading.where(level: 1)
  let middle = query(sections).at(calc.quo(calc.max(0, doc.sections.len() - 1), 2), default: none)
  if middle != none {
    grid(
      columns: (1fr, 1fr), gutter: 2.5em,
      outline(title: none, target: sections.before(middle.location())),
      outline(title: none, target: sections.after(middle.location(), inclusive: false)),
    )
  }
}
#pagebreak()
#for section in doc.sections {
  heading(level: 1, numbering: "1", section.title)
  section.blocks.map(render-block).join()
}
