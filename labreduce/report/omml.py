"""An equation in Office Math Markup (OMML, ECMA-376 part 1, 22.1), which Word's equation editor works on."""

import re
from collections.abc import Sequence
from dataclasses import replace
from xml.sax.saxutils import escape, quoteattr

from labreduce.report.mathml import Node, parse_tex

_NAMESPACE = 'xmlns:m="http://schemas.openxmlformats.org/officeDocument/2006/math"'
_WORD_NAMESPACE = 'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"'
_FONT = '<w:rPr><w:rFonts w:ascii="Cambria Math" w:hAnsi="Cambria Math"/></w:rPr>'
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")

# Each element of MathML that arranges others: its name in OMML, and the names of its parts in MathML's order.
_LAYOUTS = {
    "mfrac": ("f", ("num", "den")),
    "msub": ("sSub", ("e", "sub")),
    "msup": ("sSup", ("e", "sup")),
    "msubsup": ("sSubSup", ("e", "sub", "sup")),
    "munder": ("limLow", ("e", "lim")),
    "mover": ("limUpp", ("e", "lim")),
    "munderover": ("sSubSup", ("e", "sub", "sup")),
}
_SCRIPTS = ("msub", "msup", "msubsup")
_COMBINING_ACCENTS = {"˙": "\u0307", "^": "\u0302", "~": "\u0303", "¨": "\u0308"} | dict.fromkeys("¯―‾", "\u0305")
_LARGE_OPERATORS = ("∫", "∮", "∑", "∏")
_CLOSING = {"(": ")", "[": "]", "|": "|"}
_MOST_BRACKETS = 36  # with integrals and sums: more could nest deeper than an XML parser goes
_BREAKS_BEFORE = ("=", "+", "−")
_NO_OPERATORS = ("*", "∗", "|")  # LibreOffice would look for their operands
_LINE_WIDTH = 78  # characters of an equation that fit across the page
_OPERATOR_WIDTH = 2  # with the space around it


def xml_text(text: str) -> str:
    """Without the control characters that XML cannot hold."""
    return _NOT_IN_XML.sub(" ", text)


def inline_omml(tex: str) -> str:
    """An equation within a line of text."""
    return f"<m:oMath {_NAMESPACE} {_WORD_NAMESPACE}>{_element(_tree(tex))}</m:oMath>"


def displayed_omml(tex: str) -> list[str]:
    """An equation that stands alone, line by line. One that is too wide for the page breaks before =, + or −."""
    return [
        f"<m:oMathPara {_NAMESPACE} {_WORD_NAMESPACE}><m:oMath>{_row(line)}</m:oMath></m:oMathPara>"
        for line in _lines(_tree(tex))
    ]


def _tree(tex: str) -> Node:
    """An equation with too many brackets is shown as it was typed."""
    tree = parse_tex(tex)
    return tree if _brackets_in(tree) <= _MOST_BRACKETS else Node("mtext", tex)


def _brackets_in(node: Node) -> int:
    return (node.text in (*_CLOSING, *_LARGE_OPERATORS)) + sum(map(_brackets_in, node.children))


def _lines(equation: Node) -> list[list[Node]]:
    while equation.tag == "mrow" and len(equation.children) == 1:
        equation = equation.children[0]
    if equation.tag != "mrow" or _is_fenced(equation):
        return [[equation]]
    terms: list[list[Node]] = [[]]
    has_passed_a_sign = False  # the first is the equals sign after the symbol, which stays with its right side
    for node in _with_brackets_paired(equation.children):
        if node.tag == "mo" and node.text in _BREAKS_BEFORE:
            terms += [[]] if has_passed_a_sign else []
            has_passed_a_sign = True
        terms[-1].append(node)
    lines = terms[:1]
    for term in terms[1:]:
        if sum(map(_width, [*lines[-1], *term])) <= _LINE_WIDTH:
            lines[-1] += term
        else:
            lines.append([Node("mtext", " "), *term])  # LibreOffice wants something before the sign
    return lines


def _width(node: Node) -> int:
    """Roughly, in characters."""
    widths = [_width(child) for child in node.children]
    if node.tag == "mfrac":
        return max(widths, default=0)
    is_operator = node.tag == "mo" and node.attribute("fence") is None
    return sum(widths) + (_OPERATOR_WIDTH if is_operator else len(node.text))


def _element(node: Node) -> str:
    if _is_fenced(node):
        opening, *inside, closing = node.children
        signs = f"<m:begChr m:val={_value(opening.text)}/><m:endChr m:val={_value(closing.text)}/>"
        return _tag("d", _tag("dPr", signs) + _tag("e", _row(inside)))
    match node.tag, node.children:
        case "mi" | "mn" | "mo" | "mtext", _:
            return _run(node)
        case "mspace", _:
            return _run(Node("mtext", "\N{EM SPACE}" if node.attribute("width") == "1em" else "\N{THIN SPACE}"))
        case "mtable", rows if rows and all(row.children for row in rows):
            return _matrix(rows)
        case "msqrt", radicand:
            return _tag("rad", '<m:radPr><m:degHide m:val="1"/></m:radPr><m:deg/>' + _tag("e", _row(radicand)))
        case "mroot", (base, index):
            return _tag("rad", _tag("deg", _element(index)) + _tag("e", _element(base)))
        case "mover", (base, accent) if accent.text in _COMBINING_ACCENTS:
            sign = f"<m:chr m:val={_value(_COMBINING_ACCENTS[accent.text])}/>"
            return _tag("acc", _tag("accPr", sign) + _tag("e", _element(base)))
        case tag, children if tag in _LAYOUTS and len(children) == len(_LAYOUTS[tag][1]):
            name, parts = _LAYOUTS[tag]
            return _tag(name, "".join(map(_tag, parts, map(_element, children))))
    return _row(node.children)


def _row(nodes: Sequence[Node]) -> str:
    """An integral or a sum takes what follows it as its operand."""
    nodes = _with_brackets_paired(nodes)
    parts: list[str] = []
    for node in reversed(nodes):
        if parts and _base(node).text in _LARGE_OPERATORS:
            parts.append(_large_operator(node, operand=parts.pop()))
        else:
            parts.append(_element(node))
    return "".join(reversed(parts))


def _base(node: Node) -> Node:
    """Without its subscript and superscript."""
    return node.children[0] if node.tag in _SCRIPTS and node.children else node


def _is_fenced(node: Node) -> bool:
    if node.tag != "mrow" or len(node.children) < 2:
        return False
    return (node.children[0].attribute("form"), node.children[-1].attribute("form")) == ("prefix", "postfix")


def _with_brackets_paired(nodes: Sequence[Node]) -> list[Node]:
    """TeX raises the closing bracket of `(a + b)^2` alone. Word raises the pair, with what is between them."""
    row: list[Node] = []
    still_open: list[int] = []  # places in the row
    for node in nodes:
        sign = _base(node)
        if still_open and sign.tag == "mo" and sign.text == _CLOSING[row[still_open[-1]].text]:
            start = still_open.pop()
            pair = Node("mrow", children=(_fence(row[start], "prefix"), *row[start + 1 :], _fence(sign, "postfix")))
            row[start:] = [pair if sign is node else replace(node, children=(pair, *node.children[1:]))]
            continue
        if node.tag == "mo" and node.text in _CLOSING:
            still_open.append(len(row))
        row.append(node)
    return row


def _fence(bracket: Node, form: str) -> Node:
    return replace(bracket, attributes=(("fence", "true"), ("form", form)))


def _large_operator(node: Node, operand: str) -> str:
    names = _LAYOUTS[node.tag][1][1:] if node.tag in _SCRIPTS else ()
    limits = dict(zip(names, map(_element, node.children[1:]), strict=False))
    hidden = "".join(f'<m:{name}Hide m:val="1"/>' for name in ("sub", "sup") if name not in limits)
    properties = _tag("naryPr", f'<m:chr m:val={_value(_base(node).text)}/><m:limLoc m:val="subSup"/>{hidden}')
    ends = "".join(_tag(name, limits.get(name, "")) for name in ("sub", "sup"))
    return _tag("nary", properties + ends + _tag("e", operand))


def _matrix(rows: Sequence[Node]) -> str:
    """Short rows are filled out with empty cells."""
    cells = [[_tag("e", _element(cell)) for cell in row.children] for row in rows]
    columns = max(map(len, cells))
    return _tag("m", "".join(_tag("mr", "".join(row) + "<m:e/>" * (columns - len(row))) for row in cells))


def _run(node: Node) -> str:
    """Words, units and the names of functions are upright."""
    text = xml_text(node.text)
    is_name = node.tag == "mi" and (len(text) > 1 or node.attribute("mathvariant") == "normal")
    is_upright = is_name or node.tag == "mtext" or text in _NO_OPERATORS
    style = "<m:rPr><m:nor/></m:rPr>" if is_upright else ""
    return _tag("r", f'{style}{_FONT}<m:t xml:space="preserve">{escape(text)}</m:t>') if text else ""


def _tag(name: str, content: str) -> str:
    return f"<m:{name}>{content}</m:{name}>"


def _value(text: str) -> str:
    """An attribute that holds one character, or none."""
    return quoteattr(xml_text(text[:1]))
