"""Students' reports for the tests: Word files from python-docx, and PDFs from Typst."""

import io
import math

import docx
import typst
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

import labreduce
from tests.helpers import near

CD = 0.6
TRUE_CD = near(CD, 0.002)  # the times are rounded
HEADS = [22.0, 28.5, 35.1, 41.0, 47.6, 53.2]
HEADER = ["Run", "Head (mm)", "Time (s)"]
METHOD = "The notch angle was 60°. We timed the collection of 15 L of water."
TITLE = "Flow over a V-notch weir"


def notch_flow(head_mm, angle=60):
    """In m³/s."""
    return CD * 8 / 15 * math.sqrt(2 * 9.80665) * math.tan(math.radians(angle / 2)) * (head_mm / 1000) ** 2.5


def runs(heads=HEADS, angle=60, litres=15):
    """Rows under `HEADER`."""
    times = [litres / 1000 / notch_flow(head, angle) for head in heads]
    return [
        [str(run), f"{head:.1f}", f"{time:.2f}"] for run, (head, time) in enumerate(zip(heads, times, strict=True), 1)
    ]


READINGS = [HEADER, *runs()]


def word_document(*blocks):
    """A text is a paragraph, or a heading after `# `, or the XML of a paragraph's content. A list is a table."""
    document = docx.Document()
    for block in blocks:
        if isinstance(block, list):
            table = document.add_table(len(block), len(block[0]))
            for row, texts in zip(table.rows, block, strict=True):
                for cell, text in zip(row.cells, texts, strict=True):
                    _write(cell.paragraphs[0], text)
        elif block.startswith("# "):
            document.add_heading(block[2:])
        else:
            _write(document.add_paragraph(), block)
    return document


def _write(paragraph, text):
    if text.startswith("<"):
        paragraph._p.extend(parse_xml(f"<w:p {nsdecls('w', 'm')}>{text}</w:p>"))
    else:
        paragraph.add_run(text)


def run_xml(text, settings=""):
    return f'<w:r><w:rPr>{settings}</w:rPr><w:t xml:space="preserve">{text}</w:t></w:r>'


def saved(document):
    stream = io.BytesIO()
    document.save(stream)
    return stream.getvalue()


def word(*blocks):
    return saved(word_document(*blocks))


def pdf(*blocks):
    """Each block is Typst's markup."""
    return typst.compile("\n\n".join(blocks).encode(), ignore_system_fonts=True)


def cells(rows):
    return "".join(f"[{cell}]," for row in rows for cell in row)


def typeset(rows, rules="all", repeat=True, options=""):
    """A table with `all` its rules, only `three`, or `none`."""
    header, *body = rows
    rule = "table.hline()," if rules == "three" else ""
    stroke = "0.5pt" if rules == "all" else "none"
    head = f"table.header(repeat: {str(repeat).lower()}, {rule}{cells([header])}{rule})"
    return f"#table({options or f'columns: {len(header)}'}, stroke: {stroke}, {head}, {cells(body)}{rule})"


def reduce(folder, content, name="report", **options):
    path = folder / name
    path.write_bytes(content)
    return labreduce.run_sheet(path, **options)
