#set page(paper: "a4", margin: (x: 2cm, y: 2.2cm), numbering: "1")
#set text(font: ("Libertinus Serif", "DejaVu Sans"), size: 10.5pt)
#set par(spacing: 0.9em)
#show heading.where(level: 1): set text(size: 19pt)
#show heading.where(level: 2): set block(above: 1.6em, below: 0.8em)
#show raw: set text(size: 8.5pt)
#show link: underline
#show table: set text(size: 9pt)
#set table(inset: (x: 5pt, y: 3.5pt), align: start + top, stroke: (_, y) => (bottom: if y == 0 { 0.8pt } else { 0.3pt + luma(190) }))

// An equation wider than the page is scaled down to fit it.
#let fitted(body) = block(width: 100%, spacing: 1.1em, layout(space => {
  set text(top-edge: "bounds", bottom-edge: "bounds")
  let whole = box(math.equation(math.display(body)))
  let ratio = calc.min(1, space.width / calc.max(measure(whole).width, 1pt))
  align(center, scale(ratio * 100%, reflow: true, box(width: measure(whole).width + 1pt, whole)))
}))
#let lead(body) = block(sticky: true, body)
