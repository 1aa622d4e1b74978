// An empty data sheet. All its text comes in as data, so none of it is ever run.
#let sheet = json(bytes(sys.inputs.sheet))
#let (most-upright-columns, row-height, rule) = (6, 9.5mm, 0.5pt + luma(90))

#set document(title: sheet.title, date: none)
#set page(paper: "a4", margin: 1.6cm, flipped: sheet.headers.len() > most-upright-columns)
#set text(font: "DejaVu Sans", size: 10pt)

#text(size: 16pt, weight: "bold", sheet.title)

#if sheet.sizes.len() > 0 { text(size: 9pt, sheet.sizes.join(" · ")) }

#grid(
  columns: (1fr, 1fr),
  column-gutter: 8mm,
  ..sheet.blanks.map(label => box(inset: (top: 6mm), [#label #box(width: 1fr, line(length: 100%, stroke: rule))])),
)
#v(4mm)

// A wide table is set in parts, one under another, and each has as many rows as fit.
#let parts = sheet.headers.chunks(sheet.most_columns)
#for headers in parts {
  block(height: 1fr, layout(space => {
    let count = calc.max(calc.floor(space.height / row-height) - 2, 1)
    table(
      columns: (9mm, ..headers.map(_ => 1fr)),
      rows: (auto, row-height),
      align: center + horizon,
      stroke: rule,
      table.header([], ..headers.map(strong)),
      ..range(count).map(row => (text(fill: luma(90), str(row + 1)), ..headers.map(_ => []))).flatten(),
    )
  }))
}
