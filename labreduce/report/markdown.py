"""The report as Markdown that GitHub and VS Code both render.

A viewer may or may not know `$` for equations, and so may see a span end sooner or later than was meant. So nothing
that could be a tag, a link or a picture is written unescaped, even within code or an equation.
"""

import re
from functools import lru_cache
from urllib.parse import quote

from labreduce.report.model import Block, Document, Inline, TextRun, plain_text

URL_PUNCTUATION = "/:?=&#%"  # what stays as it is when a link's target is quoted

_SPECIAL = re.compile(r"[\\`*\[\]<>|$#~&]|(?<![^\W_])_|_(?![^\W_])")  # an underscore within a word is safe
_UNSAFE_IN_CODE = re.compile(r"[`|\r\n]|<[^\s\d=]|\][(:]")
_STARTS_LIST_OR_RULE = re.compile(r"^(\d+(?=[.)](?: |$))|(?=[-+=]))")
_TEX_THAT_REACHES_OUT = re.compile(r"\\(href|url|includegraphics|html\w*|require|style|class|cssId|mmlToken|csname)\b")
_TEX_SPELLINGS = {  # TeX reads both alike, and Markdown acts only on the first
    "<": r"\lt ",
    ">": r"\gt ",
    r"\|": r"\Vert ",
    "|": r"\vert ",
    "](": "] (",
    "]:": "] :",
    "~~": "~ ~ ",
}
_MARKS = {"strong": "**", "emphasis": "*"}
_SHORTEST_FENCE = 3


def to_markdown(document: Document, figure_folder: str = "figures") -> str:
    """The whole report. Its pictures are links into `figure_folder`."""
    blocks = (_block(block, document, figure_folder) for block in document.blocks)
    return "\n\n".join(block for block in blocks if block) + "\n"


@lru_cache(maxsize=1024)  # most of a report's words are those of the last one
def escape(text: str) -> str:
    """Text on one line, with a backslash before whatever Markdown would act on."""
    one_line = re.sub(r"\s+", " ", text)
    return _SPECIAL.sub(lambda match: "\\" + match[0], one_line)


def _block(block: Block, document: Document, figure_folder: str) -> str:
    match block.kind:
        case "heading":
            return f"{'#' * block.heading_level} {_inline(block.runs)}"
        case "equation":
            label = f"{_line(block.label)}:\n\n" if block.label else ""
            return label + _equation(plain_text(block.runs))
        case "code":
            return _code_block(plain_text(block.runs))
        case "table":
            header, *rows = ("| " + " | ".join(map(_inline, row)) + " |" for row in block.rows)
            rule = "|" + "---|" * len(block.rows[0])
            return "\n".join([header, rule, *rows])
        case "list":
            return _bullets(block)
        case "folded":  # Markdown folds nothing without HTML, so it is set back as a quotation
            lines = [_line(block.runs), "", *_bullets(block).splitlines()]
            return "\n".join(f"> {line}".rstrip() for line in lines)
        case "numbered":
            return "\n".join(f"{number}. {_line(row[0])}" for number, row in enumerate(block.rows, 1))
        case "figure":
            return _image(f"{figure_folder}/{block.name}.png", block.runs)
        case "picture":
            return _image(f"{figure_folder}/{document.picture(block.name).file_name}", block.runs)
        case "quote":
            return f"> {_line(block.runs)}"
        case "paragraph":
            return _line(block.runs)


def _bullets(block: Block) -> str:
    return "\n".join(f"- {_line(row[0])}" for row in block.rows)


def _image(path: str, caption: Inline) -> str:
    return f"![{_description(caption)}]({path})\n\n{_line(caption)}".rstrip()


def _equation(tex: str) -> str:
    safe_tex = _safe_tex(tex)
    if not safe_tex:
        return _line([TextRun(tex)])
    return f"$$\n{safe_tex}\n$$"


def _code_block(code: str) -> str:
    longest_ticks = max(map(len, re.findall("`+", code)), default=0)
    fence = "`" * max(_SHORTEST_FENCE, longest_ticks + 1)
    return "\n".join([fence, code.rstrip("\n"), fence])


def _description(caption: Inline) -> str:
    """The first sentence of a caption, without the bold number before it."""
    if caption and caption[0].style == "strong":
        caption = caption[1:]
    first_sentence = plain_text(caption).strip().partition(". ")[0]
    return escape(first_sentence)


def _line(runs: Inline) -> str:
    """Text at the start of a line, which must not begin a list or a rule."""
    return _STARTS_LIST_OR_RULE.sub(r"\1\\", _inline(runs))


def _inline(runs: Inline) -> str:
    pieces: list[str] = []
    for piece in filter(None, map(_run, runs)):
        if pieces and pieces[-1].endswith("!") and piece.startswith("["):  # together they would make a picture
            pieces[-1] = pieces[-1][:-1] + "\\!"
        pieces.append(piece)
    return "".join(pieces).strip()


def _run(run: TextRun) -> str:
    if run.style == "math":
        safe_tex = _safe_tex(run.text)
        return f"${safe_tex}$" if safe_tex else escape(run.text)
    if run.style == "code" and run.text.strip() and not _UNSAFE_IN_CODE.search(run.text):
        return f"`{run.text}`"
    if run.links_to_web or run.links_to_page:
        return f"[{escape(run.text)}]({quote(run.target, safe=URL_PUNCTUATION)})"
    if run.style in _MARKS:
        return _marked(escape(run.text), _MARKS[run.style])
    return escape(run.text)


def _marked(text: str, mark: str) -> str:
    """A mark must touch the words, so any space stays outside it."""
    words = text.strip()
    return text.replace(words, f"{mark}{words}{mark}", 1) if words else text


@lru_cache(maxsize=256)
def _safe_tex(tex: str) -> str:
    """TeX on one line, with nothing that Markdown or HTML would act on. Empty if it has to be shown as text."""
    tex = " ".join(tex.replace("$", "").replace("`", "").split())
    if _TEX_THAT_REACHES_OUT.search(tex):
        return ""
    for characters, spelling in _TEX_SPELLINGS.items():
        tex = tex.replace(characters, spelling)
    return tex.strip()
