"""TeX to a tree of MathML, from which the HTML, the PDF and the Word report take their equations."""

import html
from dataclasses import dataclass
from functools import lru_cache
from xml.etree.ElementTree import Element

from labreduce import limits
from labreduce.config.files import valid_text

_TOKEN_TAGS = {"mi", "mn", "mo", "mtext", "mspace"}
_LAYOUT_TAGS = {"mfrac", "msqrt", "mroot", "msub", "msup", "msubsup", "mover", "munder", "munderover"}
_TABLE_TAGS = {"mtable", "mtr", "mtd"}
_TAGS = _TOKEN_TAGS | _LAYOUT_TAGS | _TABLE_TAGS
_ATTRIBUTES = ("stretchy", "fence", "form", "accent", "mathvariant", "width")
_DEFINES_A_MACRO = ("command", "\\def", "environment")  # a macro can grow without end


@dataclass(frozen=True)
class Node:
    """A MathML element."""

    tag: str
    text: str = ""
    children: tuple["Node", ...] = ()
    attributes: tuple[tuple[str, str], ...] = ()

    def attribute(self, name: str) -> str | None:
        """The value of an attribute, if it has one."""
        return dict(self.attributes).get(name)


@lru_cache(maxsize=1024)
def parse_tex(tex: str) -> Node:
    """An equation's tree. TeX that cannot be read is shown as it was typed."""
    from latex2mathml.converter import convert_to_element

    as_typed = Node("mtext", tex)
    if len(tex) > limits.TEX_CHARACTERS or any(word in tex for word in _DEFINES_A_MACRO):
        return as_typed
    try:
        return _node(convert_to_element(tex), depth=0)
    except Exception:  # the converter has a different exception for each fault, with no common base
        return as_typed


def _node(element: Element, depth: int) -> Node:
    """Only known tags and attributes are kept, so that a student's TeX cannot bring in a link or a script."""
    if depth > limits.TEX_DEPTH:
        raise RecursionError("the equation nests too deeply")
    return Node(
        tag=element.tag if element.tag in _TAGS else "mrow",
        text=valid_text(html.unescape(element.text or "")),
        children=tuple(_node(child, depth + 1) for child in element),
        attributes=tuple((name, element.attrib[name]) for name in _ATTRIBUTES if name in element.attrib),
    )


def to_mathml(tex: str, display: bool) -> str:
    """A `<math>` element: on a line of its own with `display`, and otherwise within the text."""
    mode = "block" if display else "inline"
    return f'<math display="{mode}">{_markup(parse_tex(tex))}</math>'


def _markup(node: Node) -> str:
    attributes = "".join(f' {name}="{html.escape(value)}"' for name, value in node.attributes)
    if node.tag == "mo" and node.text in "()/|" and node.attribute("fence") is None:
        attributes = ' stretchy="false"'  # as in TeX, only \left and \right grow
        if node.text == "/":
            attributes += ' lspace="0" rspace="0"'
    children = "".join(map(_markup, node.children))
    return f"<{node.tag}{attributes}>{html.escape(node.text)}{children}</{node.tag}>"
