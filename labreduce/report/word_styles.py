"""The empty Word document that a report fills: its page and its styles. All formatting is by style, to be restyled."""

import docx
from docx.document import Document as WordDocument
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.shared import Cm, Pt, RGBColor
from docx.styles.style import ParagraphStyle

_PAGE_WIDTH, _PAGE_HEIGHT, _MARGIN = Cm(21), Cm(29.7), Cm(2)  # A4
TEXT_WIDTH = _PAGE_WIDTH - 2 * _MARGIN

TABLE, TABLE_TEXT, TABLE_HEADER = "Report Table", "Table Text", "Table Header"
CAPTION, TABLE_CAPTION, FIGURE, AFTER_TABLE = "Caption", "Table Caption", "Figure", "After Table"
EQUATION, EQUATION_LABEL = "Equation", "Equation Label"
CODE, INLINE_CODE, LINK = "Code", "Inline Code", "Hyperlink"

_TEXT_FONT, _CODE_FONT = "Times New Roman", "Courier New"
_INK, _LINK_INK = RGBColor(0, 0, 0), RGBColor(0x00, 0x72, 0xB2)
_TABLE_RULES = """
    <w:tblBorders>
      <w:top w:val="single" w:sz="6" w:space="0" w:color="000000"/>
      <w:bottom w:val="single" w:sz="6" w:space="0" w:color="000000"/>
      <w:insideH w:val="single" w:sz="2" w:space="0" w:color="BEBEBE"/>
    </w:tblBorders>
    <w:tblCellMar><w:left w:w="80" w:type="dxa"/><w:right w:w="80" w:type="dxa"/></w:tblCellMar>
"""
_WORD_2013 = "15"  # with less, Word opens the file in compatibility mode


def element(name: str, attributes: str = "", content: str = "") -> BaseOxmlElement:
    """One that python-docx has no call for. The arguments are XML, and so must hold no text of a user's."""
    return parse_xml(f"<w:{name} {nsdecls('w', 'r')} {attributes}>{content}</w:{name}>")


def empty_document(title: str) -> WordDocument:
    """With numbered pages, and no author."""
    word = docx.Document()
    properties = word.core_properties
    properties.title, properties.author, properties.comments = title, "", ""
    for setting in word.settings.element.iter(qn("w:compatSetting")):
        if setting.get(qn("w:name")) == "compatibilityMode":
            setting.set(qn("w:val"), _WORD_2013)
    _set_page(word)
    _set_built_in_styles(word)
    _add_styles(word)
    return word


def _set_page(word: WordDocument) -> None:
    page = word.sections[0]
    page.page_width, page.page_height = _PAGE_WIDTH, _PAGE_HEIGHT
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = _MARGIN
    page.footer_distance = Cm(1)
    footer = page.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    footer._p.append(element("fldSimple", 'w:instr="PAGE"', "<w:r><w:t>1</w:t></w:r>"))


def _set_built_in_styles(word: WordDocument) -> None:
    normal = _sized(word.styles["Normal"], 11, after=6)
    normal.font.name = _TEXT_FONT
    normal.paragraph_format.line_spacing = 1.0
    _sized(word.styles["Title"], 20, after=8).font.color.rgb = _INK
    for level, size in enumerate((14, 12, 11, 11, 11), 1):
        _sized(word.styles[f"Heading {level}"], size, before=12, after=4).font.color.rgb = _INK
    caption = _sized(word.styles[CAPTION], 9.5, after=10)
    caption.font.color.rgb, caption.font.bold = _INK, False


def _add_styles(word: WordDocument) -> None:
    def add(name: str, base: str, size: float, *, before: float = 0, after: float = 0) -> ParagraphStyle:
        style = word.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        style.base_style = word.styles[base]
        return _sized(style, size, before=before, after=after)

    add(TABLE_TEXT, "Normal", 9.5, before=2, after=2)
    add(TABLE_HEADER, TABLE_TEXT, 9.5, before=2, after=2).font.bold = True
    add(AFTER_TABLE, "Normal", 5)
    add(EQUATION, "Normal", 11, after=4).paragraph_format.alignment = WD_ALIGN_PARAGRAPH.CENTER
    add(CODE, "Normal", 9, after=6).font.name = _CODE_FONT
    figure = add(FIGURE, "Normal", 11, before=6, after=2)
    figure.paragraph_format.alignment = WD_ALIGN_PARAGRAPH.CENTER
    for leading in (figure, add(TABLE_CAPTION, CAPTION, 9.5, before=4, after=3), add(EQUATION_LABEL, "Normal", 9.5)):
        leading.paragraph_format.keep_with_next = True

    word.styles.add_style(INLINE_CODE, WD_STYLE_TYPE.CHARACTER).font.name = _CODE_FONT
    link = word.styles.add_style(LINK, WD_STYLE_TYPE.CHARACTER, builtin=True).font
    link.underline, link.color.rgb = True, _LINK_INK
    table = word.styles.add_style(TABLE, WD_STYLE_TYPE.TABLE)
    table.element.append(element("tblPr", content=_TABLE_RULES))


def _sized(style: ParagraphStyle, size: float, *, before: float = 0, after: float = 0) -> ParagraphStyle:
    """All three are in points."""
    style.font.size = Pt(size)
    style.paragraph_format.space_before, style.paragraph_format.space_after = Pt(before), Pt(after)
    return style
