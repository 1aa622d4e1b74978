"""What a report is made of, whatever its format: paragraphs and tables, in the order in which they are read."""

from dataclasses import dataclass

from labreduce.errors import InputError
from labreduce.tables.grid import NUMBER, mark_cell

Row = tuple[str, ...]
Span = tuple[float, float]  # left and right, in points

TYPE_THEM_IN = "Type the readings into a spreadsheet, with a unit in each header, and give that file."


class NoReadings(InputError):
    """A file that is not damaged, but has no readings in a form that can be read: an essay, a scan or a photograph."""

    def at(self, where: str) -> "NoReadings":
        return NoReadings(self.message, self.where or where)


@dataclass(frozen=True)
class Paragraph:
    """`pages` are those that it stands on, from 1; a Word file has none.

    A heading has a `level`, which is lower for a more important one.
    """

    text: str
    pages: tuple[int, ...] = ()
    level: float | None = None


@dataclass(frozen=True)
class PrintedTable:
    """A table as the report shows it.

    Attributes
    ----------
    rows
        All of one length.
    pages
        That of each row, in a PDF.
    columns
        Where each stands on the page, in a PDF.
    number, title
        From its caption: `2` and `Readings` for `Table 2. Readings`.
    """

    rows: tuple[Row, ...]
    pages: tuple[int, ...] = ()
    columns: tuple[Span, ...] = ()
    number: str = ""
    title: str = ""

    @property
    def width(self) -> int:
        return len(self.rows[0])


Part = Paragraph | PrintedTable


def is_number(text: str) -> bool:
    """With or without a unit."""
    return mark_cell(text) == NUMBER


def joined_lines(lines: list[str]) -> str:
    """The lines of one cell as one text. Two numbers are kept apart, since `12 130` would be read as one."""
    lines = [line for line in lines if line]
    text = lines[0] if lines else ""
    for line in lines[1:]:
        are_two_numbers = text[-1].isdigit() and line[0].isdigit()
        text += f"; {line}" if are_two_numbers else f" {line}"
    return text


def overlap(first: Span, second: Span) -> float:
    """The width that they share. It is negative, by the gap between them, if they share none."""
    return min(first[1], second[1]) - max(first[0], second[0])
