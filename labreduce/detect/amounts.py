"""Numbers with units in running text, each with the words that label it: `Inlet dia d1 = 2.5 cm, throat 1.25 cm`."""

import math
import re
from dataclasses import dataclass, replace
from itertools import takewhile, zip_longest

from labreduce.detect.lexicon import Lexicon
from labreduce.detect.roles import concept_sets
from labreduce.quantities import dimensions
from labreduce.quantities.numbers import read_number, tidy
from labreduce.quantities.units import Unit, known_unit, parse_unit
from labreduce.tables.headers import split_unit

_DIGITS = r"(?:\d+(?:[.,٫]\d+)*|\.\d+)(?: ?[x×*·] ?10 ?\^ ?\(?[-+]?\d+\)?|[eE][-+]?\d+)?"
_IN_PARTS = r"(?:\d{1,2}[ -])?\d{1,2}/\d{1,2}(?!\d)"  # 3/4, 1 1/4
_NUMBER = re.compile(
    rf"(?<![^\W\u0600-\u06ff])(?<![.^/,])(?<!\^-)(?P<number>(?:(?<![\w)])-)?(?:{_IN_PARTS}|{_DIGITS}))"
    r"(?!st\b)"  # the 1st is no stokes
    rf"(?: ?(?:±|\+/?-) ?(?P<spread>{_DIGITS}))?"
)
_COMMA_NOT_IN_A_NUMBER = r"(?<!\d),|,(?!\d)"
# A full stop after a whole word, a number or a unit. That of `Dia. Of` or `Sp. Gr.` ends nothing.
_FULL_STOP = r"(?:(?<=[^\W\d]{5})|(?<=\d [mc]m)|(?<=\d m)|(?<=[\d°)])|(?<=°C)|(?<=eau))\. (?=[A-Z])"
_CONJUNCTION = r" (?:and|und|et) | (?:with|avec|con) (?=[^;,]*\d)"  # `0.02 N with the wind off` is one clause
_CLAUSE_END = re.compile(rf"[;؛،\n|]|{_COMMA_NOT_IN_A_NUMBER}|{_FULL_STOP}| {{2,}}| [-–—] |{_CONJUNCTION}")
_LIST = re.compile(rf"(?<![\w.,]){_DIGITS}(?:(?:[,;] +| */ *|;){_DIGITS}){{2,}}")
_FROM_AND_TO = re.compile(
    rf"(?P<before>\D*)(?P<first>{_DIGITS}) ?(?P<first_unit>[mc]m|in)?(?: ID| bore)? ?(?:into|to|a|à|auf|إلى|→|->|/) ?"
    rf"(?P<second>{_DIGITS}) ?(?P<unit>(?(first_unit)(?P=first_unit)|(?:[mc]m|in)))\b(?P<after>[^\d.,;]*)\D*"
)
_ONE_IN = re.compile(
    r"(?:[=:] *)?(?<![\d.,])1 ?(?::|/| in ) ?(?P<run>[1-9]\d{1,4})(?![\d.,:/]\d|\d)"
)  # a slope of 1 in 250
_CAPITAL_UNIT = re.compile(r"(?:(?<=\d)|(?<=\d ))[MSG](?![\w/])")  # in a note that is all in capitals
_CHANGE_THEIR_BORE = ("enlargement", "contraction", "venturi")
_BORE_LABELS = ("small diameter", "large diameter")
_FRACTION = re.compile(r"(?:(?P<whole>\d{1,2})[ -])?(?P<top>\d{1,9})/(?P<bottom>\d{1,9})")
_LIST_JOINT = re.compile(r"[,;] +| */ *|;")
_TIMES = re.compile(r" ?(?:[x×*]|by|por) ?", re.IGNORECASE)
_ENDS_IN_SIGN = re.compile(r"(?:[=:≈]|\bis|\bwas|\bof|\bde) *$")
_PREPOSITION = re.compile(r" (?:at|to|for|by|in|à|a|bei|auf|en|para|pour) ")
_ENDS_IN_PREPOSITION = re.compile(r"(?:^| )(?:an?|at|the|à|bei|mit|una?|en) $")
_SENTENCE_THEN_SYMBOL = re.compile(r"(?P<start>.*)(?P<joint>:|\bfrom|\bto|\bfor|\() *(?P<symbol>\b\w{1,4} ?= ?)")
_KEPT_OF_A_SENTENCE = {"manometer", "inclined", "water", "air", "oil", "v_notch", "notch", "half", "cone", "deflect"}
_PROPERTIES_OF_A_PART = ("length", "width", "diameter", "area", "radius", "specific_gravity", "angle", "density")
_SAYS_NOT_WHOSE = {"inner", "outer", "horizontal"}
_UNIT_PIECE = re.compile(r"-?\s*[(\[]?((?:(?:[^\s()\[\],;=:]|(?<=/)\([\w ·.^-]+\))+ ?){1,4})")
_NO_WORD = re.compile(r"mol|/\(|-1\b|^m/m$")  # what no word has, so that it spells no unit by chance
_NO_PART_OF_A_UNIT = ("in", "at", "a", "y", "u", "l", "d", "×")  # after its first word: `75 mm in diameter`
_NOT_INCHES = re.compile(r"in (?:the|a|an|each|total|all|der|dem|den|[mc]m|s|l|Pa)\b")
_LONGEST_TEXT = 600  # characters


@dataclass(frozen=True, kw_only=True)
class Amount:
    """A number, and its value as a config writes it. `start` and `end` are its place in the text."""

    number: float
    digits: str
    unit: Unit | None = None
    label: str = ""
    start: int = 0
    end: int = 0

    @property
    def value(self) -> str:
        return f"{self.digits} {self.unit.text}" if self.unit else self.digits


def bench_unit(text: str) -> Unit | None:
    """The unit that a cell or a word is, in brackets or not, if it measures something that a bench does."""
    text = text.strip()
    if text[:1] + text[-1:] in ("()", "[]"):
        text = text[1:-1]
    unit = known_unit(text) if text and text != "of" else None
    is_measured = unit is not None and (unit.dims in dimensions.MEASURED or text == "%" or bool(_NO_WORD.search(text)))
    return replace(unit, text=text) if unit and is_measured else None


def plain_digits(written: str, decimal: str | None) -> str | None:
    """A number with a point for its decimal mark, and its own figures. None if its mark cannot be told."""
    fraction = _FRACTION.fullmatch(written)
    if fraction:
        whole, top, bottom = (int(fraction[part] or 0) for part in ("whole", "top", "bottom"))
        return f"{whole + top / bottom:.6g}" if bottom else None
    number = read_number(written)
    if number is None or (number.ambiguous and decimal is None and "," in written):
        return None
    value = number.value(decimal or ".")
    as_written = written.replace(",", ".")
    is_plain = re.fullmatch(r"-?\d+(?:\.\d+)?", as_written) and float(as_written) == value
    return as_written if is_plain else f"{value:.10g}"


def clauses_of(text: str) -> list[str]:
    """The parts of a note that each say one thing."""
    return [clause.strip() for clause in _CLAUSE_END.split(text[:_LONGEST_TEXT]) if clause.strip()]


def listed_amounts(text: str, decimal: str | None) -> list[Amount]:
    """`Bores (mm): 25, 13.9, 10` or `25, 13.9, 10 mm`, as amounts with one label."""
    text = tidy(text[:_LONGEST_TEXT])
    listed = _LIST.search(text)
    if listed is None:
        return []
    label, label_unit = split_unit(text[: listed.start()].rstrip(" :="))
    unit = unit_after(text[listed.end() :])[0] or bench_unit(label_unit or "")
    digits = [plain_digits(written, decimal) for written in _LIST_JOINT.split(listed[0])]
    if unit is None or None in digits:
        return []
    return [Amount(number=float(one), digits=one, unit=unit, label=label) for one in filter(None, digits)]


class AmountReader:
    """Reads the amounts in the texts of one file. `decimal` is the file's decimal mark, if it shows one."""

    def __init__(self, lexicon: Lexicon, decimal: str | None) -> None:
        self.lexicon = lexicon
        self.decimal = decimal

    def amounts(self, text: str, subject: str = "") -> list[Amount]:
        """Those of one cell. A label that names only a quantity takes the `subject`, or that of the first label."""
        if not any(character.isdigit() for character in text):
            return []
        if text.isupper():
            text = _CAPITAL_UNIT.sub(lambda unit: unit[0].lower(), text)
        if self.lexicon.read(text).says("slope"):
            text = _ONE_IN.sub(lambda ratio: f"= {1 / int(ratio['run']):.6g}", text)
        found = listed_amounts(text, self.decimal) or self._two_bores(text)
        if found:
            return found
        for clause in map(tidy, clauses_of(text)):
            labelled = self._labelled(clause, _as_areas(clause, self._numbers(clause)))
            for amount in labelled:
                is_of_the_room = not amount.label and found and self.lexicon.read(found[-1].label).says("atmosphere")
                label = found[-1].label if is_of_the_room else self.with_subject(amount.label, subject)
                found.append(replace(amount, label=label))
                subject = self.subject_of(amount.label) or subject
            if not labelled:
                subject = self.subject_of(clause) or subject
        return found

    def _two_bores(self, text: str) -> list[Amount]:
        """`Enlargement, 14 mm to 26 mm` or `Venturi 26/16 mm`, where the text gives no other number."""
        pair = _FROM_AND_TO.fullmatch(tidy(text[:_LONGEST_TEXT]))
        if pair is None:
            return []
        words = self.lexicon.read(f"{pair['before']} {pair['after']}")
        if not words.says(*_CHANGE_THEIR_BORE) or words.concepts & concept_sets()["nouns"] - {"diameter"}:
            return []
        digits = list(filter(None, (plain_digits(pair[side], self.decimal) for side in ("first", "second"))))
        if len(digits) != len(_BORE_LABELS):
            return []
        unit = bench_unit(pair["unit"])
        by_size = zip(sorted(digits, key=float), _BORE_LABELS, strict=True)
        return [Amount(number=float(one), digits=one, unit=unit, label=label) for one, label in by_size]

    def without_amounts(self, header: str) -> str:
        """`Head at` for `Head at Q = 0.7 L/s`."""
        text = tidy(header)
        for amount in reversed([one for one in self._numbers(text) if one.unit]):
            before = re.sub(r"[^\s(,]{0,4} ?= ?$", "", text[: amount.start])
            text = f"{before} {text[amount.end :]}"
        return " ".join(text.split())

    def subject_of(self, label: str) -> str:
        """The words that name a part of the rig: `tank` in `Collecting tank: length`."""
        words = self.lexicon.read(label.replace("=", " ")).words
        subjects = [word for word in words if word.concepts & concept_sets()["subjects"]]
        in_the_tunnel = [word for word in subjects if "tunnel" not in word.concepts]
        return " ".join(word.key for word in in_the_tunnel or subjects)

    def with_subject(self, label: str, subject: str) -> str:
        """`tank width` for `width`. A label that says whose it is stays as it is."""
        phrase = self.lexicon.read(label)
        own_words = phrase.concepts - concept_sets()["nouns"] - concept_sets()["neutral"] - _SAYS_NOT_WHOSE
        is_of_the_fluid = phrase.says("fluid") and not self.lexicon.read(subject).says("manometer", "u_tube")
        if subject and phrase.says(*_PROPERTIES_OF_A_PART) and not own_words and not is_of_the_fluid:
            return f"{subject} {label}"
        return label

    def _numbers(self, clause: str) -> list[Amount]:
        """A bare number counts only where the words before it give it as a value, or a product's unit follows."""
        amounts: list[Amount] = []
        for match in _NUMBER.finditer(clause):
            after_last = amounts[-1].end if amounts else 0
            digits = plain_digits(match["number"], self.decimal)
            if match.start() < after_last or digits is None:
                continue
            rest, before = clause[match.end() :], clause[after_last : match.start()]
            unit, length = unit_after(rest)
            is_a_value = before.rstrip().endswith(("=", ":")) or self.lexicon.read(before).says("specific_gravity")
            if unit or is_a_value or re.match(rf"{_TIMES.pattern}\d", rest):
                spread = plain_digits(match["spread"], self.decimal) if match["spread"] else None
                written = f"{digits} ± {spread}" if spread else digits
                end = match.end() + length
                amounts.append(Amount(number=float(digits), digits=written, unit=unit, start=match.start(), end=end))
        return amounts

    def _labelled(self, clause: str, amounts: list[Amount]) -> list[Amount]:
        labelled, start = [], 0
        for amount, following in zip_longest(amounts, amounts[1:]):
            before = self._naming_part(clause[start : amount.start], amount)
            after = clause[amount.end : following.start if following else None]
            if following:
                after = self._share_of_gap(before, after)
            if _ENDS_IN_PREPOSITION.search(before) and self._names_a_quantity(after):  # `in the 80 mm wide flume`
                before = "" if self.subject_of(after) else self.subject_of(before)
            start = amount.end + len(after)
            name, unit = before.rstrip(" :=≈"), amount.unit
            if unit is None and not self.lexicon.read(name).says("specific_gravity"):  # its `gr.` is no gram
                name, unit_text = split_unit(name, trust_brackets=False)
                unit = bench_unit(unit_text or "")
            is_a_product = unit and unit.dims == dimensions.AREA and _TIMES.search(clause[amount.start : amount.end])
            label = f"{name} {after} area" if is_a_product else f"{name} {after}"
            labelled.append(replace(amount, label=label.replace("=", " ").strip(), unit=unit))
        return labelled

    def _names_a_quantity(self, text: str) -> bool:
        return bool(self.lexicon.read(text).concepts & concept_sets()["nouns"])

    def _naming_part(self, before: str, amount: Amount) -> str:
        """Of the words before an amount, those about it: none of `Flow over a`, and `D1` of `Enlargement from D1 =`."""
        needs_no_name = amount.unit is not None and amount.unit.dims in (dimensions.ANGLE, dimensions.TEMPERATURE)
        if needs_no_name and _ENDS_IN_PREPOSITION.search(before):
            return " ".join(
                word.text for word in self.lexicon.read(before).words if word.concepts & _KEPT_OF_A_SENTENCE
            )
        sentence = _SENTENCE_THEN_SYMBOL.fullmatch(before)
        if sentence is None or self._names_a_quantity(sentence["start"].rpartition(":")[2] or sentence["start"]):
            return before
        names_its_owner = (
            sentence["joint"] == ":" and self.lexicon.read(sentence["start"]).concepts & concept_sets()["labels"]
        )
        return before if names_its_owner else f"{self.subject_of(sentence['start'])} {sentence['symbol']}"

    def _share_of_gap(self, before: str, gap: str) -> str:
        """The words between two amounts that go with the first: `bore` in `a 40 mm bore at 20 °C`."""
        preposition = _PREPOSITION.search(gap)
        if preposition:
            return gap[: preposition.start()]
        is_named = _ENDS_IN_SIGN.search(before) or self._names_a_quantity(before)
        return "" if is_named or _ENDS_IN_SIGN.search(gap) else gap


def unit_after(rest: str) -> tuple[Unit | None, int]:
    """The longest unit that the text starts with, and where it ends."""
    piece = _UNIT_PIECE.match(rest)
    if piece is None or _NOT_INCHES.match(piece[1]):
        return None, 0
    first, *others = piece[1].split()
    words = [first, *takewhile(lambda word: word not in _NO_PART_OF_A_UNIT, others)]
    is_last_before_equals = rest[piece.end() :].lstrip().startswith("=") and words == [first, *others]
    if others and is_last_before_equals:  # it is the next label: `25 mm L = 1 m`
        words.pop()
    for count in range(len(words), 0, -1):
        text = " ".join(words[:count]).rstrip(".")
        unit = bench_unit(text) or bench_unit(re.sub(r"(?<=m)x\d.*", "", text))
        is_next_number = text[:1].isdigit() and not text.startswith("1/")
        if unit and not is_next_number:
            return unit, piece.start(1) + len(unit.text)
    return None, 0


def _as_areas(clause: str, amounts: list[Amount]) -> list[Amount]:
    """`50 x 40 cm` is one amount. Of three sides, the first two are taken for the plan."""
    merged: list[Amount] = []
    position = 0
    while position < len(amounts):
        sides = [amounts[position]]
        for following in amounts[position + 1 :]:
            if not _TIMES.fullmatch(clause[sides[-1].end : following.start]):
                break
            sides.append(following)
        position += len(sides)
        units = [side.unit or sides[-1].unit for side in sides[:2]]
        lengths = [unit.factor for unit in units if unit and unit.dims == dimensions.LENGTH]
        if len(lengths) == 2:
            area = sides[0].number * sides[1].number * math.prod(lengths)
            merged.append(
                replace(sides[0], number=area, digits=f"{area:.6g}", unit=parse_unit("m^2"), end=sides[-1].end)
            )
        else:
            merged += sides
    return merged
