"""From a correction to what a user is told: where the mistake is, and what correcting it would give."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from labreduce.analysis.outcome import Display, Part, show
from labreduce.dataset.given import Given, Origin
from labreduce.dataset.sheet import Sheet
from labreduce.declare.findings import MistakeKind, Slip
from labreduce.diagnosis.corrections import Correction, Rescale, Retype, Rezero, Swap
from labreduce.errors import listing, quoted
from labreduce.quantities.arrays import take
from labreduce.quantities.numbers import percent, pretty_unit, significant, with_unit
from labreduce.tables.table import Table

# What a correction, or leaving rows out, does to the results.

MATTERS = 0.01  # of a headline result: what moves none by this much, nor its uncertainty, draws only a note
_MOST_SHOWN = 2


@dataclass(frozen=True, kw_only=True)
class BeforeAndAfter:
    """One part, as it is and as it would be."""

    before: Part
    after: Part
    display: Display

    @cached_property
    def headline(self) -> list[str]:
        """The results that there are afterwards, without the checks."""
        outputs = self.display.dataset.sheet.experiment.output
        return [name for name, output in outputs.items() if name in self.after.results and not output.check]

    @cached_property
    def _moved(self) -> list[str]:
        return [name for name in self.headline if self._moves(name)]

    def _moves(self, name: str) -> bool:
        """An outlier may leave a value as it was, and yet make its interval many times too wide."""
        old, new = self.before.results.get(name), self.after.results[name]
        if old is None:
            return True
        shift = abs(new.value - old.value)
        narrowing = (old.u or 0.0) - 2 * (new.u or 0.0)
        return max(shift, 2 * narrowing) > MATTERS * abs(new.value)

    @property
    def matters(self) -> bool:
        return bool(self._moved)

    @property
    def _shown(self) -> list[str]:
        return self._moved[:_MOST_SHOWN] or self.headline[:1]

    @property
    def new_values(self) -> str:
        """`K = 3.2 Pa·sⁿ and n = 0.55`."""
        outputs, results = self.display.dataset.sheet.experiment.output, self.after.results
        return listing(f"{name} = {self.display.amount(outputs[name], results[name].value)}" for name in self._shown)

    def __str__(self) -> str:
        """`Cd = 0.5992 ± 0.0011 in place of 0.425 ± 0.012`, or that nothing changes."""
        if not self.matters:
            return f"no result changes by more than {percent(MATTERS)}"
        comparisons = []
        for name in self._shown:
            new, old = self.after.results[name], self.before.results.get(name)
            unit = self.display.unit(self.display.dataset.sheet.experiment.output[name], new.value)
            in_place_of = f" instead of {show(old, unit)}" if old else ""
            comparisons.append(f"{name} = {show(new, unit)}{in_place_of}")
        return ", and ".join(comparisons)


# From a correction to the mistake that a user is told of: where it is, what it should be, and what would come of that.

_TYPED_FIGURES = 8
_TYPING_MISTAKES = {
    MistakeKind.DECIMAL_POINT: "a misplaced decimal point",
    MistakeKind.DIGITS_SWAPPED: "two digits swapped",
    MistakeKind.SIGN: "a wrong sign",
    MistakeKind.MISREAD: "a misread or mistyped value",
}


class Wording(NamedTuple):
    """A mistake in words.

    Attributes
    ----------
    fault
        A clause that says what is wrong.
    where
        A few words on where to correct it, if the clause does not say.
    to_type
        The config keys that hold it or would correct it, in backticks.
    place
        Those fields of a `Slip` that locate it.
    """

    fault: str
    where: str
    written: str
    meant: str
    place: Mapping[str, Any]
    to_type: str = ""

    def __str__(self) -> str:
        if not self.to_type:
            return f"{self.fault} ({self.where})" if self.where else self.fault
        return f"{self.fault}: {self.where} ({self.to_type})" if self.where else f"{self.fault} ({self.to_type})"


def wording(correction: Correction, sheet: Sheet) -> Wording:
    match correction:
        case Retype():
            return _of_a_cell(correction, sheet)
        case Rezero():
            return _of_a_zero(correction, sheet)
        case Swap():
            return _of_a_swap(correction, sheet)
        case Rescale() if correction.unit:
            return _of_a_unit(correction, sheet)
        case Rescale():
            return _of_a_factor(correction, sheet)
    raise TypeError(correction)


def mistake_of(correction: Correction, change: BeforeAndAfter) -> Slip:
    """`change` is what the correction does to the results."""
    sheet = change.display.dataset.sheet
    words = wording(correction, sheet)
    line = f"{line_of(correction, sheet)}: " if isinstance(correction, Retype) else ""
    summary = f"{line}probably {words.fault}."
    return Slip(
        kind=correction.kind,
        inputs=tuple(_own_name(sheet, given) for given in correction.inputs),
        summary=summary[0].upper() + summary[1:],
        written=words.written,
        mend=words.meant,
        results={name: change.after.results[name].value for name in change.headline},
        gives=change.new_values,
        **words.place,
    )


def line_of(correction: Retype, sheet: Sheet) -> str:
    """`line 7`, or among several files `line 7 of b.csv`."""
    file = sheet.files[sheet.table_of[correction.row]]
    return f"line {sheet.lines[correction.row]} of {file}" if file else f"line {sheet.lines[correction.row]}"


def typed_amount(sheet: Sheet, given: Given, amount: float, digits: int = 2) -> str:
    """A step of a column, from SI to the unit that its cells are in."""
    number = amount / float(np.median(given.per_typed))
    table, column = _first_column(sheet, given)
    return with_unit(significant(number, digits), given.unit.text if given.unit else table.headers[column].unit or "")


def zero_key(sheet: Sheet, given: Given) -> str:
    return f"columns.{_own_name(sheet, given)}.zero"


def _own_name(sheet: Sheet, given: Given) -> str:
    return next(name for name, one in sheet.by_name.items() if one.item.name == given.item.name)


def _phrase(sheet: Sheet, inputs: Sequence[Given]) -> str:
    """`the head`, `the bore and the throat diameter`, or for the items of a list `every static head`."""
    phrases = []
    for given in inputs:
        item = sheet.experiment.input[_own_name(sheet, given)]
        if item.numbered_from and len(inputs) > 1:
            phrases.append(sheet.experiment.input[item.numbered_from].phrase.replace("the", "every", 1))
        else:
            phrases.append(item.phrase)
    return listing(dict.fromkeys(phrases))


def _first_column(sheet: Sheet, given: Given) -> tuple[Table, int]:
    """In the first table that has the input as a column."""
    name = _own_name(sheet, given)
    own = [(table, inputs[name]) for table, inputs in zip(sheet.tables, sheet.by_table, strict=True) if name in inputs]
    return next((table, one.columns[0]) for table, one in own if one.columns)


def _column_place(table: Table, column: int) -> dict[str, Any]:
    return {"file": table.file, "sheet": table.sheet or None, "column": table.label(column)}


def _config_key(sheet: Sheet, given: Given) -> str:
    name = _own_name(sheet, given)
    if given.item.numbered_from and sheet.experiment.rig_list:
        return f"rig.{sheet.experiment.rig_list.key}"
    if given.origin is Origin.FLUID:
        return "fluid." + next(key for key, value in sheet.experiment.fluid_keys.items() if value == name)
    if given.origin is Origin.CONFIG:
        return f"columns.{name}.values"
    return f"{given.origin}.{name}"


def _whole_place(sheet: Sheet, inputs: Sequence[Given]) -> tuple[str, str, dict[str, Any]]:
    """Where some inputs are: the columns in words, or else the constants' keys; and the fields of a `Slip`."""
    first = inputs[0]
    if first.columns:
        headers = [quoted(_column_place(*_first_column(sheet, given))["column"]) for given in inputs if given.columns]
        noun = "columns" if len(headers) > 1 else "column"
        return f"{noun} {listing(headers, most=3)}", "", _column_place(*_first_column(sheet, first))
    keys = dict.fromkeys(f"`{_config_key(sheet, given)}`" for given in inputs if not given.columns)
    return "", listing(keys), {"key": _config_key(sheet, first)}


def _of_a_cell(correction: Retype, sheet: Sheet) -> Wording:
    table, own_row = sheet.table_and_row(correction.row)
    written, meant = (significant(number, _TYPED_FIGURES) for number in (correction.written, correction.meant))
    address = table.address(own_row, correction.column)
    place = _column_place(table, correction.column)
    about = "about " if correction.kind is MistakeKind.MISREAD else ""
    return Wording(
        fault=f"{_phrase(sheet, correction.inputs)} {written} should be {about}{meant}",
        where=f"{_TYPING_MISTAKES[correction.kind]} in {table.place_in_report or f'cell {address}'}",
        written=written,
        meant=meant,
        place=place | {"line": int(sheet.lines[correction.row]), "address": address},
    )


def _of_a_zero(correction: Rezero, sheet: Sheet) -> Wording:
    (given,) = correction.inputs
    stated = given.zero or 0.0
    key, zero = (
        zero_key(sheet, given),
        typed_amount(sheet, given, stated - correction.offset, digits=3 if stated else 2),
    )
    too = "low" if correction.offset > 0 else "high"
    amount = typed_amount(sheet, given, abs(correction.offset))
    return Wording(
        fault=f"{_phrase(sheet, correction.inputs)} reads {amount} too {too} in every row",
        where="a zero error, so read the gauge at rest and give that as its zero",
        written=typed_amount(sheet, given, stated, digits=_TYPED_FIGURES),
        meant=zero,
        place=_column_place(*_first_column(sheet, given)) | {"key": key},
        to_type=f"`{key}`",
    )


def _of_a_swap(correction: Swap, sheet: Sheet) -> Wording:
    first, second = (_column_place(*_first_column(sheet, given)) for given in correction.inputs)
    headers = (first["column"], second["column"])
    return Wording(
        fault=f"the columns {listing(map(quoted, headers))} are swapped",
        where="the readings are under each other's headers",
        written=", ".join(headers),
        meant=", ".join(reversed(headers)),
        place=first,
    )


def _of_a_unit(correction: Rescale, sheet: Sheet) -> Wording:
    unit = correction.inputs[0].unit
    written = unit.text if unit else ""
    phrase = _phrase(sheet, correction.inputs)
    verb = "are" if len({given.item.numbered_from or given.item.name for given in correction.inputs}) > 1 else "is"
    where, keys, place = _whole_place(sheet, correction.inputs)
    fault = f"{phrase} {verb} in {pretty_unit(correction.unit)}, not {pretty_unit(written)}"
    return Wording(fault=fault, where=where, written=written, meant=correction.unit, place=place, to_type=keys)


def _of_a_factor(correction: Rescale, sheet: Sheet) -> Wording:
    """For a column, or several constants, the first number stands for them all."""
    first = correction.inputs[0]
    value = float(take(first.values, int(np.argmax(np.isfinite(first.values)))))
    unit = first.unit.text if first.unit else ""
    number = value / (first.unit.factor if first.unit else float(np.median(first.per_typed)))
    written, meant = (with_unit(significant(one, 6), unit) for one in (number, number * correction.factor))
    phrase = _phrase(sheet, correction.inputs)
    where, keys, place = _whole_place(sheet, correction.inputs)
    if correction.story:
        and_so_on = "" if first.constant and len(correction.inputs) == 1 else ", and so on"
        example = f"{written} should be {meant}{and_so_on}"
        fault, where = correction.story.format(phrase), f"{where}: {example}" if where else example
    elif correction.kind is MistakeKind.SIGN:
        fault = f"{phrase} has the wrong sign"
    else:
        mistake = _TYPING_MISTAKES[correction.kind]
        fault, where = f"{phrase} {written} should be {meant}", f"{mistake} in {where}" if where else mistake
    return Wording(fault=fault, where=where, written=written, meant=meant, place=place, to_type=keys)
