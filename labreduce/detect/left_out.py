"""What the report says of the tables, tabs and curves of a file that are not reduced."""

from collections.abc import Collection, Iterator, Sequence

from labreduce.declare import Finding, note, warning, warning_if
from labreduce.detect.curve import SheetCurve
from labreduce.detect.group_curves import FEWEST_ROWS, PassedOver, SheetReading
from labreduce.detect.notes import box_of
from labreduce.detect.other_experiments import other_experiment_of, tables_of_other_experiments
from labreduce.detect.roles import Profile
from labreduce.errors import listing, quoted
from labreduce.tables.data_files import unsaved_formulas
from labreduce.tables.grid import Cell
from labreduce.tables.table import Table

_NAMES_LISTED = 6
_MOST_TABLES = 12  # that are looked at for another experiment


def tables_left_out(reading: SheetReading) -> Iterator[Finding]:
    yield from _skipped_curves(reading)
    yield from _unread_tables(reading)
    contents = reading.survey.contents
    if contents.hidden:
        yield note("inferred", f"Skipped: the hidden tab {listing(map(quoted, contents.hidden))}.")
    fault = unsaved_formulas(contents.sheets)
    if fault:
        yield warning("inferred", f"{fault[0].upper()}{fault[1:]}")


def _skipped_curves(reading: SheetReading) -> Iterator[Finding]:
    for reason, curves in reading.passed_over.items():
        if reason is PassedOver.OTHER_EXPERIMENT:
            yield from _of_other_experiments(reading, curves)
            continue
        names = listing((quoted(curve.name) for curve in curves), most=_NAMES_LISTED)
        may_be_a_curve = reason is PassedOver.UNREADABLE and any(len(curve.items_in_use()) > 1 for curve in curves)
        yield warning_if(may_be_a_curve, "inferred", f"Skipped {names}: {reason}.")


def _of_other_experiments(reading: SheetReading, curves: Sequence[SheetCurve]) -> Iterator[Finding]:
    for number, other in tables_of_other_experiments([*reading.curves, *curves]).items():
        yield _holds_another(reading.survey.tables[number], other)


def _holds_another(table: Table, other: Profile) -> Finding:
    experiment = other.experiment
    return note(
        "inferred",
        f"Skipped {_place_of(table)}: it seems to be another experiment, {quoted(experiment.title)}. To reduce it, run "
        f"the sheet again with `--experiment {experiment.name}`.",
    )


def _unread_tables(reading: SheetReading) -> Iterator[Finding]:
    """A table with the form of one that is read is most likely more readings, unless they are of a rest."""
    survey = reading.survey
    curves = [*reading.curves, *(curve for skipped in reading.passed_over.values() for curve in skipped)]
    cited = [cell for curve in curves for entry in curve.every_entry if (cell := entry.cell)]
    read = {curve.region.number for curve in curves}
    forms = {_form_of(survey.tables[number]) for number in read}
    alike: list[str] = []
    others: list[str] = []
    for number, table in enumerate(survey.tables):
        if number in read or any(_holds(table, cell) for cell in cited):
            continue
        titles = frozenset(concept for name in table.names for concept in survey.lexicon.read(name).concepts)
        is_worth_a_look = len(table) >= FEWEST_ROWS and number < _MOST_TABLES
        other = other_experiment_of(survey.columns(number), titles, reading.profile) if is_worth_a_look else None
        if other:
            yield _holds_another(table, other)
        else:
            has_the_form = _form_of(table) in forms or _may_be_the_rest(table, forms)
            is_alike = has_the_form and not any(one.is_idle or one.changes_sign for one in survey.columns(number))
            (alike if is_alike else others).append(_place_of(table))
    if alike:
        places = listing(alike, most=_NAMES_LISTED)
        yield warning(
            "inferred", f"Skipped {places}, though the columns are like those that are read. See `data.table`."
        )
    if others:
        yield note(
            "inferred", f"Skipped {listing(others, most=_NAMES_LISTED)}: no readings of this experiment are there."
        )


def _may_be_the_rest(table: Table, forms: Collection[tuple[str, ...]]) -> bool:
    """Of a report's table that was broken at a page's end: it has as many columns, and no caption or units."""
    is_bare = not any(header.unit for header in table.headers) and table.names == (table.sheet,)
    return bool(table.place_in_report) and is_bare and len(_form_of(table)) in map(len, forms)


def _holds(table: Table, cell: Cell) -> bool:
    box = box_of(table)
    return cell.sheet == table.sheet and box.top <= cell.row <= box.bottom and box.left <= cell.column <= box.right


def _form_of(table: Table) -> tuple[str, ...]:
    return tuple(str(header) for header, is_filled in zip(table.headers, table.filled, strict=True) if is_filled)


def _place_of(table: Table) -> str:
    keys = table.place.data_keys()
    return table.place_in_report or f"cells {keys['range']}" + (
        f" of {quoted(keys['sheet'])}" if "sheet" in keys else ""
    )
