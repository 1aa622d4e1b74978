"""The report as a PDF, typeset by typst. All text goes in as string literals, so none of it is ever run."""

import re
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from heapq import nlargest
from importlib.resources import files
from itertools import pairwise, zip_longest
from pathlib import Path

from labreduce.errors import InputError
from labreduce.report.formats import PDF_KEYWORD
from labreduce.report.mathml import Node, parse_tex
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
from labreduce.report.stored import picture_content

_ACCENTS = {"˙": "dot", "¯": "macron", "―": "macron", "‾": "macron", "^": "hat", "~": "tilde", "¨": "dot.double"}
_SCRIPT_PLACES = {  # the arguments of typst's `attach`: bottom and top
    "msub": ("b",),
    "munder": ("b",),
    "msup": ("t",),
    "mover": ("t",),
    "msubsup": ("b", "t"),
    "munderover": ("b", "t"),
}
_STYLE_FUNCTIONS = {"strong": "strong", "emphasis": "emph", "code": "raw"}
_NOTHING = '""'
_QUAD, _THIN_SPACE = "#h(1em);", "#h(0.17em);"
_UNBROKEN_ROWS = 14  # a table of no more is kept on one page
_CELLS_MEASURED = 5  # of a column: the longest in characters, among which is the widest in print
_UNIT_IN_BRACKETS = re.compile(r" \(\S{1,20}\)")


def to_pdf(document: Document, images: Mapping[str, bytes]) -> bytes:
    """The whole report. `images` holds each chart's PNG by its name."""
    import typst

    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            source = _write_project(Path(scratch), document, images)
            return bytes(typst.compile(str(source), root=scratch, font_paths=[scratch]))
    except RuntimeError as error:
        raise InputError(f"the PDF cannot be typeset ({error}). Check the equations in your own text.") from None
    except OSError as error:
        raise InputError(
            f"the PDF cannot be made, since the folder for temporary files cannot be written to ({error.strerror}). "
            "Make room there, or name another in the environment variable TMPDIR."
        ) from None


def _write_project(folder: Path, document: Document, images: Mapping[str, bytes]) -> Path:
    """Put all that typst may read in one folder, and return the path of the source."""
    import matplotlib

    for name, image in images.items():
        (folder / f"{name}.image").write_bytes(image)  # typst tells the format from the content
    for picture in document.pictures:
        (folder / f"{picture.name}.image").write_bytes(picture_content(picture))
    for font in Path(matplotlib.get_data_path(), "fonts", "ttf").glob("DejaVuSans*.ttf"):  # it has the Arabic letters
        shutil.copyfile(font, folder / font.name)
    metadata = f"#set document(title: {_string(document.title)}, keywords: {_string(PDF_KEYWORD)}, date: none)\n"
    style = (files("labreduce.report") / "assets" / "report.typ").read_text("utf-8")
    blocks = [_block(block, following) for block, following in zip_longest(document.blocks, document.blocks[1:])]
    source = folder / "report.typ"
    source.write_text(metadata + style + "\n\n".join(blocks) + "\n", "utf-8")
    return source


def _block(block: Block, following: Block | None) -> str:
    body = _inline(block.runs)
    match block.kind:
        case "heading":
            heading = f"heading(level: {block.heading_level}, {body})"
            return f"#align(right, {heading})" if is_right_to_left(block.runs) else f"#({heading})"
        case "equation":
            equation = f"{_equation(plain_text(block.runs))}.body"
            return f"#labelled({_inline(block.label)}, {equation})" if block.label else f"#fitted({equation})"
        case "code":
            return f"#raw({_string(plain_text(block.runs))}, block: true)"
        case "table":
            return _table(block)
        case "list" | "numbered":
            function = "list" if block.kind == "list" else "enum"
            return f"#{function}({_items(block)})"
        case "folded":
            return f"#folded({body}, {_items(block)})"
        case "figure":
            return f'#chart("{block.name}.image", {body})'
        case "picture":
            return f'#picture("{block.name}.image", {body})'
        case "quote":
            return f"#quote(block: true, {body})"
        case "paragraph":
            introduces_next = following is not None and following.kind in ("equation", "table")
            return f"#lead({body})" if introduces_next else f"#block(width: 100%, {body})"


def _table(block: Block) -> str:
    header, *rows = (", ".join(map(_inline, row)) for row in block.rows)
    extents = "".join(map(_extents, zip(*block.rows, strict=True)))
    breakable = "true" if len(rows) > _UNBROKEN_ROWS else "false"
    return f"#rows(({extents}), breakable: {breakable}, table.header({header}),\n" + ",\n".join(rows) + ")"


def _extents(column: Sequence[Inline]) -> str:
    """What must fit on one line of a column; that and its longest cells; and those with its header."""
    header, *cells = column
    runs = (run for cell in column for run in cell if run.style != "math")
    words = ([TextRun(word, run.style)] for run in runs for word in run.text.split())
    longest_word = max(words, key=_length, default=[TextRun("")])
    short_cells = [cell for cell in cells if _length(cell) < UNBROKEN_CELL]
    needed = [longest_word, *nlargest(_CELLS_MEASURED, short_cells, key=_length)]
    longest = nlargest(_CELLS_MEASURED, cells, key=_length)
    return f"({_array(needed)}, {_array([*needed, *longest])}, {_array([*needed, *longest, header])}), "


def _length(cell: Inline) -> int:
    return len(plain_text(cell))


def _array(cells: Sequence[Inline]) -> str:
    return f"({', '.join(map(_inline, cells))},)"


def _items(block: Block) -> str:
    return ", ".join(_inline(row[0]) for row in block.rows)


def _inline(runs: Inline) -> str:
    direction = "#set text(dir: rtl);" if is_right_to_left(runs) else ""
    return f"[{direction}{''.join(map(_run, runs))}]"


def _run(run: TextRun) -> str:
    if run.style == "math":
        return _equation(run.text)
    text = _string(with_numbers_unbroken(run.text))
    if run.style == "text" and _UNIT_IN_BRACKETS.fullmatch(run.text):
        return f" #box({_string(run.text.strip())});"
    if run.links_to_web:
        return f"#link({_string(run.target)}, {text});"
    return f"#{_STYLE_FUNCTIONS.get(run.style, '')}({text});"


def _string(text: str) -> str:
    """A typst string literal."""
    return '"' + "".join(map(_escaped, text)) + '"'


def _escaped(character: str) -> str:
    if character in '"\\' or character < " ":
        return f"\\u{{{ord(character):x}}}"
    return character


def _equation(tex: str) -> str:
    return f"${_math(parse_tex(tex)).strip()}$"


def _math(node: Node) -> str:
    """A MathML element in typst's language for equations."""
    if node.tag in ("mi", "mo"):
        return _symbol_or_name(node)
    if node.tag in ("mn", "mtext"):
        return _words(node.text)
    if node.tag == "mspace":
        return _QUAD if node.attribute("width") == "1em" else _THIN_SPACE
    if node.tag == "mtable":
        rows = (", ".join(map(_math, row.children)) for row in node.children)
        return f"mat(delim: #none, {'; '.join(rows)})"
    return _layout(node, [_math(child) or _NOTHING for child in node.children])


def _words(text: str) -> str:
    """The space before a unit is a thin one."""
    if text[:1].isspace() and not text[-1].isspace():
        return f"{_THIN_SPACE}#{_string(text.lstrip())};"
    return f"#{_string(text)};" if text else ""


def _symbol_or_name(node: Node) -> str:
    if len(node.text) > 1:
        return f"op(#{_string(node.text)})"
    if not node.text.strip() or not node.text.isprintable():
        return ""
    symbol = f"#symbol({_string(node.text)});"
    if node.text == "/":  # as in TeX, it has no space around it
        return f'class("normal", {symbol})'
    return f"upright({symbol})" if node.attribute("mathvariant") == "normal" else symbol


def _layout(node: Node, parts: list[str]) -> str:
    """An element that arranges others. One with the wrong number of parts has them set in a row."""
    match node.tag, parts:
        case "mover", [base, _] if node.children[1].text in _ACCENTS:
            return f"accent({base}, {_ACCENTS[node.children[1].text]})"
        case "mfrac", [numerator, denominator]:
            return f"frac({numerator}, {denominator})"
        case "mroot", [radicand, index]:
            return f"root({index}, {radicand})"
        case tag, [base, *scripts] if scripts and len(scripts) == len(_SCRIPT_PLACES.get(tag, ())):
            arguments = (f"{place}: {script}" for place, script in zip(_SCRIPT_PLACES[tag], scripts, strict=True))
            return f"attach({base}, {', '.join(arguments)})"
    row = _in_a_row(node, parts) or _NOTHING
    if node.tag == "msqrt":
        return f"sqrt({row})"
    if len(parts) > 1 and node.children[0].attribute("fence") == "true":
        return f"lr({row})"
    return row


def _in_a_row(node: Node, parts: list[str]) -> str:
    """With no spaces, which typst would print beside a unit; but two fractions must not run into one."""
    row = parts[:1]
    for (before, child), part in zip(pairwise(node.children), parts[1:], strict=True):
        if before.tag == child.tag == "mfrac":
            row.append(_THIN_SPACE)
        row.append(part)
    return "".join(row)
