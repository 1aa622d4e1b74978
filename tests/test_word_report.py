"""The Word report, read back with python-docx. The structure of OMML is that of ECMA-376 part 1, section 22.1."""

import io
import subprocess
import sys
import time

import docx
import pytest
from docx.oxml import parse_xml

from labreduce.report.model import FORMAT, Block, Document, TextRun, heading, inline, paragraph, table
from labreduce.report.omml import displayed_omml, inline_omml
from labreduce.report.render import render
from tests.helpers import run_example, write_weir


def opened(content):
    return docx.Document(io.BytesIO(content))


def word_of(*blocks):
    return opened(render(Document(FORMAT, "title", list(blocks)), ["docx"])["report.docx"])


def outline(node):
    """`f(num(a) den(b))`: the elements and their text, without their properties."""
    name = node.tag.rpartition("}")[2]
    if name == "r":
        return node[-1].text
    return f"{name}({' '.join(outline(child) for child in node if not child.tag.endswith('Pr'))})"


@pytest.mark.parametrize(
    ("tex", "expected"),
    [
        (r"\frac{a}{b}", "f(num(a) den(b))"),
        (r"\sqrt{2 g}", "rad(deg() e(2 g))"),
        (r"\sqrt[3]{x}", "rad(deg(3) e(x))"),
        ("C_d", "sSub(e(C) sub(d))"),
        ("u_i^2", "sSubSup(e(u) sub(i) sup(2))"),
        ("(a + (b))^2", "sSup(e(d(e(a + d(e(b))))) sup(2))"),
        (r"\left(\frac{a}{b}\right)^n", "sSup(e(d(e(f(num(a) den(b))))) sup(n))"),
        (r"\dot\gamma", "acc(e(γ))"),
        (r"\int_0^R u", "nary(sub(0) sup(R) e(u))"),
        (r"\sum x", "nary(sub() sup() e(x))"),
        (r"\begin{matrix}a & b \\ c\end{matrix}", "m(mr(e(a) e(b)) mr(e(c) e()))"),
        ("|a|^2", "sSup(e(d(e(a))) sup(2))"),
        ("a) < (b", "a ) < ( b"),
    ],
)
def test_an_equation_has_the_structure_of_its_tex(tex, expected):
    assert outline(parse_xml(inline_omml(tex))) == f"oMath({expected})"


def test_brackets_beyond_any_formulas_are_shown_as_typed():
    tex = "(" * 500 + "x" + ")^2" * 500
    assert outline(parse_xml(inline_omml(tex))) == f"oMath({tex})"


def test_a_wide_equation_breaks_before_an_equals_sign():
    wide = "1" * 76
    lines = [outline(parse_xml(line)) for line in displayed_omml(f"y = {wide} = 5")]
    assert lines == [f"oMathPara(oMath(y = {wide}))", "oMathPara(oMath(  = 5))"]
    assert len(displayed_omml("y = 2 + 3 = 5")) == 1


def test_the_report_has_words_own_headings_tables_captions_and_equations(quick_figures):
    files = run_example("weir").files(["docx"])
    word, markdown = opened(files["report.docx"]), files["report.md"].decode()
    body = word.element.body
    headings = [one.text for one in word.paragraphs if one.style.name == "Heading 1"]
    assert headings == [line[3:] for line in markdown.splitlines() if line.startswith("## ")]
    assert len(word.tables) == markdown.count("\n|---|") == len(body.xpath(".//w:tblHeader"))
    assert word.tables[0].cell(0, 1).text.split() == ["Value", "±", "standard", "uncertainty"]
    fields = [field.split()[1] for field in body.xpath(".//w:fldSimple/@w:instr")]
    assert fields.count("Table") == len(word.tables)
    assert fields.count("Figure") == len(word.inline_shapes) == markdown.count("![")
    assert len(body.xpath(".//m:oMathPara")) >= markdown.count("$$") / 2 > 0


def test_a_users_text_stays_text():
    text = '<w:p/> & "{ PAGE }" $x$'
    link = TextRun("here", "link", "javascript:alert(1)")
    word = word_of(heading(text), paragraph(f"{text}\x00", link), table([text], [[text]]))
    assert [word.paragraphs[0].text, word.tables[0].cell(1, 0).text] == [text, text]
    assert word.paragraphs[1].text == f"{text} here"
    assert not any(relation.is_external for relation in word.part.rels.values())


def test_arabic_runs_from_right_to_left():
    (written, _) = word_of(paragraph("مجموعة أولى B2")).paragraphs
    assert written._p.xpath("w:pPr/w:bidi")
    assert [(run.text, run.font.rtl) for run in written.runs] == [("مجموعة أولى", True), (" B2", None)]


def test_each_numbered_list_starts_at_one():
    steps = Block("numbered", rows=[[inline("first")], [inline("second")]])
    word = word_of(steps, steps)
    first, second, third, fourth = word.element.body.xpath(".//w:numId/@w:val")
    assert first == second != third == fourth
    assert word.part.numbering_part.element.xpath(f"w:num[@w:numId={third}]//w:startOverride/@w:val") == ["1"]


def test_the_same_report_gives_the_same_bytes_on_another_day(monkeypatch):
    document = Document(FORMAT, "title", [paragraph("text")])
    first = render(document, ["docx"])
    tomorrow = time.time() + 24 * 3600
    monkeypatch.setattr(time, "time", lambda: tomorrow)
    assert render(document, ["docx"]) == first


def test_each_figure_is_drawn_once_for_all_the_formats(monkeypatch):
    from labreduce.report import draw

    built, build = [], draw._build
    monkeypatch.setattr(draw, "_build", lambda chart: built.append(chart.name) or build(chart))
    results = run_example("pipe_friction")
    results.files(["html", "pdf", "docx"])
    assert built == results.figure_names


def test_no_formats_library_is_loaded_unless_it_is_asked_for(tmp_path):
    write_weir(tmp_path)
    script = "import sys, labreduce; labreduce.run(sys.argv[1]).files(['md'], figures=False); print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", script, tmp_path / "config.yaml"], capture_output=True, check=True)
    assert not {"docx", "lxml", "typst", "latex2mathml"} & set(run.stdout.decode().split())
