"""The working of a whole session: each group's steps in turn, and then one record for each column or value."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from labreduce.analysis.outcome import Analysis
from labreduce.errors import listing, quoted
from labreduce.tables.data_files import Contents
from labreduce.tables.grid import Cell
from labreduce.tables.table import Table
from labreduce.working.formulas import Formulas
from labreduce.working.group import Found, GroupCheck
from labreduce.working.readings import positions_used
from labreduce.working.records import CheckedStep, Verdict
from labreduce.working.written import Workbook

_MOST_ROWS = 300  # of a table. Nobody works through a longer one by hand.
_MOST_GROUPS = 12
_CELLS_NAMED = 3
_LONGEST_QUOTED = 48  # characters of a formula


class WholeFile(NamedTuple):
    """All the sheets and tables of the file that a table is from."""

    contents: Contents
    formulas: Formulas


@np.errstate(all="ignore")
def check_working(analysis: Analysis, whole_file: Callable[[Table], WholeFile]) -> list[CheckedStep]:
    """In the order of the sheet."""
    sheet = analysis.dataset.sheet
    by_file: dict[str, list[int]] = {}
    for number, table in enumerate(sheet.tables):
        if 0 < len(table) <= _MOST_ROWS and "instrument" not in table.understood:
            by_file.setdefault(table.file, []).append(number)
    found: dict[tuple[str, Cell], list[Found]] = {}
    for file, numbers in list(by_file.items())[:_MOST_GROUPS]:
        whole = whole_file(sheet.tables[numbers[0]])
        if _has_only_readings(analysis, numbers, whole.contents):
            continue
        workbook = Workbook(sheet, numbers, *whole)
        for part in analysis.parts[:_MOST_GROUPS]:
            for number in numbers:
                if part.group and (sheet.table_of[part.group.rows] == number).any():
                    for one in GroupCheck(analysis, part, part.group, workbook, number).run():
                        found.setdefault((file, one.written.key), []).append(_with_its_formula(one, workbook))
    return [_record(_the_one_that_counts(own), own) for own in found.values()]


def _has_only_readings(analysis: Analysis, numbers: Sequence[int], contents: Contents) -> bool:
    """Whether the file is one bare table, and the results rest on all its columns, as in most archives."""
    if len(numbers) != 1 or len(contents.sheets) != 1:
        return False
    table = analysis.dataset.sheet.tables[numbers[0]]
    is_all_there_is = contents.sheets[0].height == len(table.header_rows) + len(table)
    is_all_used = len(set(positions_used(analysis, numbers[0]))) == contents.sheets[0].width
    return is_all_there_is and is_all_used


def _with_its_formula(found: Found, workbook: Workbook) -> Found:
    wrong = [found.written.places[row] for row in _wrong_rows(found)]
    text = workbook.formulas.stored.texts.get(wrong[0], "") if wrong and wrong[0] else ""
    return found._replace(formula=f"={text}" if 0 < len(text) <= _LONGEST_QUOTED else "")


def _wrong_rows(found: Found) -> list[int]:
    rows = found.judgement.rows
    return [] if rows is None else np.flatnonzero(rows & found.written.filled).tolist()


def _the_one_that_counts(found: Sequence[Found]) -> Found:
    """Curves side by side each try the same cells, and the best verdict holds. Curves one under another have their own
    rows, and the worst holds.
    """
    order = list(Verdict)
    by_cells: dict[object, list[Found]] = {}
    for one in found:
        by_cells.setdefault(next(filter(None, one.written.places), None), []).append(one)
    kindest = (Verdict.RIGHT, Verdict.CARRIED, Verdict.UNCHECKED, Verdict.WRONG)
    best = [min(own, key=lambda one: kindest.index(one.judgement.verdict)) for own in by_cells.values()]
    return min(best, key=lambda one: order.index(one.judgement.verdict))


def _record(found: Found, for_each_group: Sequence[Found]) -> CheckedStep:
    written, judgement = found.written, found.judgement
    places = [cell for one in for_each_group for cell in one.written.places if cell]
    ends = [choose(places, key=lambda cell: (cell.row, cell.column)).address for choose in (min, max)]
    wrong = _wrong_rows(found)
    wrong_cells = [cell.address for row in wrong if (cell := written.places[row])]
    return CheckedStep(
        header=written.header,
        cells=":".join(dict.fromkeys(ends)),
        sheet=written.item.cell.sheet,
        quantity=found.quantity,
        verdict=judgement.verdict,
        cause=judgement.cause,
        lines=tuple(written.lines[row] for row in wrong),
        wrong_cells=tuple(wrong_cells),
        explanation=_explanation(found, wrong_cells, is_every_row=len(wrong) >= written.filled.sum() - 1),
        is_answer=found.is_answer,
        is_theory=judgement.is_theory,
        is_doubtful=judgement.is_doubtful,
    )


def _explanation(found: Found, wrong_cells: Sequence[str], is_every_row: bool) -> str:
    judgement = found.judgement
    if judgement.verdict is Verdict.CARRIED:
        return f"The method is right, but it uses the wrong values of {quoted(judgement.story)}."
    if judgement.verdict is not Verdict.WRONG:
        return judgement.story
    first, *others = wrong_cells
    first = f"{first} ({found.formula})" if found.formula else first
    if not others:
        return f"{first} {judgement.story}."
    rest = "The other rows are the same" if is_every_row else f"Look at {listing(others, most=_CELLS_NAMED)} too"
    return f"{first} {judgement.story}. {rest}."
