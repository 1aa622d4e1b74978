"""The settings that a log's name or its notes give: `U=14mps.csv`, `head_32mm.csv`, `Speed: 14 m/s`."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from labreduce.detect.roles import concept_sets
from labreduce.loggers.log import dimension_of, phrase_of
from labreduce.quantities import dimensions
from labreduce.quantities.numbers import read_number
from labreduce.quantities.units import Unit, known_unit
from labreduce.tables.headers import Header, name_key, split_unit

UNLABELLED = "Setting"


class Setting(NamedTuple):
    """`row` is that of the notes, or None for one in the name. A dash before it may be a minus or a joint."""

    label: str
    value: float
    unit: str
    row: int | None = None
    follows_a_dash: bool = False

    @property
    def known_unit(self) -> Unit | None:
        return known_unit(self.unit) if self.unit else None

    @property
    def header(self) -> Header:
        name = self.label or UNLABELLED
        return Header(name=name, unit=self.unit or None, written=(f"{name} ({self.unit})" if self.unit else name,))


SettingKey = tuple[str, object, bool, int]  # its label, its dimension, whether it is in the name, and which such it is


def settings_of(name: str, notes: Sequence[Sequence[str]]) -> dict[SettingKey, Setting]:
    """By a key that the same setting has in every log of a run."""
    settings: dict[SettingKey, Setting] = {}
    seen = Counter[tuple[str, object, bool]]()
    for setting in (*_in_the_name(name), *_in_the_notes(notes)):
        unit = setting.known_unit
        if unit is None or unit.dims != dimensions.TIME:
            is_only_a_name = setting.row is None and unit and not _names_a_quantity(setting.label)
            kind = ("" if is_only_a_name else name_key(setting.label), unit and unit.dims, setting.row is None)
            settings[*kind, seen[kind]] = setting
            seen[kind] += 1
    return settings


def _names_a_quantity(label: str) -> bool:
    """`U` and `head` do. The `smooth` of `smooth_10mps` and the `rough` of `rough_10mps` do not."""
    return len(label) <= _LONGEST_SYMBOL or phrase_of(label).says(*concept_sets()["nouns"])


# A name has no room for a slash, and often none for a point or a minus sign.

_ENDING = re.compile(r"\.[A-Za-z][A-Za-z0-9]{1,3}(?=$|, )")
_DATE_OR_TIME = re.compile(
    r"(?:19|20)\d\d[-_.]?[01]\d[-_.]?[0-3]\d(?:[T_ -]?[0-2]\d[-_.h]?[0-5]\d(?:[-_.m]?[0-5]\d)?)?"
)
_NUMBER = re.compile(r"(?:(?P<minus>(?<![^\W_])-|neg_?|minus_?)|(?P<dash>-))?(?P<number>\d+(?:[.,p]\d+)?)")
_WORD = re.compile(r"[^\W\d_]+")
_UNIT_WORDS = re.compile(
    r"[ _-]?(?P<first>[^\W\d_]++(?:2[oO]|3[hs]?)?|%|°[CF]?)(?!\d)(?:[ _-](?:per[ _-])?(?P<per>s|min|h)(?![^\W_]))?"
)
_SPELLINGS = {
    "mps": "m/s",
    "fps": "ft/s",
    "kph": "km/h",
    "kmh": "km/h",
    "lps": "L/s",
    "lpm": "L/min",
    "lph": "L/h",
    "mlps": "mL/s",
    "mlpm": "mL/min",
    "lmin": "L/min",
    "iw": "inH2O",
    "inwc": "inH2O",
    "pct": "%",
}
_SYMBOLS_OF_SPEED = ("u", "v", "uinf", "vinf")
_LABEL_WORDS = 2
_LONGEST_SYMBOL = 2  # letters


def stem_of(name: str) -> str:
    """A log's name without its file's ending."""
    return _ENDING.sub("", name)


def series_of(name: str) -> str:
    """The words of its name before any number, which the logs of one curve share."""
    return " ".join(_WORD.findall(re.split(r"\d", _DATE_OR_TIME.sub("", stem_of(name).rpartition("/")[2]))[0]))


def _in_the_name(name: str) -> Iterator[Setting]:
    text, done = _DATE_OR_TIME.sub(" ", stem_of(name)), 0
    while number := _NUMBER.search(text, done):
        words = _WORD.findall(text[done : number.start()].rpartition("/")[2])
        unit, done = _unit_after(text, number.end(), _label(words))
        is_negative = bool(number["minus"])
        if words[-1:] == ["m"] and dimension_of(Header(unit=unit)) in (dimensions.LENGTH, dimensions.ANGLE):
            words, is_negative = words[:-1], True  # `alpha_m4deg`
        value = float(re.sub("[,p]", ".", number["number"]))
        if unit or not (words and phrase_of(words[-1]).says("run", "trial", "remark", "filler")):
            yield Setting(_label(words), -value if is_negative else value, unit, follows_a_dash=bool(number["dash"]))


def _label(words: Sequence[str]) -> str:
    """Of the words before a number: a symbol, or the last two."""
    is_a_symbol = bool(words) and len(words[-1]) <= _LONGEST_SYMBOL
    return " ".join(words[-1:] if is_a_symbol else words[-_LABEL_WORDS:])


def _unit_after(text: str, start: int, label: str) -> tuple[str, int]:
    """The unit, or nothing; and where it ends. `ms` is a speed only after a word for one."""
    words = _UNIT_WORDS.match(text, start)
    if words is None or text[words.end("first") :].startswith("="):
        return "", start
    first, rest = words["first"], text[words.end("first") :]
    if words["per"] and _is_a_setting_unit(f"{first}/{words['per']}"):
        return f"{first}/{words['per']}", words.end()
    is_a_speed = name_key(label) in _SYMBOLS_OF_SPEED or phrase_of(label).says("speed", "air")
    if first == "ms" and not label:  # it is asked for
        return "", words.end("first")
    unit = "m/s" if first == "ms" and is_a_speed else _SPELLINGS.get(first.casefold(), first)
    is_the_next_label = words.start("first") > start and len(first) == 1 and re.match(r"[ _-]?\d", rest)
    return (unit, words.end("first")) if _is_a_setting_unit(unit) and not is_the_next_label else ("", start)


def _is_a_setting_unit(text: str) -> bool:
    unit = known_unit(text)
    return unit is not None and (unit.dims in dimensions.MEASURED or text == "%")


# In the notes, a label and a number stand in one cell or in two.

_STATEMENT = re.compile(
    r"(?P<label>[^\W\d][^:=;\t]*?)\s*[:=\t]\s*(?P<value>[-+−]?\d[\d.,]*(?:[eE][-+]?\d+)?(?<![.,]))(?![\d.]*[:/-]\d)"
    r"[ \t]*(?P<unit>[^\s\d;,:=][^\s;,:=]*(?![^\s;,]*\s*[:=]))?"
)
_OF_THE_LOGGER = re.compile(r"(?i)sampl|scan|channel|version|serial|interval|delta|gain|range|^fs$|^dt$")
_MOST_NOTE_CHARACTERS = 300


def _in_the_notes(notes: Sequence[Sequence[str]]) -> Iterator[Setting]:
    for row, cells in enumerate(notes):
        for statement in _STATEMENT.finditer("\t".join(filter(None, cells))[:_MOST_NOTE_CHARACTERS]):
            label, in_the_label = split_unit(statement["label"].strip(), trust_brackets=False)
            after = (statement["unit"] or "").strip("()[]")
            unit = after if _is_a_setting_unit(after) else in_the_label or ""
            number = read_number(statement["value"])
            is_of_the_rig = unit or not phrase_of(label).says("run", "trial", "remark", "time")
            if number and is_of_the_rig and not _OF_THE_LOGGER.search(label):
                yield Setting(label, number.value("," if "." not in statement["value"] else "."), unit, row)
