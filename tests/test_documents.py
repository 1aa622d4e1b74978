"""The tables and the constants of reports in Word and PDF."""

import io
import subprocess
import sys
import zipfile
from pathlib import Path

import pypdf
import pytest
from PIL import Image

import labreduce
from labreduce.config.schema import DataKeys
from labreduce.tables.data_files import DataFile
from tests.documents import (
    HEADER,
    HEADS,
    METHOD,
    READINGS,
    TITLE,
    TRUE_CD,
    cells,
    notch_flow,
    pdf,
    reduce,
    run_xml,
    runs,
    saved,
    typeset,
    word,
    word_document,
)
from tests.helpers import ROOT, contents, refused
from tests.sheets import workbook

FILLER = "The valve was opened slowly, and the level was left to settle before each reading was taken. "
LONG = [HEADER, *runs([20 + 0.5 * step for step in range(70)])]
RAISED, LOWERED = '<w:vertAlign w:val="superscript"/>', '<w:vertAlign w:val="subscript"/>'


def sheets(content):
    return DataFile.read(content, DataKeys(file="report")).sheets


def tables(content):
    """The cells of each, by its name."""
    return {sheet.sheet: sheet.cells[: sheet.excerpt.table_rows].tolist() for sheet in sheets(content)[1:]}


def only_table(content):
    (rows,) = tables(content).values()
    return rows


def text(content):
    lines = [cell for sheet in sheets(content) for cell in sheet.cells[sheet.excerpt.table_rows :, 0].tolist()]
    return [" ".join(line.split()) for line in lines if line]


def session(results):
    return results.files(figures=False)["session.yaml"].decode()


def cd(results):
    return results.results["Cd"].value


# Tables in a PDF.


@pytest.mark.parametrize("rules", ["all", "three", "none"])
@pytest.mark.parametrize("align", ["left", "center + horizon", "right + bottom"])
def test_wrapped_headers_and_empty_cells_keep_their_columns(rules, align):
    rows = [["Run", "Head above the crest (mm)", "Time to collect (s)"], *runs()]
    rows[2][1], rows[4][2] = "", "n/a"
    table = typeset(rows, rules, options=f"columns: (1.5cm, 2.4cm, 2.4cm), align: {align}")
    assert tables(pdf(FILLER * 3, "Table 4. Readings", table, FILLER * 3)) == {"Table 4": rows}


@pytest.mark.parametrize("rules", ["all", "three", "none"])
@pytest.mark.parametrize("repeat", [True, False])
def test_a_table_runs_over_pages_with_headers_and_numbers(rules, repeat):
    page = '#set page(paper: "a5", numbering: "1 / 1", header: [Fluids lab 2 #h(1fr) 4])'
    assert only_table(pdf(page, FILLER * 5, typeset(LONG, rules, repeat), FILLER)) == LONG


def test_a_header_may_end_a_page_and_one_row_start_another():
    parts = [typeset(READINGS[:1]), typeset(READINGS[1:-1]), typeset(READINGS[-1:])]
    assert only_table(pdf(FILLER, "#pagebreak()".join(parts), FILLER)) == READINGS


def test_like_tables_on_two_pages_are_not_joined():
    second = [HEADER, *runs(angle=90)]
    assert list(tables(pdf(typeset(READINGS), "#pagebreak()", typeset(second))).values()) == [READINGS, second]


@pytest.mark.parametrize(
    ("stroke", "rule"), [("0.5pt", ""), ("none", "table.hline(start: 2, end: 4),"), ("none", "")], ids=str
)
def test_a_name_over_two_columns_is_that_of_both(stroke, rule):
    body = [[*row, row[2]] for row in runs()]
    over = "table.cell(rowspan: 2)[Run], table.cell(rowspan: 2)[Head (mm)], table.cell(colspan: 2)[Time (s)],"
    table = f"#table(columns: 4, align: center + horizon, stroke: {stroke}, {over}{rule}[First],[Second],{cells(body)})"
    assert only_table(pdf(table)) == [["Run", "Head (mm)", "Time (s)", "Time (s)"], ["", "", "First", "Second"], *body]


@pytest.mark.parametrize("stroke", ["0.5pt", "none"])
@pytest.mark.parametrize("span", [2, 3])
def test_a_value_midway_down_a_merged_cell_belongs_to_each_of_its_rows(stroke, span):
    volumes = [str(5 * (1 + row // span)) for row in range(len(HEADS))]
    rows = [[volume, *row[1:]] for volume, row in zip(volumes, runs(), strict=True)]
    body = "".join(
        (f"table.cell(rowspan: {span})[{row[0]}]," if number % span == 0 else "") + cells([row[1:]])
        for number, row in enumerate(rows)
    )
    header = ["Volume (L)", *HEADER[1:]]
    table = f"#table(columns: 3, align: horizon, stroke: {stroke}, {cells([header])}{body})"
    assert only_table(pdf(table)) == [header, *rows]


def test_raised_lowered_and_struck_text_in_a_pdf():
    small = "#set super(typographic: false)\n#set sub(typographic: false)"
    rows = [
        ["h#sub[1] (mm)", '$Q_"act"$ (m#super[3]/s)', "T (#super[o]C)"],
        ["2#strike[0]5", "$1.2 times 10^(-4)$", "19"],
        ["31#super[2]", "2.5×10#super[−4]", "\\-3"],
    ]
    read = [["h1 (mm)", "Q_act (m³/s)", "T (°C)"], ["25", "1.2 × 10⁻⁴", "19"], ["31²", "2.5×10⁻⁴", "-3"]]
    assert only_table(pdf(small, typeset(rows))) == read


def test_a_run_with_no_numbers_does_not_end_its_table():
    rows = [row[1:] for row in READINGS]
    rows[3] = ["no flow", "no flow"]
    assert only_table(pdf(typeset(rows, "three"))) == rows


def test_axes_contents_and_headings_are_no_rows():
    ticks = "".join(f"#place(dx: {x}cm, dy: {4 - y}cm)[{y * 10}]" for x in (0, 7) for y in range(5))
    ticks += "".join(f"#place(dx: {1 + x}cm, dy: 4.5cm)[{x * 20}]" for x in range(6))
    graph = f"#block(height: 5cm)[{ticks}#place(line(start: (1cm, 4cm), end: (6cm, 0cm)))]"
    blocks = ['#set heading(numbering: "1  ")', "#outline()", "= Results", typeset(READINGS, "none"), "= Discussion"]
    assert only_table(pdf(*blocks, graph)) == READINGS


def test_two_columns_are_read_one_after_the_other(tmp_path):
    layout = "#set page(columns: 2)\n#set par(justify: true)"
    report = pdf(layout, f"= {TITLE}", FILLER * 6 + METHOD, typeset(READINGS, "three"), "#colbreak()", FILLER * 20)
    assert only_table(report) == READINGS and cd(reduce(tmp_path, report)) == TRUE_CD


def test_a_sentence_is_whole_again_over_lines_and_pages():
    start = "After the bench was levelled by the technician on duty, the notch was found to have an angle of"
    assert f"{start} 60°." in text(pdf("#set page(width: 9cm, margin: 1cm)", f"{start} 60°.", typeset(READINGS)))
    report = pdf(start.removesuffix(" angle of"), "#pagebreak()", "angle of 60°.", typeset(READINGS))
    assert text(report) == [f"{start} 60°."]


# Tables in Word.


def test_merged_cells_in_word(tmp_path):
    rows = [["Volume (L)", "Head (mm)", "Time (s)", ""], ["", "", "First", "Second"]]
    rows += [["", head, time, time] for _, head, time in runs(HEADS[:3], litres=5) + runs(HEADS[3:], litres=20)]
    rows[2][0], rows[5][0] = "5", "20"
    document = word_document(TITLE, "The notch angle was 60°.", rows)
    table = document.tables[0]
    for first, last in [((0, 0), (1, 0)), ((0, 1), (1, 1)), ((0, 2), (0, 3)), ((2, 0), (4, 0)), ((5, 0), (7, 0))]:
        table.cell(*first).merge(table.cell(*last))
    assert [row[0] for row in only_table(saved(document))[2:]] == ["5"] * 3 + ["20"] * 3
    assert cd(reduce(tmp_path, saved(document))) == TRUE_CD


def test_scripts_symbols_and_equations_in_word(tmp_path):
    def math(text):
        return f"<m:r><m:t>{text}</m:t></m:r>"

    cubed = f"<m:sSup><m:e>{math('m')}</m:e><m:sup>{math('3')}</m:sup></m:sSup>"
    per_second = f"<m:f><m:num>{cubed}</m:num><m:den>{math('s')}</m:den></m:f>"
    header = [run_xml("H") + run_xml("1", LOWERED) + run_xml(" (mm)"), f"<m:oMath>{math('𝑄 ')}<m:d><m:e>{per_second}"]
    header[1] += "</m:e></m:d></m:oMath>"
    rows = [[str(head), run_xml(f"{notch_flow(head) * 1e4:.4f}×10") + run_xml("-4", RAISED)] for head in HEADS]
    angle = run_xml("q", '<w:rFonts w:ascii="Symbol"/>') + run_xml(" = 60") + run_xml("0", RAISED)
    report = word(TITLE, angle, [header, *rows])
    assert text(report)[1] == "θ = 60°" and only_table(report)[0] == ["H1 (mm)", "Q (m³/s)"]
    assert cd(reduce(tmp_path, report)) == TRUE_CD


def test_tracked_changes_are_accepted_and_struck_text_is_not_read():
    def changed(old, new):
        return f"<w:del><w:r><w:delText>{old}</w:delText></w:r></w:del><w:ins>{run_xml(new)}</w:ins>"

    rows = [list(row) for row in [*READINGS, ["7", "99", "99"]]]
    rows[1][1] = changed("11.0", rows[1][1])
    rows[2][1] = run_xml("82.5", "<w:strike/>") + run_xml(rows[2][1])
    document = word_document(run_xml("The angle was ") + changed("90", "60") + run_xml("°."), rows)
    settings = document.tables[0].rows[-1]._tr.get_or_add_trPr()
    settings.append(settings.makeelement(settings.tag.replace("trPr", "del")))
    assert only_table(saved(document)) == READINGS and text(saved(document)) == ["The angle was 60°."]


def test_a_text_box_is_read_once():
    box = f"<w:txbxContent><w:p>{run_xml('Angle = 60°')}</w:p></w:txbxContent>"
    namespace = 'xmlns:mc="http://schemas.openxmlformats.org/markup-compatibility/2006"'
    both = f"<mc:AlternateContent {namespace}><mc:Choice>{box}</mc:Choice><mc:Fallback>{box}</mc:Fallback>"
    assert text(word(run_xml("See the box.") + f"<w:r>{both}</mc:AlternateContent></w:r>", READINGS)) == [
        "See the box.",
        "Angle = 60°",
    ]


@pytest.mark.parametrize(
    "blocks",
    [
        ["\t".join(row) for row in READINGS],
        [[HEADER, ["\n".join(column) for column in zip(*runs(), strict=True)]]],
        ["Table 1. Readings", READINGS[:4], "Table 1 (continued)", [HEADER, *READINGS[4:]]],
        [READINGS[:4], "", READINGS[4:]],
    ],
    ids=["tabs", "a column to a cell", "continued", "split"],
)
def test_other_ways_to_type_a_table(blocks):
    assert tables(word(*blocks)) == {"Table 1": READINGS}


@pytest.mark.parametrize("are_above", [True, False])
def test_captions_above_or_below(are_above):
    second = [HEADER, *runs(angle=90)]
    pairs = [("Table 3: Narrow notch", READINGS), ("Table 4: Wide notch", second)]
    blocks = [block for pair in pairs for block in (pair if are_above else reversed(pair))]
    assert tables(word("Table 4 shows more.", *blocks)) == {"Table 3": READINGS, "Table 4": second}


# Constants.


@pytest.mark.parametrize(
    "blocks",
    [
        ["A notch angle of 90° would give lower heads."],
        ["The textbook notch has an angle of 90°."],
        ["The notch angle can be up to 90°."],
        ["θ/2 = 45°"],
        ["# Discussion", "The notch angle of 90° is the better one."],
        ["Conclusions", "The notch angle of 90° is the better one."],
        ["# Discussion", "# The choice of notch", "Notch angle = 90°"],
        ["# Introduction", "Flumes have notches with an angle of 90°."],
    ],
    ids=lambda blocks: blocks[-1],
)
def test_what_is_only_discussed_is_asked_for(tmp_path, blocks):
    with refused("notch angle"):
        reduce(tmp_path, word(TITLE, "Each time is for 15 L.", READINGS, *blocks))


def test_the_method_beats_the_theory_and_the_theory_alone_draws_a_warning(tmp_path):
    theory = ["# Theory", "Take a notch angle θ = 90°."]
    results = reduce(tmp_path, word(TITLE, *theory, "# Method", METHOD, "The bench has a 250 L sump.", READINGS))
    assert cd(results) == TRUE_CD and not results.warnings
    results = reduce(tmp_path, word(TITLE, *theory, "# Method", "Each time is for 15 L.", [HEADER, *runs(angle=90)]))
    assert cd(results) == TRUE_CD and "report's theory" in results.warnings[0].message


def test_a_report_that_contradicts_itself_is_asked_about(tmp_path):
    with refused("60 °", "90 °", "Table 1"):
        reduce(tmp_path, word(TITLE, METHOD, [["Item", "Value"], ["Notch angle", "90°"]], READINGS))


def test_each_of_two_tables_has_the_constants_of_its_section(tmp_path):
    narrow = ["# Narrow notch", READINGS, "Its angle was 60°."]
    wide = ["# Wide notch", [HEADER, *runs(angle=90)], "Its angle was 90°."]
    groups = reduce(tmp_path, word(TITLE, "Each time is for 15 L.", *narrow, *wide)).groups
    assert {name: own["Cd"].value for name, own in groups.items()} == {"Narrow notch": TRUE_CD, "Wide notch": TRUE_CD}
    with refused("notch angle"):  # without headings, either sentence could be about the second table
        reduce(tmp_path, word(TITLE, "Each time is for 15 L.", *narrow[1:], *wide[1:]))


@pytest.mark.parametrize(
    "other",
    [
        ["Table 1. Flows", [["H (m)", "Q (L/s)"], *([f"{h / 1e3:g}", f"{notch_flow(h) * 1e3:.4f}"] for h in HEADS)]],
        ["Table 1. Coefficients", [[*HEADER, "Cd"], *([*row, "0.60"] for row in runs())]],
        ["Table 1. Published values", [["Head (mm)", "Flow (L/s)"], ["50", "0.8"], ["80", "2.5"], ["100", "4.4"]]],
    ],
    ids=lambda other: other[0],
)
def test_results_and_published_values_are_not_further_readings(tmp_path, other):
    results = reduce(tmp_path, word(TITLE, METHOD, *other, "# Appendix", "Table 2. Raw data", READINGS))
    assert cd(results) == TRUE_CD and results.data["rows"]["used"] == len(HEADS)
    assert "time: Time" in session(results)


# Where each value came from.


def test_values_and_rows_are_cited_by_page_and_table_and_the_run_can_be_repeated(cli, quick_figures):
    rows = [list(row) for row in READINGS]
    rows[3][2] = "spilt"
    constants = typeset([["Item", "Value"], ["Volume collected", "15 L"]])
    first = [f"= {TITLE}", "The notch angle was 60°.", "Table 1. Apparatus", constants]
    Path("lab.pdf").write_bytes(pdf(*first, "#pagebreak()", "Table 2. Readings", typeset(rows)))
    cli("run", "lab.pdf", "--out", "first")
    written, report = (Path("first", name).read_text("utf-8") for name in ("session.yaml", "report.md"))
    assert "60 ° @ page 1" in written and "15 L @ Table 1 on page 1" in written and "sheet: Table 2" in written
    assert "Line 4 of Table 2 on page 2" in report and "Table 1 on page 1" in report and "(cell " not in report
    cli("run", "first/session.yaml", "--out", "again")
    assert all(contents(Path("first"))[name] == contents(Path("again"))[name] for name in ("results.json", "report.md"))


def test_a_chosen_table_keeps_the_constants_and_a_line_can_be_excluded(tmp_path):
    report = word(TITLE, "# Method", METHOD, "Table 1. Monday", [HEADER, *runs(angle=90)], "Table 2. Friday", READINGS)
    results = reduce(tmp_path, report, answers={"data.sheet": "Table 2", "exclude.2": "splashed"})
    assert cd(results) == TRUE_CD and results.data["rows"] == {"read": 6, "used": 5}
    assert "60 ° @ paragraph 1 under Method" in session(results)
    config = {"experiment": "weir", "data": {"file": str(tmp_path / "report"), "table": "Friday"}}
    assert cd(labreduce.run(config)) == TRUE_CD


# Refusals.


def picture(kind):
    stream = io.BytesIO()
    Image.new("RGB", (60, 80), "white").save(stream, kind)
    return stream.getvalue()


def word_with_a_picture():
    document = word_document()
    document.add_picture(io.BytesIO(picture("PNG")))
    return saved(document)


def rewritten(content, change):
    writer = pypdf.PdfWriter(clone_from=io.BytesIO(content))
    change(writer)
    stream = io.BytesIO()
    writer.write(stream)
    return stream.getvalue()


def recognised_scan():
    """A picture with invisible text over it."""

    def lay_text_over(writer):
        text_page = pypdf.PdfReader(io.BytesIO(pdf(typeset(READINGS)))).pages[0]
        writer.pages[0].merge_page(text_page)
        drawn = writer.pages[0].get_contents()
        drawn.set_data(b"3 Tr\n" + drawn.get_data())
        writer.pages[0].replace_contents(drawn)

    return rewritten(picture("PDF"), lay_text_over)


def old_word():
    """Its container, which is that of an old workbook, with the stream renamed."""
    content = workbook({"a": [[1]]}, engine="xlwt")
    start = content.index("Workbook".encode("utf-16-le"))
    name = "WordDocument\0".encode("utf-16-le")
    return content[:start] + name.ljust(64, b"\0") + bytes([len(name), 0]) + content[start + 66 :]


def open_document_text():
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.text")
    return stream.getvalue()


REFUSED = {
    "jpeg": (lambda: picture("JPEG"), "photograph", "Type the readings"),
    "png": (lambda: picture("PNG"), "photograph", "Type the readings"),
    "heic": (lambda: b"\0\0\0\x18ftypheic" + bytes(40), "photograph", "Type the readings"),
    "scan": (lambda: picture("PDF"), "scan", "type the readings"),
    "recognised scan": (recognised_scan, "scan", "type the readings"),
    "picture in Word": (word_with_a_picture, "photograph", "Type the readings"),
    "essay": (lambda: pdf(METHOD), "no table of readings", "picture"),
    "doc": (old_word, "old format", "save it as .docx"),
    "odt": (open_document_text, ".odt", "save it as .docx"),
    "cut PDF": (lambda: pdf(typeset(READINGS))[:900], "PDF is damaged", "again"),
    "cut Word": (lambda: word(READINGS)[:-3000], "Word document is damaged", "again"),
    "locked": (lambda: rewritten(pdf(METHOD), lambda writer: writer.encrypt("secret")), "locked", "password"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_what_cannot_be_read_is_refused_by_name_with_what_to_do(tmp_path, kind):
    make, *words = REFUSED[kind]
    with refused("handed-in", *words):
        reduce(tmp_path, make(), name="handed-in")


@pytest.mark.parametrize(
    ("limit", "make"),
    [
        ("DOCUMENT_BYTES", word),
        ("DOCUMENT_TABLES", word),
        ("UNPACKED_WORD_BYTES", word),
        ("WORD_TEXT_BYTES", word),
        ("PDF_PAGES", pdf),
        ("PDF_DRAWING_BYTES", pdf),
    ],
)
def test_a_report_past_a_limit_is_refused(monkeypatch, limit, make):
    monkeypatch.setattr(f"labreduce.limits.{limit}", 0)
    with refused("limit"):
        sheets(make(limit, READINGS if make is word else typeset(READINGS)))


def test_the_libraries_are_loaded_only_for_a_report():
    code = "import sys, labreduce.pipeline; print({'docx', 'pdfplumber', 'pdfminer'} & sys.modules.keys())"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True).stdout == "set()\n"
