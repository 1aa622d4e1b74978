"""Telling a table of the student's calculations from another table of readings. Both may have a row for each run."""

from collections.abc import Sequence

from labreduce.detect.curve import SheetCurve
from labreduce.detect.evidence import is_worked_out
from labreduce.detect.notes import box_of
from labreduce.detect.sheet_items import SheetColumn, SheetConstant
from labreduce.detect.survey import Survey

OF_WORKING = ("function", "theory", "error", "mean", "reynolds", "froude", "coefficient", "efficiency", "fit")
_MOST_TABLES = 12  # that are compared, each with each


def without_working(survey: Survey, numbers: Sequence[int]) -> list[int]:
    """Those of the tables that are not calculated from another of them."""
    compared = numbers[:_MOST_TABLES]
    working = {one for one in compared if any(is_working_for(survey, one, other) for other in compared)}
    return [number for number in numbers if number not in working]


def is_working_for(survey: Survey, number: int, readings: int) -> bool:
    """It shares no header with the table of `readings`, and only it shows signs of being calculated."""
    own, theirs = (_values(survey, one) for one in (number, readings))
    if not own or {column.label for column in own} & {column.label for column in theirs}:
        return False
    has_the_same_rows = len(survey.tables[number]) == len(survey.tables[readings])
    return has_the_same_rows and _looks_calculated(survey, number) and not _looks_calculated(survey, readings)


def _values(survey: Survey, number: int) -> list[SheetColumn]:
    return [column for column in survey.columns(number) if not column.is_a_count]


def _looks_calculated(survey: Survey, number: int) -> bool:
    columns = _values(survey, number)
    is_titled_so = any(survey.lexicon.read(name).says("worked") for name in survey.tables[number].names)
    has_a_result = any(column.unit is None and column.phrase.says(*OF_WORKING) for column in columns)
    return is_titled_so or has_a_result or all(map(is_worked_out, columns))


def is_of_one_run(curve: SheetCurve, constant: SheetConstant) -> bool:
    """Whether it is a cell of another table that has a row for each of the curve's runs."""
    tables = [one for one in curve.scope.tables[:_MOST_TABLES] if one.sheet == constant.cell.sheet]
    return any(len(one) == len(curve.region.table) and box_of(one).holds(constant.cell) for one in tables)
