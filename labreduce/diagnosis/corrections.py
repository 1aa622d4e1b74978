"""The corrections that are tried: of one cell, of a whole column, or of a constant."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from labreduce.dataset.given import Given, Origin
from labreduce.dataset.sheet import Sheet
from labreduce.declare import Sign
from labreduce.declare.findings import MistakeKind
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Array, Index, Values, take
from labreduce.quantities.numbers import read_number
from labreduce.quantities.units import Unit, parse_unit

# The four ways in which a sheet can be read as if a mistake were corrected. None of them changes the user's readings.
#
# Each takes the inputs of some rows of the sheet, in SI, and gives them back changed. Its `prior` is the odds of that
# very mistake against a clean sheet. The odds are judgements, and only their order of magnitude matters.


@dataclass(frozen=True, kw_only=True, eq=False)
class Correction:
    """What the four have in common."""

    kind: MistakeKind
    inputs: tuple[Given, ...]
    prior: float

    @property
    def names(self) -> tuple[str, ...]:
        """Those that the inputs have among a problem's values."""
        return tuple(given.item.name for given in self.inputs)

    def applied(self, values: Values, rows: Index) -> Values:
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True, eq=False)
class Rescale(Correction):
    """Whole columns or constants times a factor.

    Attributes
    ----------
    story
        For a usual mistake, what happened; `{}` stands for the inputs.
    unit
        For a wrong unit, the one that was meant.
    """

    factor: float
    story: str = ""
    unit: str = ""

    def applied(self, values: Values, rows: Index) -> Values:
        changed = dict(values)
        for given in self.inputs:
            zero = given.zero or 0.0  # it has a unit of its own
            changed[given.item.name] = (values[given.item.name] + zero) * self.factor - zero
        return changed


@dataclass(frozen=True, kw_only=True, eq=False)
class Retype(Correction):
    """One cell with another number in it.

    Attributes
    ----------
    row, column
        Of the sheet, and of that row's table.
    written, meant
        The numbers, as typed.
    change
        What that adds to the input in this row, in SI.
    """

    row: int
    column: int
    written: float
    meant: float
    change: float

    def applied(self, values: Values, rows: Index) -> Values:
        (name,) = self.names
        return values | {name: values[name] + self.change * (rows == self.row)}


@dataclass(frozen=True, kw_only=True, eq=False)
class Rezero(Correction):
    """`offset` added to every cell of a column. It and its standard error are in SI."""

    offset: float
    standard_error: float

    def applied(self, values: Values, rows: Index) -> Values:
        (name,) = self.names
        return values | {name: values[name] + self.offset}


@dataclass(frozen=True, kw_only=True, eq=False)
class Swap(Correction):
    """Two columns, each with the numbers that stand under the other's header."""

    def applied(self, values: Values, rows: Index) -> Values:
        changed = dict(values)
        for given, other in (self.inputs, reversed(self.inputs)):
            retyped = np.subtract(take(other.typed, rows), take(given.typed, rows))
            changed[given.item.name] = values[given.item.name] + retyped * take(given.per_typed, rows)
        return changed


# Typing mistakes in one cell: a decimal point, two digits swapped, a sign.

# The odds of one such mistake somewhere on a sheet.
_DECIMAL_POINT_PRIORS = {1: 0.05, 2: 0.008, 3: 0.003}  # by the number of places, each way
_DIGITS_SWAPPED_PRIOR = 0.1  # shared among the pairs of digits
_WITH_A_DROPPED_ZERO = 0.15  # the weight of such a pair
_SIGN_PRIOR = 0.01

# Readings are mostly taken in order, and over one range. A row that is still out of place is less likely to be right.
_OUT_OF_PLACE = 0.15
_FAR_OUTSIDE = 4  # times the nearest of the other readings
_FEWEST_TO_SHOW_ORDER = 4


class Retyping(NamedTuple):
    """A number that may have been meant."""

    number: float
    kind: MistakeKind
    prior: float


def retypings(number: float, written: str, most_places: int = max(_DECIMAL_POINT_PRIORS)) -> Iterator[Retyping]:
    """Every number that is one mistake away from `number`, which stands in its cell as `written`."""
    if not number:
        return
    for places in range(1, most_places + 1):
        for power in (places, -places):
            yield Retyping(number * 10.0**power, MistakeKind.DECIMAL_POINT, _DECIMAL_POINT_PRIORS[places])
    yield Retyping(-number, MistakeKind.SIGN, _SIGN_PRIOR)
    swapped = _with_digits_swapped(number, written)
    for other, weight in swapped.items():
        yield Retyping(
            other, MistakeKind.DIGITS_SWAPPED, _DIGITS_SWAPPED_PRIOR * weight / max(sum(swapped.values()), 1)
        )


def _with_digits_swapped(number: float, written: str) -> dict[float, float]:
    """Each with a weight. A spreadsheet drops a leading or a trailing zero, so the 0 of `04` or `1.50` is put back."""
    text = written.replace(",", ".").lstrip("+-−")
    if not text.replace(".", "", 1).isdecimal() or float(text) != abs(number):
        text = np.format_float_positional(abs(number), precision=10, fractional=False, trim="-")
    whole, _, decimals = text.partition(".")
    padded = f"0{whole}.{decimals}0"
    swapped = {}
    for left, right in pairwise(place for place, character in enumerate(padded) if character != "."):
        characters = list(padded)
        characters[left], characters[right] = padded[right], padded[left]
        is_padding = left == 0 or right == len(padded) - 1
        opens_with_zeros = len(whole) > 1 and characters[:2] == ["0", "0"]  # nobody means 063
        if not opens_with_zeros:
            swapped[math.copysign(float("".join(characters)), number)] = _WITH_A_DROPPED_ZERO if is_padding else 1.0
    swapped.pop(number, None)
    return swapped


def cell_mistakes(sheet: Sheet, readings: Sequence[Given], *, row: int, among: Index) -> Iterator[Retype]:
    """Every mistake in a cell of one row of the sheet. `among` are the rows that are fitted with it, in order."""
    table_number = int(sheet.table_of[row])
    own_inputs = {given.item.name: given for given in sheet.by_table[table_number].values()}
    others = among[among != row]
    columns = {given.item.name: _Column(given.values[others], int(np.searchsorted(others, row))) for given in readings}
    as_written = {given.item.name: columns[given.item.name].suits(given.values[row]) for given in readings}
    for given in readings:
        name = given.item.name
        rest_of_row = math.prod(suits for other, suits in as_written.items() if other != name)
        for cell in cells_of(sheet, own_inputs[name], row) if name in own_inputs else ():
            for retyping in retypings(cell.number, cell.text):
                change = (retyping.number - cell.number) * cell.weight * take(given.per_typed, row)
                in_place = rest_of_row * columns[name].suits(given.values[row] + change)
                yield Retype(
                    kind=retyping.kind,
                    inputs=(given,),
                    prior=retyping.prior * in_place / (len(among) * len(readings)),
                    row=row,
                    column=cell.column,
                    written=cell.number,
                    meant=retyping.number,
                    change=float(change),
                )


class Cell(NamedTuple):
    """A cell that enters a reading. `number` is in the cell's own unit."""

    column: int
    text: str
    number: float
    weight: float  # in the row's reading: a share among repeats, and −1 for a cell that is subtracted


def cells_of(sheet: Sheet, given: Given, row: int) -> Iterator[Cell]:
    """The typed numbers that give an input of one table, in a row of the sheet. A logger's means are none."""
    table, own_row = sheet.table_and_row(row)
    if table.averaging:
        return
    numbers = {}
    for column in (*given.columns, given.minus_column):
        text = "" if column is None else str(table.body.cells[own_row, column])
        number = read_number(text)
        if column is not None and number is not None:
            numbers[column] = (text, number.value(table.decimal or ("," if "," in text else ".")))
    repeats = sum(column in numbers for column in given.columns)
    for column, (text, value) in numbers.items():
        if column == given.minus_column:
            yield Cell(column, text, value, weight=-1.0)
        elif given.typed is None:
            yield Cell(column, text, value, weight=1 / repeats)
        else:
            yield Cell(column, text, float(given.typed[own_row]), weight=1.0)


class _Column(NamedTuple):
    """The other rows of a column, and the place among them of the row in question."""

    others: Array
    place: int

    def suits(self, value: float) -> float:
        """1 if a value keeps the column's order and range, and less for each that it breaks."""
        if len(self.others) < _FEWEST_TO_SHOW_ORDER:
            return 1.0
        out_of_order = _is_monotonic(self.others) and not _is_monotonic(np.insert(self.others, self.place, value))
        sizes = np.abs(self.others)
        out_of_range = abs(value) > _FAR_OUTSIDE * sizes.max() or abs(value) < sizes.min() / _FAR_OUTSIDE
        return float(_OUT_OF_PLACE ** (int(out_of_order) + int(out_of_range)))


def _is_monotonic(values: Array) -> bool:
    steps = np.diff(values)
    return bool((steps >= 0).all() or (steps <= 0).all())


# Mistakes that affect a whole column or a constant: a unit, a usual factor, a sign, a mistyped size, swapped headers.

_COMMON_FACTOR_PRIOR, _RARE_FACTOR_PRIOR = 0.05, 0.012
_COMMON_UNIT_PRIOR, _RARE_UNIT_PRIOR = 0.015, 0.002
_COLUMN_SIGN_PRIOR = 0.02
_MISTYPED_CONSTANT_SHARE = 0.08  # of the odds of the same mistake in some cell of the sheet
_FROM_A_TABLE = 0.15
_SWAP_PRIOR = 0.08  # shared among the pairs of columns
_MOST_COLUMNS_TO_SWAP = 8
_SAME_UNIT = 0.1  # in the logarithm of the factor

# Units that are taken for one another. The first of each pair are the common mistakes.
_CONFUSED_UNITS = (
    (("mm", "cm", "m"), ("in",)),
    (("mm^2", "cm^2", "m^2"), ()),
    (("mL", "L", "m^3"), ()),
    (("mL/s", "L/min", "L/s", "m^3/h"), ("mL/min", "L/h", "m^3/s")),
    (("s", "min"), ()),
    (("g", "kg"), ()),
    (("g/s", "kg/s", "kg/min"), ("kg/h",)),
    (("Pa", "mbar", "kPa", "bar"), ("mPa", "MPa", "psi", "mmH2O", "mmHg")),
    (("cm/s", "m/s"), ("mm/s", "km/h", "ft/s")),
    (("mN", "N"), ("gf", "kgf")),
    (("mN m", "N cm", "N m"), ("uN m",)),
    (("W", "kW"), ()),
    (("rpm", "rad/s", "rev/s"), ()),
    (("mPa s", "Pa s"), ("P",)),
    (("mm^2/s", "m^2/s"), ()),
    (("kg/m^3", "g/cm^3"), ()),
)
_COLUMNS_OF_WATER = (("mmH2O", "cmH2O", "mH2O"), ("mmHg", "inH2O", "Pa", "kPa"))
_NOT_SCALED = (kinds.TEXT, kinds.TEMPERATURE, kinds.ANY, kinds.ACCELERATION)


def usual_factors(inputs: Sequence[Given]) -> Iterator[Rescale]:
    """The mistakes that the inputs declare: in each alone, and in all those that share one, as every bore of a duct."""
    sharing = defaultdict(list)
    for given in _stated(inputs):
        for mistake in given.item.mistakes:
            sharing[mistake].append(given)
    for mistake, alike in sharing.items():
        prior = _COMMON_FACTOR_PRIOR if mistake.common else _RARE_FACTOR_PRIOR
        for some in _alone_and_together(alike):
            yield Rescale(kind=MistakeKind.FACTOR, inputs=some, prior=prior, factor=mistake.factor, story=mistake.story)


def wrong_units(inputs: Sequence[Given]) -> Iterator[Rescale]:
    """Another unit for each input, and for all the columns or all the constants that are written in the same one."""
    sharing = defaultdict(list)
    for given in _stated(inputs):
        if given.unit and given.unit.text:
            sharing[given.unit, bool(given.columns)].append(given)
    for (unit, _), alike in sharing.items():
        for text, factor, prior in _other_units(unit, alike[0].item.kind):
            for some in _alone_and_together(alike):
                yield Rescale(kind=MistakeKind.UNIT, inputs=some, prior=prior * _care(some), factor=factor, unit=text)


def whole_mistakes(inputs: Sequence[Given]) -> Iterator[Correction]:
    """Every mistake of this module."""
    yield from usual_factors(inputs)
    yield from wrong_units(inputs)
    yield from swapped_columns(inputs)
    for given in _stated(inputs):
        if given.item.sign is Sign.ANY:
            yield Rescale(kind=MistakeKind.SIGN, inputs=(given,), prior=_COLUMN_SIGN_PRIOR, factor=-1.0)
        if given.constant and given.unit and given.values:
            yield from _mistyped_constant(given, float(given.unit.from_si(given.values)))


def swapped_columns(inputs: Sequence[Given]) -> Iterator[Swap]:
    columns = [given for given in _stated(inputs) if given.typed is not None]
    pairs = list(combinations(columns[:_MOST_COLUMNS_TO_SWAP], 2))
    for pair in pairs:
        yield Swap(kind=MistakeKind.COLUMNS_SWAPPED, inputs=pair, prior=_SWAP_PRIOR / len(pairs))


def _stated(inputs: Sequence[Given]) -> list[Given]:
    """The numbers that the user wrote, and that a factor could affect."""
    return [given for given in inputs if given.origin is not Origin.LOOKED_UP and given.item.kind not in _NOT_SCALED]


def _care(inputs: Sequence[Given]) -> float:
    """A share of the usual prior. A fluid's properties are copied from a table, and are seldom wrong."""
    return _FROM_A_TABLE if any(given.origin is Origin.FLUID for given in inputs) else 1.0


def _alone_and_together(alike: Sequence[Given]) -> list[tuple[Given, ...]]:
    """The items of one list, such as the taps of a duct, are only ever wrong together."""
    lists = defaultdict(list)
    for given in alike:
        lists[given.item.numbered_from or given.item.name].append(given)
    alone = [tuple(items) for items in lists.values()]
    return [*alone, tuple(alike)] if len(alone) > 1 else alone


def _other_units(unit: Unit, kind: kinds.Kind) -> Iterator[tuple[str, float, float]]:
    """Each with what it would multiply the values by, and its prior."""
    for common, rare in (_COLUMNS_OF_WATER,) if unit.liquid_column else _CONFUSED_UNITS:
        for text in (*common, *rare):
            other = parse_unit(text, kind)
            factor = other.factor / unit.factor
            if other.dims == unit.dims and abs(math.log(factor)) > _SAME_UNIT:
                yield text, factor, _COMMON_UNIT_PRIOR if text in common else _RARE_UNIT_PRIOR


def _mistyped_constant(given: Given, number: float) -> Iterator[Rescale]:
    for retyping in retypings(number, written=f"{number:.6g}", most_places=1):
        if retyping.kind is not MistakeKind.SIGN:
            prior = _MISTYPED_CONSTANT_SHARE * retyping.prior * _care([given])
            yield Rescale(kind=retyping.kind, inputs=(given,), prior=prior, factor=retyping.number / number)
