"""How strongly the words and numbers of a column or a constant speak for a role."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from labreduce.dataset.pressure import interpret_unit
from labreduce.declare import Input, Sign
from labreduce.declare.pressure import pressure_forms
from labreduce.detect.lexicon import Phrase
from labreduce.detect.own_names import points_for_names
from labreduce.detect.roles import Placement, Role, concept_sets
from labreduce.detect.sheet_items import SheetColumn, SheetItem, median
from labreduce.quantities import dimensions, kinds
from labreduce.quantities.arrays import Array
from labreduce.quantities.units import Unit
from labreduce.tables.headers import name_key

# What the numbers show of how columns are related: repeats of one reading, or one worked out from others.

_AS_ROUNDED = 0.02  # of the largest value
_ROWS_THAT_MUST_AGREE = 0.7  # the rest may hold mistakes
_REPEATS_AGREE = 0.15
_FEWEST_ROWS = 2  # in one row, any two numbers are in proportion
_ABOUT_THE_VALUE, _CONSTANT_AS_ROUNDED = 0.02, 0.003
_ABOUT_THE_TEMPERATURE, _TEMPERATURE_AS_ROUNDED = 2.0, 0.5  # K
_STEADY = 0.05  # of its size, the range of a value that is held


def are_repeats(sources: Sequence[SheetItem], within: float = _REPEATS_AGREE) -> bool:
    """Whether they agree as timings of one flow do."""
    if len(sources) < 2 or not all(source.is_like(sources[0]) for source in sources):
        return False
    values = np.abs([source.si for source in sources])
    written = np.isfinite(values).sum(axis=0) > 1
    return bool(written.any()) and agree_as_repeats(values[:, written], within)


def agree_as_repeats(columns: Array, within: float = _REPEATS_AGREE) -> bool:
    """Whether columns, of shape (columns, rows), are near enough to one another in most rows."""
    spread = np.fmax.reduce(columns) / np.fmin.reduce(columns) - 1
    return bool(np.mean((spread >= 0) & (spread < within)) > _ROWS_THAT_MUST_AGREE)


def ratio_between(values: Array, others: Array) -> float | None:
    """The one factor that takes `others` to `values` in most rows, as rounded; None if there is none."""
    if len(values) != len(others):
        return None
    ratio = median(values / others)
    return ratio if ratio and _is_small(values - ratio * others, values) else None


def offset_between(values: Array, others: Array) -> float | None:
    """The one amount by which `values` exceed `others` in most rows, as rounded; None if there is none."""
    offset = median(values - others)
    spread = values - median(values)
    return offset if _is_small(values - others - offset, spread) else None


def _is_small(residual: Array, beside: Array) -> bool:
    known = np.isfinite(residual)
    if np.count_nonzero(known) < min(len(residual), _FEWEST_ROWS):
        return False
    return bool(np.mean(np.abs(residual[known]) <= _AS_ROUNDED * np.abs(beside[known]).max()) >= _ROWS_THAT_MUST_AGREE)


def is_steady(values: Array) -> bool:
    """Whether a value is held, but for jitter and a few rows at the start."""
    finite = values[np.isfinite(values)]
    if not len(finite):
        return True
    low, high = np.percentile(finite, [15, 85])
    return bool(high - low <= _STEADY * max(abs(low), abs(high)))


def agrees(item: Input, value: float, others: Array, closely: bool = False) -> bool:
    """Whether a value of an input, in SI, is about one of the others or between them; `closely`, as if only rounded."""
    if item.kind is kinds.TEMPERATURE:
        allowed = _TEMPERATURE_AS_ROUNDED if closely else _ABOUT_THE_TEMPERATURE
    else:
        allowed = (_CONSTANT_AS_ROUNDED if closely else _ABOUT_THE_VALUE) * abs(value)
    return bool(np.fmin.reduce(others, None) - allowed <= value <= np.fmax.reduce(others, None) + allowed)


def always_exceeds(source: SheetItem, other: SheetItem) -> bool:
    difference = source.si - other.si
    known = np.isfinite(difference)
    return bool(known.any() and (difference[known] > 0).all())


# How strongly a header or a label speaks for a role, in points. No result of the reduction enters into it.

ENOUGH = 2.0  # for a source to be a candidate
CLEARLY = 1.0  # the lead by which one reading of a table must beat every other

_NOUN = 3.0
_OWN_DIMENSION = 3.0  # for a role that nothing else shares a dimension with
_ALIAS = 4.0  # in all, for a header that is the input's own name
_SYMBOL = 2.0
_NUMBERED_SYMBOL = 2.5  # y1 says more than y
_SYMBOL_IN_OTHER_CASE = 1.5
_QUALIFIERS = (0.0, 1.0, 2.0, 2.5)  # for none, one, two, and more
_QUALIFIERS_ALONE = 1.0  # `Upstream (mm)`
_FOREIGN_WORD = -0.75
_A_CURVES_NAME = -0.25  # `Sphere` or `High fan speed` in a header
_MOST_FOREIGN_WORDS = 2
_FOREIGN_NOUN = -1.0
_ONLY_FOREIGN_NOUNS = -2.0
_WORKED_OUT = -0.5
_NO_UNIT = -0.25
_LETTERS_THAT_ARE_UNITS = frozenset("CFKcfhAVWUrd")
_OF_PASCALS = frozenset({"pressure", "stress"})
_WITH_A_BORE = ("pipe", "capillary", "cup", "tank", "nozzle", "orifice", "throat")
_LONGEST_SYMBOL = 3  # characters, of an alias


def fit(role: Role, source: SheetItem) -> float:
    """Zero if the column or constant cannot be in this role."""
    if role not in source.points:
        by_name = points_for_names(role.names, source) if role.names and is_possible(role, source) else 0.0
        source.points[role] = max(by_name, _fit(role, source) if role.nouns or not role.names else 0.0)
    return source.points[role]


def _fit(role: Role, source: SheetItem) -> float:
    if not is_possible(role, source):
        return 0.0
    phrase = source.phrase
    symbol = _symbol_points(role, phrase)
    if role.needs and not phrase.concepts & role.needs and symbol < _SYMBOL:
        return 0.0
    has_noun = bool(phrase.concepts & role.nouns)
    by_dimension = role.by_unit and source.unit is not None and not _is_bare_letter(source)
    in_its_own_unit = source.unit is not None and source.unit.text in role.units
    signs = [(has_noun, _NOUN), (by_dimension, _OWN_DIMENSION), (in_its_own_unit, _SYMBOL)]
    what = symbol + max((points for is_there, points in signs if is_there), default=0.0)
    if not what and not _may_go_unnamed(role, source):
        return 0.0
    qualifiers = sum(bool(word.concepts & role.qualifiers) for word in phrase.words)
    points = (what or _QUALIFIERS_ALONE) + _QUALIFIERS[min(qualifiers, len(_QUALIFIERS) - 1)]
    points += _against(role, source, has_noun)
    if has_noun and not by_dimension and phrase.concepts & role.nouns <= role.loose_nouns:
        points -= CLEARLY if source.unit else CLEARLY - _NO_UNIT
    if role.goes_with and points >= ENOUGH:  # it is counted only beside what it goes with, and then is the likelier
        points += CLEARLY
    key = name_key(phrase.text)
    if len(key) > _LONGEST_SYMBOL and key in role.aliases and not role.nouns:
        points = max(points, _ALIAS)
    if source.unit is None and role.item.kind.si and points > ENOUGH:
        points += _NO_UNIT
    return max(points, 0.0)


def _may_go_unnamed(role: Role, source: SheetItem) -> bool:
    """`Throat (mm)` over a column is a level there, and `Throat 16 mm` in a note is a bore. It is never a radius."""
    if role.other_measure_of:
        return False
    if source.unit is None and (role.item.kind.si or role.nouns):
        return False
    if not isinstance(source, SheetColumn) or not role.nouns:
        return True
    is_read_off_a_scale = role.plus or role.zero or role.steady or pressure_forms(role.item)
    return bool(is_read_off_a_scale) or role.item.kind is kinds.MASS


def is_possible(role: Role, source: SheetItem) -> bool:
    """Whether nothing rules it out: its place, its unit, its size, or a word."""
    is_column = isinstance(source, SheetColumn)
    if role.place is (Placement.CONSTANT if is_column else Placement.COLUMN):
        return False
    never = concept_sets()["not_readings" if is_column else "not_constants"] - role.needs
    if source.phrase.concepts & (role.never | never) or not _unit_fits(role, source):
        return False
    if _is_an_identifier(source):
        return False
    if isinstance(source, SheetColumn) and not _numbers_fit(role, source):
        return False
    if role.range and (source.unit or not role.item.kind.si):
        return role.range[0] <= abs(source.typical) <= role.range[1]
    return True


def _is_an_identifier(source: SheetItem) -> bool:
    """`Student ID` is no inner diameter."""
    says_id = any(word.key in ("id", "i d") for word in source.phrase.words)
    return says_id and source.unit is None and not source.phrase.says(*_WITH_A_BORE)


def _numbers_fit(role: Role, column: SheetColumn) -> bool:
    """Row numbers, ratios and idle channels measure nothing. A datum stays put, and most readings keep their sign."""
    if column.is_a_count and role.item.kind is not kinds.TEXT:
        return False
    is_a_coefficient = column.unit is None and column.phrase.says("coefficient") and "coefficient" not in role.nouns
    if role.item.kind.si and (column.is_dimensionless or is_a_coefficient):
        return False
    if role.steady and not is_steady(column.si):
        return False
    if column.is_idle and not role.item.setting and not role.plus and role.item.sign is not Sign.ANY:
        return False
    return role.item.sign is Sign.ANY or not column.changes_sign


def is_specific_gravity(source: SheetItem) -> bool:
    return source.unit is None and source.phrase.says("specific_gravity")


def _unit_fits(role: Role, source: SheetItem) -> bool:
    unit, kind = source.unit, role.item.kind
    if unit is None:
        return (
            isinstance(source, SheetColumn)
            or not kind.si
            or is_specific_gravity(source)
            or _is_named(role, source.phrase)
            or points_for_names(role.names, source) > ENOUGH
        )
    if unit.text in role.units or kind is kinds.TEXT:
        return True
    if unit.text == "%":
        return False
    if unit.dims == dimensions.PRESSURE_GRADIENT and kind is kinds.DENSITY:  # a specific weight
        return not isinstance(source, SheetColumn)
    if unit.datum and pressure_forms(role.item) and role.plus:  # the difference of two absolute pressures
        unit = replace(unit, datum=None)
    if kind is kinds.DEPTH and not unit.liquid_column:
        return unit.dims == dimensions.LENGTH
    return _measures(unit, role.item)


@lru_cache(maxsize=4096)
def _measures(unit: Unit, item: Input) -> bool:
    return interpret_unit(item, unit) is not None


def _is_named(role: Role, phrase: Phrase) -> bool:
    return bool(phrase.concepts & role.nouns)


def _is_bare_letter(source: SheetItem) -> bool:
    """In a note, the C of `Group 4 C` and the h of `lab 2 h` are no units unless a word says so."""
    return (
        not isinstance(source, SheetColumn) and source.unit is not None and source.unit.text in _LETTERS_THAT_ARE_UNITS
    )


def _symbol_points(role: Role, phrase: Phrase) -> float:
    symbols = role.symbols or {alias for alias in role.item.headers if len(alias) == 1 and not role.nouns}
    points = 0.0
    for symbol in phrase.symbols:
        letters = symbol.rstrip("0123456789")
        if symbol in symbols:
            points = max(points, _SYMBOL if len(symbol) == 1 else _NUMBERED_SYMBOL)
        elif letters in symbols or (len(symbol) > 1 and symbol.casefold() in map(str.casefold, symbols)):
            points = max(points, _SYMBOL)
        elif letters.swapcase() in symbols:
            points = max(points, _SYMBOL_IN_OTHER_CASE)
    return points


def _against(role: Role, source: SheetItem, has_noun: bool) -> float:
    """The points lost for words that belong to something else, and for being the student's own arithmetic."""
    own = role.nouns | role.qualifiers | concept_sets()["neutral"]
    foreign = [word for word in source.phrase.words if word.concepts and not word.concepts & own]
    names_a_curve = [
        word for word in foreign if word.concepts & concept_sets()["labels"] and isinstance(source, SheetColumn)
    ]
    foreign = [word for word in foreign if word not in names_a_curve]
    nouns = [word for word in foreign if word.concepts <= concept_sets()["nouns"]]
    points = _FOREIGN_WORD * min(len(foreign) - len(nouns), _MOST_FOREIGN_WORDS)
    if names_a_curve:
        points += _A_CURVES_NAME
    if _is_known_by_its_unit(role, source):  # then they only say whose it is
        points = max(points + _FOREIGN_WORD * len(nouns), _FOREIGN_WORD)
    elif nouns:
        points += _FOREIGN_NOUN if has_noun else _ONLY_FOREIGN_NOUNS
    if isinstance(source, SheetColumn) and is_worked_out(source) and not role.by_unit:
        points += _WORKED_OUT
    return points


def _is_known_by_its_unit(role: Role, source: SheetItem) -> bool:
    """`High fan speed, Pitot (Pa)` is no speed."""
    if not isinstance(source, SheetColumn) or source.unit is None:
        return False
    return role.by_unit or (
        source.unit.dims == dimensions.PRESSURE and source.phrase.concepts & _OF_PASCALS <= role.nouns
    )


def is_worked_out(item: SheetItem) -> bool:
    """Whether its header or its cells show that it is calculated."""
    has_formulas = isinstance(item, SheetColumn) and item.has_formulas
    return has_formulas or bool(item.phrase.formula) or item.phrase.says("worked")


# Columns whose headers differ only by a number.

_COUNTING = frozenset({"trial", "run", "ordinal", "filler"})


def signature(column: SheetItem) -> tuple[frozenset[str], object]:
    """The same for `Time 1 (s)` and `Time 2 (s)`, for `First timing` and `Second timing`, and for `A` and `B`."""
    dimension = column.unit.dims if column.unit else None
    return _telling_keys(column.phrase), dimension


def _telling_keys(phrase: Phrase) -> frozenset[str]:
    if len(phrase.text) == 1 or phrase.text.isdigit():
        return frozenset()
    numbered_symbols = [word.key for word in phrase.words if word.index and len(word.key) == 1]
    if len(numbered_symbols) == 1 and not phrase.concepts:  # h1 and h2, whatever their other words mean
        return frozenset(numbered_symbols)
    return frozenset(word.key for word in phrase.words if not word.concepts & _COUNTING)


def siblings_among(columns: Sequence[SheetColumn]) -> list[list[SheetColumn]]:
    """Each set of two or more with one signature."""
    groups: dict[object, list[SheetColumn]] = {}
    for column in columns:
        groups.setdefault(signature(column), []).append(column)
    return [group for group in groups.values() if len(group) > 1]


def without_means(columns: Sequence[SheetColumn]) -> list[SheetColumn]:
    """Without the student's mean of the repeats that stand just before it."""

    def is_a_mean(column: SheetColumn) -> bool:
        if not column.phrase.says("mean"):
            return False
        before = [other for other in columns if 0 < column.position - other.position <= 2]
        return len(before) == 2 and are_repeats([*before, column])

    return [column for column in columns if not is_a_mean(column)]


def by_number(columns: Sequence[SheetColumn]) -> list[SheetColumn]:
    """In the order of their numbers or letters, if each has its own; otherwise as they stand."""
    indexes = [column.phrase.index or column.phrase.text for column in columns]
    if len(set(indexes)) < len(indexes):
        return list(columns)
    if all(index.isdecimal() for index in indexes):
        return [column for _, column in sorted(zip(map(int, indexes), columns, strict=True))]
    if all(len(index) == 1 and index.isupper() for index in indexes):
        return [column for _, column in sorted(zip(indexes, columns, strict=True))]
    return list(columns)
