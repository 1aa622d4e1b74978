"""The report model: what a report says, apart from any format. `stored` keeps it as report.json.

Text is held plain, and each format escapes it, so nothing that a user wrote can become markup.
"""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Literal, TypeVar

from pydantic import FailFast, Field

from labreduce import limits
from labreduce.config.files import valid_text

FORMAT = 1
FileName = Annotated[str, Field(pattern=r"^([A-Za-z0-9_][A-Za-z0-9_-]*)?$", max_length=limits.NAME_CHARACTERS)]
T = TypeVar("T")
Items = Annotated[list[T], FailFast()]  # a list whose check stops at the first fault: there could be millions
Numbers = Items[float | None]
TextStyle = Literal["text", "strong", "emphasis", "code", "math", "link"]
BlockKind = Literal[
    "heading", "paragraph", "quote", "equation", "code", "table", "list", "numbered", "folded", "figure", "picture"
]
SeriesKind = Literal[
    "points", "hollow", "flagged", "fit", "reference", "guide", "zone", "line", "marked line", "duct", "bars", "arrows"
]
PictureFormat = Literal["png", "jpg"]

DEEPEST_HEADING = 6
UNBROKEN_CELL = 22  # characters: a shorter cell is a number with its unit, and stays on one line
_BINDING_SPACE = re.compile(r"(?<=\d) (?!to |\d)|(?<=±) ")
_WEB_ADDRESS = re.compile(r"https?://|mailto:")
_PAGE_NEARBY = re.compile(r"(?:\.\./|[\w-]+/)?[\w-]+\.md")


@dataclass
class TextRun:
    """A stretch of text in one style. For "math" the text is TeX. `target` is where a link leads."""

    text: str
    style: TextStyle = "text"
    target: str = ""

    def __post_init__(self) -> None:
        self.text = valid_text(self.text)

    @property
    def links_to_web(self) -> bool:
        """Whether it is a link to a page or a mailbox."""
        return self.style == "link" and _WEB_ADDRESS.match(self.target) is not None

    @property
    def links_to_page(self) -> bool:
        """Whether it is a link to Markdown nearby, such as a session's report. Any other link is shown as text."""
        return self.style == "link" and _PAGE_NEARBY.fullmatch(self.target) is not None


Inline = Items[TextRun]
Words = str | TextRun | Sequence[str | TextRun]


@dataclass
class Block:
    """A heading, a paragraph, a table and so on.

    Attributes
    ----------
    runs
        The text of a heading, paragraph or caption; an equation's TeX; or the line that a folded list opens from.
    rows
        A table's rows of cells, header first; or a list's items, each a row of one cell.
    label
        What an equation gives, in words.
    level
        A heading's level, from 1.
    name
        The chart or the picture that it shows.
    sortable
        Whether a click on a table's header sorts it, in HTML.
    """

    kind: BlockKind
    runs: Inline = field(default_factory=list)
    rows: Items[Items[Inline]] = field(default_factory=list)
    level: Annotated[int, Field(ge=0, le=DEEPEST_HEADING)] = 0
    name: FileName = ""
    sortable: bool = False
    label: Inline = field(default_factory=list)

    @property
    def heading_level(self) -> int:
        """`level`, or that of a section if none is set."""
        return self.level or 2


@dataclass
class Series:
    """One set of points, a line or a set of bars, in the units of the chart's axes. None leaves a gap.

    Attributes
    ----------
    kind
        A "guide" is one of a family of faint curves, named at its end. A "zone" shades the span of its x. "arrows" are
        heads that end intervals which go further, each pointing the way of its `dx` and `dy`.
    style
        Picks the colour, and with it the marker, dash or hatch.
    dx, dy
        The half-widths of the points' error bars.
    low, high
        The edges of a line's band; or the ends, along x, of bars or of the points' intervals.
    equation
        That of a fitted line, and then its values, as pieces of text between which a line may break.
    """

    kind: SeriesKind
    x: Numbers
    y: Numbers
    label: str = ""
    style: int = 0
    dx: Numbers = field(default_factory=list)
    dy: Numbers = field(default_factory=list)
    low: Numbers = field(default_factory=list)
    high: Numbers = field(default_factory=list)
    equation: Items[str] = field(default_factory=list)


@dataclass
class Chart:
    """What one figure shows.

    Attributes
    ----------
    log
        The axes that are logarithmic: "", "x", "y" or "xy".
    strip, strip_label
        A lower panel on the same x axis, for residuals.
    categories
        Names for the y axis, which then counts them from the top.
    factors
        The SI value of one unit of the x axis and of the y axis.
    dates
        Whether x is in days since 1970.
    """

    name: FileName
    x_label: str
    y_label: str
    series: Items[Series]
    log: str = ""
    strip: Items[Series] = field(default_factory=list)
    strip_label: str = ""
    categories: Items[str] = field(default_factory=list)
    factors: tuple[float, float] = (1.0, 1.0)
    dates: bool = False


@dataclass
class Picture:
    """A picture from the user's own text. `base64` is the content of its file."""

    name: FileName
    format: PictureFormat
    base64: str

    @property
    def file_name(self) -> str:
        """With its ending."""
        return f"{self.name}.{self.format}"


@dataclass
class Document:
    """A whole report. A figure among the blocks names one of the charts, and a picture one of the pictures."""

    format: int
    title: str
    blocks: Items[Block]
    charts: Items[Chart] = field(default_factory=list)
    pictures: Items[Picture] = field(default_factory=list)

    def picture(self, name: str) -> Picture:
        """The one that a block names."""
        return next(picture for picture in self.pictures if picture.name == name)


def inline(words: Words) -> Inline:
    """Plain strings and styled runs as a list of runs. Empty strings are dropped."""
    parts = [words] if isinstance(words, str | TextRun) else words
    return [TextRun(part) if isinstance(part, str) else part for part in parts if part]


def strong(text: str) -> TextRun:
    """Bold text."""
    return TextRun(text, "strong")


def math(tex: str) -> TextRun:
    """TeX within a line."""
    return TextRun(tex, "math")


def heading(text: str, level: int = 2) -> Block:
    """A heading; by default that of a section."""
    return Block("heading", inline(text), level=level)


def paragraph(*words: str | TextRun) -> Block:
    """A paragraph. No space is put between the words."""
    return Block("paragraph", inline(words))


def equation(tex: str, label: Words = "") -> Block:
    """TeX on a line of its own."""
    return Block("equation", [math(tex)], label=inline(label))


def table(
    header: Sequence[Words], rows: Iterable[Sequence[Words]], sortable: bool = False, *, caption: str = ""
) -> Block:
    """A table, whose rows each have as many cells as the header. Only the Word report shows its caption."""
    cells = [[inline(cell) for cell in row] for row in (header, *rows)]
    return Block("table", inline(caption), rows=cells, sortable=sortable)


def without_empty_columns(
    header: Sequence[Words], rows: Sequence[Sequence[Words]], sortable: bool = False, *, caption: str = ""
) -> Block:
    """A table of those columns in which some row has something."""
    filled = [column for column in range(len(header)) if any(row[column] for row in rows)]
    kept_header = [header[column] for column in filled]
    kept_rows = [[row[column] for column in filled] for row in rows]
    return table(kept_header, kept_rows, sortable, caption=caption)


def bullets(items: Iterable[Words]) -> Block:
    """A list."""
    return Block("list", rows=[[inline(item)] for item in items])


def folded_list(opening: Words, items: Iterable[Words]) -> Block:
    """A list of lesser matter. In HTML only the `opening` shows until it is clicked."""
    return Block("folded", inline(opening), rows=[[inline(item)] for item in items])


def figure(chart: Chart, caption: str) -> Block:
    """The place of a chart in the text."""
    return Block("figure", inline(caption), name=chart.name)


def with_code(text: str) -> Inline:
    """One of labreduce's own messages, in which pairs of backticks mark what to type."""
    if text.count("`") % 2:
        return [TextRun(text)]
    runs = []
    for position, part in enumerate(text.split("`")):
        between_backticks = position % 2 == 1
        if part:
            runs.append(TextRun(part, "code" if between_backticks else "text"))
    return runs


def plain_text(runs: Inline) -> str:
    """The text without its styles."""
    return "".join(run.text for run in runs)


def is_right_to_left(runs: Inline) -> bool:
    """Whether the first letter is Arabic or Hebrew."""
    text = "".join(run.text for run in runs if run.style != "math")
    for character in text:
        direction = unicodedata.bidirectional(character)
        if direction in ("L", "R", "AL"):
            return direction != "L"
    return False


def with_numbers_unbroken(text: str) -> str:
    """Text for print, where a number stays on one line with its unit and its uncertainty."""
    return _BINDING_SPACE.sub("\N{NO-BREAK SPACE}", text.replace("\n", " "))
