"""The report as one HTML file that needs no network: equations as MathML, figures inside."""

import base64
import hashlib
from collections.abc import Mapping
from html import escape
from importlib.resources import files
from urllib.parse import quote

from labreduce.report.html_page import html_page
from labreduce.report.markdown import URL_PUNCTUATION
from labreduce.report.mathml import to_mathml
from labreduce.report.model import UNBROKEN_CELL, Block, Document, Inline, TextRun, plain_text
from labreduce.report.stored import MEDIA_TYPES

_RUN_TAGS = {"strong": "strong", "emphasis": "em", "code": "code"}
_TEXT_BLOCK_TAGS = {"paragraph": "p", "quote": "blockquote", "code": "pre"}


def to_html(document: Document, images: Mapping[str, bytes]) -> str:
    """The whole report. `images` holds each chart's PNG by its name."""
    assets = files("labreduce.report") / "assets"
    has_sortable_table = any(block.sortable for block in document.blocks)
    script = (assets / "sort.js").read_text("utf-8") if has_sortable_table else ""
    return html_page(
        policy=_security_policy(script),
        title=document.title,
        style=(assets / "report.css").read_text("utf-8"),
        body="\n".join(_block(block, document, images) for block in document.blocks),
        script=script,
    )


def _security_policy(script: str) -> str:
    """The browser is to fetch nothing, and to run this one script only."""
    script_hash = _base64(hashlib.sha256(script.encode()).digest())
    return f"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{script_hash}'"


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()


def _block(block: Block, document: Document, images: Mapping[str, bytes]) -> str:
    match block.kind:
        case "heading":
            return _element(f"h{block.heading_level}", block.runs)
        case "equation":
            equation = f'<div class="wide">{to_mathml(plain_text(block.runs), display=True)}</div>'
            return f'<div class="labelled">{_element("p", block.label)}{equation}</div>' if block.label else equation
        case "table":
            return _table(block)
        case "list" | "numbered":
            tag = "ul" if block.kind == "list" else "ol"
            return f"<{tag}>{_items(block)}</{tag}>"
        case "folded":
            return f"<details>{_element('summary', block.runs)}<ul>{_items(block)}</ul></details>"
        case "figure":
            return _figure(block, f"data:image/png;base64,{_base64(images[block.name])}")
        case "picture":
            picture = document.picture(block.name)
            return _figure(block, f"data:{MEDIA_TYPES[picture.format]};base64,{escape(picture.base64)}")
        case "paragraph" | "quote" | "code":
            return _element(_TEXT_BLOCK_TAGS[block.kind], block.runs)


def _items(block: Block) -> str:
    return "".join(_element("li", row[0]) for row in block.rows)


def _figure(block: Block, source: str) -> str:
    image = f'<img alt="{escape(plain_text(block.runs))}" src="{source}">'
    return f'<figure class="{block.kind}">{image}{_element("figcaption", block.runs)}</figure>'


def _table(block: Block) -> str:
    header, *rows = block.rows
    head = "".join(_element("th", cell) for cell in header)
    body = "\n".join(f"<tr>{''.join(map(_cell, row))}</tr>" for row in rows)
    attributes = ' class="sortable"' if block.sortable else ""
    return f'<div class="wide"><table{attributes}><thead><tr>{head}</tr></thead><tbody>\n{body}\n</tbody></table></div>'


def _cell(runs: Inline) -> str:
    attributes = ' class="whole"' if len(plain_text(runs)) < UNBROKEN_CELL else ""
    return _element("td", runs, attributes)


def _element(tag: str, runs: Inline, attributes: str = "") -> str:
    return f'<{tag} dir="auto"{attributes}>{"".join(map(_run, runs))}</{tag}>'


def _run(run: TextRun) -> str:
    text = escape(run.text)
    if run.style == "math":
        return to_mathml(run.text, display=False)
    if run.links_to_web:
        return _link(text, run.target)
    if run.links_to_page:
        return _link(text, run.target.removesuffix(".md") + ".html")
    tag = _RUN_TAGS.get(run.style)
    return f"<{tag}>{text}</{tag}>" if tag else text


def _link(markup: str, target: str) -> str:
    return f'<a href="{escape(quote(target, safe=URL_PUNCTUATION))}">{markup}</a>'


def inline_html(runs: Inline) -> str:
    """A line of text, for a page that is no report."""
    return "".join(map(_run, runs))


def served_policy() -> str:
    """The content policy under which a server can show any report."""
    return _security_policy((files("labreduce.report") / "assets" / "sort.js").read_text("utf-8"))
