"""The report as a Word document, whose tables, captions and equations are Word's own, and so can be edited."""

import io
import re
import zipfile
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest
from urllib.parse import quote

from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml import parse_xml
from docx.oxml.ns import qn
from docx.shared import Cm, Emu, Length, Pt
from docx.table import Table
from docx.text.paragraph import Paragraph
from docx.text.run import Run

from labreduce.report import word_styles as styles
from labreduce.report.formats import ZIP_COMMENT
from labreduce.report.markdown import URL_PUNCTUATION
from labreduce.report.model import (
    UNBROKEN_CELL,
    Block,
    Document,
    Inline,
    TextRun,
    is_right_to_left,
    plain_text,
    with_numbers_unbroken,
)
from labreduce.report.omml import displayed_omml, inline_omml, xml_text
from labreduce.report.stored import picture_content
from labreduce.report.word_styles import element

_PARAGRAPH_STYLES = {"paragraph": "Normal", "quote": "Quote", "code": styles.CODE}
_RUN_STYLES = {"strong": "Strong", "emphasis": "Emphasis", "code": styles.INLINE_CODE}
_FIGURE_NUMBER = re.compile(r"Figure \d+\.")
_RIGHT_TO_LEFT_WORDS = re.compile("([\u0590-\u08ff]+(?:[ \u00a0]+[\u0590-\u08ff]+)*)")
_LONGEST_TITLE = 255  # characters, in a file's properties
_ZIP_DATE = (1980, 1, 1, 0, 0, 0)  # the earliest, so that the same report gives the same bytes

_CHART_ROOM, _PICTURE_ROOM = (Cm(13.6), Cm(21)), (Cm(14), Cm(9))  # width and height
_CHARACTER_WIDTH, _CELL_MARGINS = Pt(4.8), Pt(15)  # in a table
_SYMBOL = "xxx"  # as wide as an equation in a cell usually is
_UNBROKEN_ROWS = 14  # a table of no more is kept on one page


def to_docx(document: Document, images: Mapping[str, bytes]) -> bytes:
    """The whole report. `images` holds each chart's PNG by its name."""
    writer = _Writer(document, images)
    for block, following in zip_longest(document.blocks, document.blocks[1:]):
        writer.add(block, following)
    return writer.content()


class _Writer:
    """Adds blocks to the end of a Word document."""

    def __init__(self, document: Document, images: Mapping[str, bytes]) -> None:
        self._document = document
        self._images = images
        self._word = styles.empty_document(xml_text(document.title)[:_LONGEST_TITLE])
        self._style_ids = {style.name: style.style_id for style in self._word.styles}  # python-docx searches anew
        self._end = self._word.add_paragraph()
        self._numbered: Counter[str] = Counter()  # the captions so far, of figures and of tables
        self._heading: Inline = []

    def content(self) -> bytes:
        """That of the .docx file."""
        self._end._p.style = self._style_ids[styles.AFTER_TABLE]
        saved, dated = io.BytesIO(), io.BytesIO()
        self._word.save(saved)
        with zipfile.ZipFile(saved) as source, zipfile.ZipFile(dated, "w") as target:
            target.comment = ZIP_COMMENT
            for name in source.namelist():
                member = zipfile.ZipInfo(name, _ZIP_DATE)
                member.create_system = 0  # otherwise it differs between Windows and the rest
                target.writestr(member, source.read(name), zipfile.ZIP_DEFLATED)
        return dated.getvalue()

    def add(self, block: Block, following: Block | None) -> None:
        match block.kind:
            case "heading":
                self._heading = block.runs
                level = block.heading_level
                self._paragraph("Title" if level == 1 else f"Heading {level - 1}", block.runs)
            case "equation":
                self._equation(block)
            case "table":
                self._table(block)
            case "list":
                self._items("List Bullet", block)
            case "numbered":
                self._number_from_one(self._items("List Number", block))
            case "folded":
                self._paragraph("List Continue", [replace(run, style="emphasis") for run in block.runs])
                self._items("List Bullet 2", block)
            case "figure":
                self._image(self._images[block.name], _CHART_ROOM, block.runs)
            case "picture":
                self._image(picture_content(self._document.picture(block.name)), _PICTURE_ROOM, block.runs)
            case "paragraph" | "quote" | "code":
                paragraph = self._paragraph(_PARAGRAPH_STYLES[block.kind], block.runs)
                if following is not None and following.kind in ("equation", "table"):
                    paragraph.paragraph_format.keep_with_next = True

    def _paragraph(self, style: str, runs: Sequence[TextRun] = ()) -> Paragraph:
        paragraph = self._end.insert_paragraph_before()
        self._write(paragraph, style, list(runs))
        return paragraph

    def _write(self, paragraph: Paragraph, style: str, runs: Inline) -> None:
        paragraph._p.style = self._style_ids[style]
        if is_right_to_left(runs):
            paragraph._p.get_or_add_pPr().append(element("bidi"))
        for run in runs:
            if run.style == "math":
                paragraph._p.append(parse_xml(inline_omml(run.text)))
            elif run.links_to_web:
                self._link(paragraph, run)
            elif style == styles.CODE:
                self._text(paragraph, run.text)
            else:
                self._text(paragraph, with_numbers_unbroken(run.text), _RUN_STYLES.get(run.style))

    def _text(self, paragraph: Paragraph, text: str, style: str | None = None) -> list[Run]:
        """Word orders Arabic and Hebrew rightly only in runs that are marked as such."""
        runs = []
        for position, piece in enumerate(_RIGHT_TO_LEFT_WORDS.split(xml_text(text))):
            if piece:
                run = paragraph.add_run(piece)
                if style:
                    run._r.style = self._style_ids[style]
                if position % 2:
                    run.font.rtl = True
                runs.append(run)
        return runs

    def _link(self, paragraph: Paragraph, run: TextRun) -> None:
        target = quote(run.target, safe=URL_PUNCTUATION)
        relation = self._word.part.relate_to(target, RELATIONSHIP_TYPE.HYPERLINK, is_external=True)
        link = element("hyperlink", f'r:id="{relation}"')
        link.extend(piece._r for piece in self._text(paragraph, run.text, styles.LINK))
        paragraph._p.append(link)

    def _items(self, style: str, block: Block) -> list[Paragraph]:
        return [self._paragraph(style, row[0]) for row in block.rows]

    def _number_from_one(self, items: Sequence[Paragraph]) -> None:
        """Otherwise each list would count on from the last."""
        lists = self._word.part.numbering_part.element
        usual = lists.num_having_numId(self._word.styles["List Number"].element.pPr.numPr.numId.val)
        own = lists.add_num(usual.abstractNumId.val)
        own.add_lvlOverride(ilvl=0).add_startOverride(1)
        for item in items:
            item._p.get_or_add_pPr().get_or_add_numPr().get_or_add_numId().val = own.numId

    def _equation(self, block: Block) -> None:
        if block.label:
            self._paragraph(styles.EQUATION_LABEL, block.label)
        for line in displayed_omml(plain_text(block.runs)):
            self._paragraph(styles.EQUATION)._p.append(parse_xml(line))

    def _image(self, content: bytes, room: tuple[Length, Length], caption: Inline) -> None:
        picture = self._paragraph(styles.FIGURE).add_run().add_picture(io.BytesIO(content))
        scale = min(1, room[0] / picture.width, room[1] / picture.height)
        picture.width, picture.height = Emu(int(scale * picture.width)), Emu(int(scale * picture.height))
        picture._inline.docPr.set("descr", xml_text(plain_text(caption)))
        if caption and _FIGURE_NUMBER.fullmatch(caption[0].text):
            self._caption(styles.CAPTION, "Figure", caption[1:])
        else:
            self._paragraph(styles.CAPTION, caption)

    def _caption(self, style: str, counted: str, runs: Inline) -> None:
        """Its number is a field, by which Word renumbers captions, lists them and refers to them."""
        self._numbered[counted] += 1
        paragraph = self._paragraph(style, [TextRun(f"{counted} ", "strong")])
        number = element("fldSimple", rf'w:instr="SEQ {counted} \* ARABIC"')
        number.extend(run._r for run in self._text(paragraph, str(self._numbered[counted]), "Strong"))
        paragraph._p.append(number)
        self._write(paragraph, style, [TextRun(".", "strong"), *runs])

    def _table(self, block: Block) -> None:
        """One with no caption of its own takes that of its section."""
        widths = _column_widths(block.rows)
        if not widths:
            return
        self._caption(styles.TABLE_CAPTION, "Table", [TextRun(" "), *(block.runs or self._heading)])
        table = self._empty_table(len(block.rows), widths)
        kept_with_next = len(block.rows) - 1 if len(block.rows) <= _UNBROKEN_ROWS else 1
        for number, (row, cells) in enumerate(zip(table.rows, block.rows, strict=True)):
            row._tr.get_or_add_trPr().append(element("cantSplit" if number else "tblHeader"))
            for cell, runs, width in zip(row.cells, cells, widths, strict=True):
                cell.width = width
                paragraph = cell.paragraphs[0]
                if number < kept_with_next:
                    paragraph.paragraph_format.keep_with_next = True
                self._write(paragraph, styles.TABLE_TEXT if number else styles.TABLE_HEADER, runs)
                if not paragraph.runs and runs:
                    paragraph.add_run(" ")  # or Word would centre an equation that is alone in its cell
        self._paragraph(styles.AFTER_TABLE)

    def _empty_table(self, rows: int, widths: Sequence[Length]) -> Table:
        table = self._word.add_table(rows, len(widths))
        self._end._p.addprevious(table._tbl)
        table._tbl.tblPr.style = self._style_ids[styles.TABLE]
        table.autofit = False
        for column, width in zip(table.columns, widths, strict=True):
            column.width = width
        whole = table._tbl.tblPr.find(qn("w:tblW"))
        whole.attrib.update({qn("w:type"): "dxa", qn("w:w"): str(Emu(sum(widths)).twips)})
        return table


def _column_widths(rows: Sequence[Sequence[Inline]]) -> list[Length]:
    """The columns are widened from each of their extents to the next, in proportion, as far as there is room."""
    extents = [_extents(column) for column in zip(*rows, strict=True)]
    widths = [0.0] * len(extents)
    for wanted in zip(*extents, strict=True):
        if sum(wanted) > styles.TEXT_WIDTH:
            share = (styles.TEXT_WIDTH - sum(widths)) / (sum(wanted) - sum(widths))
            widths = [least + share * (most - least) for least, most in zip(widths, wanted, strict=True)]
            break
        widths = list(wanted)
    return [Emu(int(width)) for width in widths]


def _extents(column: Sequence[Inline]) -> list[int]:
    """The width of what must stay on one line of a column; of its longest cell; and of that or its header."""
    header, *cells = ("".join(_SYMBOL if run.style == "math" else run.text for run in cell) for cell in column)
    words = [word for text in (header, *cells) for word in text.split()]
    unbroken = [*words, *(cell for cell in cells if len(cell) < UNBROKEN_CELL)]
    steps = (unbroken, [*unbroken, *cells], [*unbroken, *cells, header])
    return [_CELL_MARGINS + _CHARACTER_WIDTH * max(map(len, texts), default=0) for texts in steps]
