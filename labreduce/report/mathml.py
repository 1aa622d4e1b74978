"""TeX to a tree of MathML, from which the HTML and the PDF both take their equations."""

import html
from dataclasses import dataclass
from functools import lru_cache
from xml.etree.ElementTree import Element

_TAGS = {"mi", "mn", "mo", "mtext", "mspace", "mfrac", "msqrt", "mroot", "msub", "msup", "msubsup", "mover", "munder"}
_TAGS |= {"munderover", "mtable", "mtr", "mtd"}
_ATTRIBUTES = ("stretchy", "fence", "form", "accent", "mathvariant", "width")


@dataclass(frozen=True)
class Node:
    tag: str
    text: str = ""
    children: tuple["Node", ...] = ()
    attributes: tuple[tuple[str, str], ...] = ()


def _node(element: Element) -> Node:
    """Only known tags and attributes are kept, so that a student's TeX cannot bring in a link or a script."""
    attributes = tuple((name, element.attrib[name]) for name in _ATTRIBUTES if name in element.attrib)
    tag = element.tag if element.tag in _TAGS else "mrow"
    return Node(tag, html.unescape(element.text or ""), tuple(map(_node, element)), attributes)


@lru_cache(maxsize=1024)
def parse_tex(tex: str) -> Node:
    """TeX that cannot be read is shown as it was typed."""
    from latex2mathml.converter import convert_to_element

    if len(tex) > 5000 or "command" in tex or "\\def" in tex or "environment" in tex:  # macros can grow without end
        return Node("mtext", tex)
    try:
        return _node(convert_to_element(tex))
    except Exception:  # the converter has a different exception for each fault, with no common base
        return Node("mtext", tex)


def to_mathml(tex: str, display: bool) -> str:
    def write(node: Node) -> str:
        attributes = "".join(f' {name}="{html.escape(value)}"' for name, value in node.attributes)
        if node.tag == "mo" and node.text in "()/|" and "fence" not in attributes:
            attributes = ' stretchy="false"'
        return f"<{node.tag}{attributes}>{html.escape(node.text)}{''.join(map(write, node.children))}</{node.tag}>"

    return f'<math display="{"block" if display else "inline"}">{write(parse_tex(tex))}</math>'
