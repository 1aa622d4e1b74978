"""What the columns of a table hold: numbers under a header, or labels."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from labreduce.dataset.given import NO_WORD, column_labels
from labreduce.dataset.references import BLANK
from labreduce.detect.amounts import Amount, AmountReader, bench_unit
from labreduce.detect.evidence import siblings_among
from labreduce.detect.lexicon import Phrase
from labreduce.detect.roles import concept_sets
from labreduce.detect.sheet_items import SheetColumn
from labreduce.errors import InputError
from labreduce.quantities import dimensions
from labreduce.quantities.arrays import Index
from labreduce.quantities.numbers import read_number, tidy
from labreduce.quantities.units import Unit, known_unit, parse_unit
from labreduce.tables.grid import NUMBER, WORDS, Cell
from labreduce.tables.headers import Header, split_unit
from labreduce.tables.table import Table, column_numbers

# A table's columns of numbers as sources: what each header says, its unit, and any amounts in it.

ROWS_SAMPLED = 2000
TAGGED_SPEED = re.compile(r"\D{1,20}?(\d{1,3}) ?(?i:rpm)?")  # θ600
_VISCOMETER_SPEEDS = {"600", "300"}
_MOST_SPEEDS = 24
_POWER_OF_TEN = re.compile(r"[(\[]?[x×*·] ?10 ?(?:\^|\*\*) ?\(?[-+]?(?P<power>\d{1,2})\)?[)\]]?|[x×] ?10-(?P<bare>\d)")
_FACTOR = re.compile(r"(?<![a-z])[x×*] ?\d")  # `mm x 2` is not mm
_AMOUNT_IN_BRACKETS = re.compile(r"(?!1[eE]|10 ?[-x])\d+(?:\.\d+)? ?[^\d/^].*")  # the 10 L of `Time (10 L)`
_OVER_THE_CHORD = re.compile(r"(?i)(?<![a-z])[xyz] ?/ ?c$")
_CP_WITH_NO_UNIT = re.compile(r".*\bC_?[pP](?:.*\d (?:deg\w*|°)| [lL])")  # `Cp at 4 deg`; the lower surface's `Cp_l`
_NAMES_CP = re.compile(r"(?i)\bc_?p\b|pressure coefficient")
_TEMPERATURE_SCALE = re.compile(r"[ _]([CFcf])$")
_OF_A_LEVEL = ("head", "height", "level", "depth", "piezometer", "manometer", "tap", "upstream", "downstream", "throat")
_OF_A_GAUGE = (dimensions.FORCE, dimensions.TORQUE, dimensions.FLOW)
_LONGEST_UNIT_SYMBOL = 4  # letters
_WORDS_IN_A_HEADING = 8


class BlanketUnit(NamedTuple):
    """From a note such as `All heights in mm`."""

    of_what: Phrase
    unit: Unit


def sheet_columns_of(table: Table, reader: AmountReader, blanket_units: Sequence[BlanketUnit]) -> list[SheetColumn]:
    """Those that hold numbers."""
    sample = table if len(table) <= ROWS_SAMPLED else table.part(np.arange(ROWS_SAMPLED))
    is_numeric = (sample.body.marks == NUMBER).sum(axis=0) > (sample.body.marks == WORDS).sum(axis=0)
    sources = []
    for position in table.offered:
        if is_numeric[position]:
            sources.append(_with_power_of_ten(_sheet_column(table, sample, position, reader, blanket_units)))
        else:
            sources += _speeds_in_tags(table, position, reader)
    return _without_letters_of_a_series(sources)


def _sheet_column(
    table: Table, sample: Table, position: int, reader: AmountReader, blanket_units: Sequence[BlanketUnit]
) -> SheetColumn:
    try:
        numbers, in_doubt = column_numbers(sample, position), False
    except InputError:
        numbers, in_doubt = column_numbers(replace(sample, decimal="."), position), True
    header = table.headers[position]
    name, unit = (f"{header.name}/{header.unit}", None) if _is_a_quotient(header, table) else _name_and_unit(header)
    if unit and _CP_WITH_NO_UNIT.fullmatch(f"{name} {unit.text}"):
        name, unit = f"{name} {unit.text}", replace(parse_unit("-"), text="-")
    name, amounts = _apart_from_amounts(_POWER_OF_TEN.sub(" ", name), header, reader)
    phrase = reader.lexicon.read(name)

    if unit and unit.text == "f" and not phrase.says("temperature"):  # the friction factor's symbol, in a row of units
        unit = replace(parse_unit("-"), text="-")
    is_read_as_it_stands = unit is not None and unit.text == header.unit
    if unit is None and numbers.units and not _are_labels(numbers.units, phrase):
        unit = bench_unit(max(numbers.units, key=lambda text: len(numbers.units[text])))
        is_read_as_it_stands = not header.unit
    unit = unit or _per_cent(phrase) or _temperature_scale(phrase) or _blanket_unit(phrase, blanket_units)
    return SheetColumn(
        phrase=phrase,
        unit=unit,
        numbers=numbers.values - _logged_zero(table, position, unit),
        cell=table.cell(-1, position),
        table=table,
        position=position,
        keys={"unit": unit.text} if unit and not is_read_as_it_stands else {},
        amounts=amounts,
        in_doubt=in_doubt,
    )


def _logged_zero(table: Table, position: int, unit: Unit | None) -> float:
    """A gauge's offset may be far larger than its readings, and would make them seem impossible."""
    zero = table.averaging.zeros.get(position) if table.averaging else None
    return zero.value if zero and unit and unit.dims in _OF_A_GAUGE else 0.0


def _is_a_quotient(header: Header, table: Table) -> bool:
    """`h/L` is not in litres, where another column is called L. Nor is `x/c` ever in degrees Celsius."""
    if header.unit and header.written and _OVER_THE_CHORD.search(header.written[-1]):
        return True
    is_after_a_stroke = any(cell.replace(" ", "").endswith(f"/{header.unit}") for cell in header.written)
    return is_after_a_stroke and any(other.name == header.unit and not other.is_only_a_unit for other in table.headers)


def _are_labels(endings: Collection[str], header: Phrase) -> bool:
    """The runs 1a, 1b and 1c are in no unit, though `c` could be one."""
    are_letters = all(len(text) == 1 and text.isalpha() for text in endings)
    kinds_of_unit = {unit and unit.dims for unit in map(bench_unit, endings)}
    names_runs = header.says("run", "trial") and not header.says(*concept_sets()["nouns"])
    return are_letters and (len(kinds_of_unit) > 1 or names_runs)


def _without_letters_of_a_series(columns: Sequence[SheetColumn]) -> list[SheetColumn]:
    """Among `Tube B`, `Tube C` and `Tube D`, the D is no diameter."""
    series = [group for group in siblings_among(columns) if len(group) > 2]
    lettered = {column for group in series for column in group if column.phrase.index.isalpha()}

    def plain(column: SheetColumn) -> SheetColumn:
        symbols = tuple(symbol for symbol in column.phrase.symbols if symbol != column.phrase.index)
        return replace(column, phrase=replace(column.phrase, symbols=symbols))

    return [plain(column) if column in lettered else column for column in columns]


def _with_power_of_ten(column: SheetColumn) -> SheetColumn:
    """`Q x 10^4` and `Q x 10^-4` are both written over 4.4 for 0.00044. Only pascals and Re are ever scaled down."""
    header = column.table.headers[column.position]
    beside_the_unit = header.unit if header.unit and not known_unit(header.unit) else ""
    power = _POWER_OF_TEN.search(tidy(f"{header.name} {beside_the_unit}"))
    if power is None:
        return column
    is_in_pascals = column.unit is not None and (column.unit.dims, column.unit.factor) == (dimensions.PRESSURE, 1)
    sign = "" if is_in_pascals or column.phrase.says("reynolds") else "-"
    scale = f"1e{sign}{power['power'] or power['bare']}"
    return replace(column, numbers=column.numbers * float(scale), keys={**column.keys, "scale": scale})


def _name_and_unit(header: Header) -> tuple[str, Unit | None]:
    """A bracket that is no unit is part of the name."""
    name, written = tidy(header.name), header.unit
    if not written:
        return name, _unit_in_a_word(name)
    is_an_amount = _AMOUNT_IN_BRACKETS.fullmatch(written)
    unit = None if is_an_amount else known_unit(written)
    if unit:
        has_dimension = unit.dims != dimensions.NONE or written == "%"
        return "" if header.is_only_a_unit else name, replace(unit, text=written) if has_dimension else None
    unit = None if is_an_amount else _unit_among_words(written)
    if unit is None:
        name, before_the_bracket = split_unit(name, trust_brackets=False)
        unit = bench_unit(before_the_bracket or "")
    remark = tidy(written).replace(unit.text, "", 1) if unit and "/" in unit.text else tidy(written)
    return f"{name} ({remark})", unit


def _unit_in_a_word(name: str) -> Unit | None:
    """Of `Gallons caught` or `How many litres?`: a unit's name in the plural."""
    words = re.findall(r"[^\W\d_]+", name)
    plurals = [word for word in words if len(word) > _LONGEST_UNIT_SYMBOL and word.endswith("s")]
    units = list(filter(None, map(bench_unit, plurals)))
    is_an_amount = any(character.isdigit() for character in name)
    return units[0] if len(units) == 1 and not is_an_amount and "per" not in words else None


def _unit_among_words(text: str) -> Unit | None:
    """The longest unit at either end of a bracket such as `mm of oil` or `gauge, kPa`."""
    text = _POWER_OF_TEN.sub(" ", tidy(text)).strip()
    if _FACTOR.search(text):
        return None
    words = re.split(r"[ ,;]+", text)
    for count in range(len(words), 0, -1):
        unit = bench_unit(" ".join(words[:count])) or bench_unit(" ".join(words[-count:]))
        if unit:
            return unit
    return None


def _apart_from_amounts(name: str, header: Header, reader: AmountReader) -> tuple[str, list[Amount]]:
    """Those of a header's upper rows are read as they were written, since its name has lost their units."""
    amounts = []
    for cell in map(tidy, header.written[:-1]):
        own = [amount for amount in reader.amounts(cell) if amount.unit]
        if own:
            in_the_name, _ = split_unit(cell)
            is_a_statement = ":" in cell or "=" in cell
            left = "" if is_a_statement else reader.without_amounts(cell)
            name = name.replace(cell, in_the_name).replace(in_the_name, left)
            amounts += own
    amounts += [amount for amount in reader.amounts(name) if amount.unit]
    return reader.without_amounts(name) if amounts else name, amounts


def _per_cent(phrase: Phrase) -> Unit | None:
    """Of `% of full scale`, but not of a sample such as `CMC 2 %`."""
    is_a_share = phrase.text.startswith("%") or phrase.says("percent")
    return bench_unit("%") if is_a_share else None


def _temperature_scale(phrase: Phrase) -> Unit | None:
    """Of `water_temp_C` or `T_F`."""
    scale = _TEMPERATURE_SCALE.search(phrase.text)
    is_a_temperature = phrase.says("temperature") or phrase.text.startswith("T_")
    return bench_unit(f"°{scale[1].upper()}") if scale and is_a_temperature else None


def _blanket_unit(phrase: Phrase, blanket_units: Sequence[BlanketUnit]) -> Unit | None:
    """The unit that a note gives for this column's quantity or symbol; or for levels, if the column may be one."""
    if phrase.says("run") and not phrase.index:  # `Piezometer no.`
        return None
    nouns = concept_sets()["nouns"]
    letters = {symbol.rstrip("0123456789") for symbol in phrase.symbols}
    for of_what, unit in blanket_units:
        if phrase.concepts & of_what.concepts & nouns or letters & set(of_what.symbols):
            return unit
    is_a_tap = phrase.text.isdigit() or (len(phrase.text) == 1 and phrase.text.isupper())
    if not (is_a_tap or phrase.says(*_OF_A_LEVEL) or letters & set("hHy")):
        return None
    general = [
        unit for what, unit in blanket_units if what.says("all", "reading", *_OF_A_LEVEL) or not what.says(*nouns)
    ]
    of_levels = {unit for unit in general if unit.dims == dimensions.LENGTH or unit.liquid_column}
    return of_levels.pop() if len(of_levels) == 1 else None


def _speeds_in_tags(table: Table, position: int, reader: AmountReader) -> Iterator[SheetColumn]:
    """A viscometer's θ600 and R300 name their speeds."""
    cells = table.body.cells[:_MOST_SPEEDS, position].tolist()
    speeds = [match[1] for match in map(TAGGED_SPEED.fullmatch, cells) if match]
    if len(speeds) == len(table) and _VISCOMETER_SPEEDS.issubset(speeds):
        yield SheetColumn(
            phrase=reader.lexicon.read("speed"),
            unit=parse_unit("rpm"),
            numbers=np.array(speeds, float),
            cell=table.cell(0, position),
            table=table,
            position=position,
            keys={"values": [f"{speed} rpm" for speed in speeds]},
        )


def under_heading(columns: Sequence[SheetColumn], heading: str, reader: AmountReader) -> list[SheetColumn]:
    """Columns that name only a sample take their quantity and unit from a title such as `Shear stress (Pa)`."""
    name, unit_text = split_unit(heading, trust_brackets=False)
    unit, phrase = bench_unit(unit_text or ""), reader.lexicon.read(name)
    quantities = [word for word in phrase.words if word.concepts & concept_sets()["nouns"]]
    if not unit and phrase.says("dial"):
        name = "dial"
    elif not unit and _NAMES_CP.search(name):
        return [_as_a_coefficient(column, reader) for column in columns]
    elif not unit or len(quantities) != 1 or len(phrase.words) > _WORDS_IN_A_HEADING or reader.amounts(heading):
        return list(columns)

    def headed(column: SheetColumn) -> SheetColumn:
        keys = {**column.keys, "unit": unit.text} if unit else column.keys
        return replace(column, phrase=reader.lexicon.read(f"{name}: {column.phrase.text}"), unit=unit, keys=keys)

    return [headed(column) if _names_only_a_sample(column) else column for column in columns]


def _as_a_coefficient(column: SheetColumn, reader: AmountReader) -> SheetColumn:
    """Under a title of Cp, a column that is headed only by an angle holds Cp at that angle."""
    is_at_an_angle = any(amount.unit and amount.unit.dims == dimensions.ANGLE for amount in column.amounts)
    is_unnamed = column.unit is None and not column.phrase.text
    return replace(column, phrase=reader.lexicon.read("Cp")) if is_at_an_angle and is_unnamed else column


def _names_only_a_sample(column: SheetColumn) -> bool:
    phrase = column.phrase
    is_a_symbol = len(phrase.text) <= 2 and not (phrase.text.isupper() or phrase.text.isdigit())
    counts_rows = column.is_a_count or (phrase.says("run", "trial") and not phrase.index)
    names_a_quantity = phrase.says("function", "worked", *concept_sets()["nouns"])
    return column.unit is None and not (is_a_symbol or counts_rows or names_a_quantity)


# The words within a table: columns of labels, and rows that give a constant for each column.

_OF_A_ROW_OF_CONSTANTS = ("diameter", "area", "volume", "time")
_MOST_CONSTANT_ROWS = 8  # at either end of a table


@dataclass(frozen=True, kw_only=True, eq=False)
class LabelColumn:
    """A column of words, or of a few numbers, that may name the curve of each row. `codes` index `labels`."""

    position: int
    phrase: Phrase
    codes: Index
    labels: list[str]
    in_words: bool

    def label_of(self, row: int) -> str:
        return BLANK if self.codes[row] == NO_WORD else self.labels[self.codes[row]]


def label_columns(table: Table, reader: AmountReader, most_labels: int) -> Iterator[LabelColumn]:
    """The columns in which each of a few labels is shared by several rows."""
    sample = table.part(np.arange(min(len(table), ROWS_SAMPLED)))
    for position in table.offered:
        codes, labels = column_labels(sample, position)
        if 2 * len(labels) > np.count_nonzero(codes != NO_WORD):
            continue
        if len(sample) < len(table):
            codes, labels = column_labels(table, position)
        if 1 < len(labels) <= most_labels:
            yield LabelColumn(
                position=position,
                phrase=reader.lexicon.read(table.headers[position].name),
                codes=codes,
                labels=labels,
                in_words=bool((sample.body.marks[:, position] == WORDS).any()),
            )


def words_in_every_row(table: Table) -> Iterator[tuple[Cell, str]]:
    """The text of each column that holds only one, such as `V-notch`, whether in every row or just the first."""
    marks = table.body.marks[:ROWS_SAMPLED]
    for position in np.flatnonzero((marks[0] == WORDS) & ~(marks == NUMBER).any(axis=0)).tolist():
        texts = set(table.body.cells[:ROWS_SAMPLED, position].tolist()) - {""}
        if len(texts) == 1:
            yield table.cell(0, position), texts.pop()


def without_constant_rows(table: Table, reader: AmountReader) -> Table:
    """Rows such as `Time (s) | | 27.7 | 31.6` at either end give a constant for each column, and are no readings."""
    start, stop = 0, len(table)
    while stop > max(len(table) - _MOST_CONSTANT_ROWS, 0) and _is_constant_row(table, stop - 1, reader):
        stop -= 1
    most_at_the_start = 0 if table.body.transposed else _MOST_CONSTANT_ROWS  # a range across the page has no gaps
    while start < min(stop, most_at_the_start) and _is_constant_row(table, start, reader):
        start += 1
    is_whole = stop - start == len(table)
    return table if is_whole or stop - start < 2 - bool(start) else table.part(np.arange(start, stop))


def _is_constant_row(table: Table, row: int, reader: AmountReader) -> bool:
    marks = table.body.marks[row]
    leading = [table.body.cells[row, column] for column in np.flatnonzero(marks[: np.argmax(marks == NUMBER)] == WORDS)]
    label = " ".join(leading)
    if not label or _is_like_the_other_rows(table, row):
        return False
    name, unit = split_unit(label, trust_brackets=False)
    phrase = reader.lexicon.read(name)
    is_a_mean = phrase.says("mean") and not phrase.says(*concept_sets()["nouns"])
    is_a_speed = TAGGED_SPEED.fullmatch(label) and unit in (None, "rpm")
    names_a_curve = bool(unit) and name[-1:].isdigit() and "(" not in label  # `CMC 1 %`, `Oil at 20 °C`
    if is_a_mean or is_a_speed or names_a_curve:
        return False
    has_a_unit = bench_unit(unit or "") or (len(leading) > 1 and bench_unit(leading[-1]))
    return bool(has_a_unit) or phrase.says(*_OF_A_ROW_OF_CONSTANTS)


def _is_like_the_other_rows(table: Table, row: int) -> bool:
    """A row with a number wherever the readings have one, and with its words in a column of labels, is a reading."""
    marks = table.body.marks[:ROWS_SAMPLED]
    own = table.body.marks[row]
    mostly_numbers = (marks == NUMBER).mean(axis=0) > 0.5
    has_every_reading = mostly_numbers.sum() > 1 and (own[mostly_numbers] == NUMBER).all()
    first_words = int(np.argmax(own == WORDS))
    is_shared = np.count_nonzero(table.body.cells[:ROWS_SAMPLED, first_words] == table.body.cells[row, first_words]) > 1
    has_own_column = bool(table.headers[first_words].name) and not (marks[:, first_words] == NUMBER).any()
    numbers_fit = all(_is_in_range(table, row, column) for column in np.flatnonzero(mostly_numbers).tolist())
    return bool(has_every_reading and (is_shared or (has_own_column and numbers_fit)))


def _is_in_range(table: Table, row: int, column: int) -> bool:
    """Whether a cell is no further outside the others of its column than their own range."""
    numbers = [read_number(text) for text in table.body.cells[-ROWS_SAMPLED:, column].tolist()]
    values = [number.point or number.comma or 0.0 for number in numbers if number]
    own = read_number(table.body.cells[row, column])
    value = (own.point or own.comma or 0.0) if own else np.nan
    if value in values:
        values.remove(value)
    return bool(values) and abs(value - np.clip(value, min(values), max(values))) <= np.ptp(values)
