"""Which sentences of a report say how its readings were taken, and which only discuss them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from labreduce.tables.documents.parts import Paragraph, Part, PrintedTable
from labreduce.tables.grid import Standing

# The sections of a report, by their headings.


def _any_of(*lines: str) -> re.Pattern[str]:
    """Matches a word that starts with one of these stems, which are parted by commas."""
    stems = "|".join(stem.strip() for line in lines for stem in line.split(","))
    return re.compile(rf"(?<![a-zа-я])(?:{stems})", re.IGNORECASE)


_OF_THE_WORK = _any_of(
    r"apparatus, equipment, material, method, procedure, set-?up, observation, readings, measurements, data\b, result",
    r"appendix, specification, abstract, aim, objective, experimental\b, rig\b, bench\b",
    "equipo, procedimiento, datos, anexo, matériel, méthode, montage, résultat, mesures, annexe",
    "aufbau, versuchsaufbau, durchführung, messwerte, ergebnis, anhang, procedimento, dados, risultati, dati",
    "yöntem, bulgular, оборудование, ход работы, результат, النتائج, الأدوات, 装置, 步骤, 数据, 结果",
)
_OF_COMMENT = _any_of(
    r"discussion, conclu, references?$, bibliograph, literature, works cited, errors?\b, uncertaint, limitation",
    r"recommendation, improvement, future work, further work, questions?\b, comparison, precaution, safety, acknowledg",
    "contents$, list of (?:tables|figures), nomenclature",
    "discusión, referencias, bibliograf, références, sommaire, diskussion, fazit, fehler, literatur, inhalt",
    "discussão, referências, tartışma, kaynak, обсуждение, вывод, заключение, литератур, المناقشة, الخلاصة, المراجع",
    "讨论, 结论, 思考题, 参考文献",
)
_OF_BACKGROUND = _any_of(
    r"introduc, theor, background, principle, calculations?\b, worked example, formulae?$, equations$",
    "teor[ií]a, marco teórico, fundamento, cálculo, théorie, calculs?$, einleitung, grundlagen, beispielrechnung",
    "introdu, giriş, teori, введение, теор, مقدمة, المقدمة, النظرية, 原理, 引言",
)
_OF_ONE_ROW = _any_of("sample, specimen, model, example")  # with `calculation`, whatever else the heading says
_HEADING = re.compile(r"(?:(?:\d+(?:\.\d+)*|[IVX]+|[A-H])[.):]? )?(?P<name>[^\d:=]+?)(?:\.?$| ?[:：](?P<rest>.*))")
_MOST_HEADING_WORDS = 5
_MOST_WORDS_OF_A_PLAIN_HEADING = 3  # that is neither in a heading's style nor in bold
_PLAIN_HEADING_LEVEL = 10.0


class Section(NamedTuple):
    """`number` counts the headings so far."""

    number: int
    heading: str
    standing: Standing


def sections_of(parts: Sequence[Part]) -> list[Section]:
    """That of each part. A heading that says nothing, such as `Effect of the angle`, stays in the section above."""
    named = [_named_standing(part) for part in parts]
    levels = [
        part.level for part, standing in zip(parts, named, strict=True) if standing and isinstance(part, Paragraph)
    ]
    if any(level is not None for level in levels):
        # Where headings stand out, a plain `Theory` is only the key of a graph.
        named = [None if _is_plain(part) else standing for part, standing in zip(parts, named, strict=True)]
    section, governing_level = Section(0, "", Standing.STATEMENT), _PLAIN_HEADING_LEVEL
    sections = []
    for place, (part, standing) in enumerate(zip(parts, named, strict=True)):
        if isinstance(part, Paragraph) and (standing or part.level is not None):
            level = _PLAIN_HEADING_LEVEL if part.level is None else part.level
            if standing is None and level <= governing_level and _leads_to_a_table(parts[place:], named[place:]):
                standing = Standing.STATEMENT
            if section.standing is Standing.COMMENT and level > governing_level:
                standing = None
            governing_level = level if standing else governing_level
            section = Section(section.number + 1, part.text.partition(":")[0], standing or section.standing)
        sections.append(section)
    return sections


def _is_plain(part: Part) -> bool:
    return isinstance(part, Paragraph) and part.level is None and ":" not in part.text


def _named_standing(part: Part) -> Standing | None:
    """Of a heading such as `4. Discussion`, or of a paragraph that opens with `Discussion:`."""
    if isinstance(part, PrintedTable) or not (match := _HEADING.fullmatch(part.text)):
        return None
    name, rest = match["name"], (match["rest"] or "").strip()
    most_words = _MOST_WORDS_OF_A_PLAIN_HEADING if part.level is None else _MOST_HEADING_WORDS
    is_a_value = rest[:1].isdigit() or rest[:1] == "±"  # `Uncertainty: 0.5 mm`
    if len(name.split()) > most_words or is_a_value or (part.level is None and part.text.endswith(".") and not rest):
        return None
    if _OF_COMMENT.search(name):
        is_mixed = _OF_THE_WORK.search(name) and re.search(r" (?:and|&|y|et|und|e) ", name, re.IGNORECASE)
        return Standing.BACKGROUND if is_mixed else Standing.COMMENT
    if _OF_BACKGROUND.search(name) and (_OF_ONE_ROW.search(name) or not _OF_THE_WORK.search(name)):
        return Standing.BACKGROUND
    return Standing.STATEMENT if _OF_THE_WORK.search(name) else None


def _leads_to_a_table(parts: Sequence[Part], named: Sequence[Standing | None]) -> bool:
    """Whether one comes before the next heading that names its section."""
    for part, standing in zip(parts, named, strict=True):
        if standing or isinstance(part, PrintedTable):
            return standing is None
    return False


# Sentences.

_ABBREVIATION = r"(?i:approx|ca|cf|dia|diam|e\.g|i\.e|eqn?|eqs|fig|figs|gr|max|min|no|ref|resp|sp|tab|temp|vol|vs|al)"
_SENTENCE_END = re.compile(rf"(?P<abbreviated>\b{_ABBREVIATION}\. )|[.!?][)”\"]? (?![a-z]{{2}})|。")
_BULLET = re.compile(r"(?:[•◦▪■●○➢✓§·*–—-]|\(?(?:\d{1,2}|[a-z]|[ivx]+)[.)]) +(?=[^\d\s]|\d+ ?[^\W\d]|\d+\.\d)")


def sentences_of(text: str) -> list[str]:
    """Without the bullet or the number of an item in a list."""
    bullet = _BULLET.match(text)
    start = bullet.end() if bullet else 0
    sentences = []
    for end in _SENTENCE_END.finditer(text, start):
        if not end["abbreviated"]:
            sentences.append(text[start : end.end()].strip())
            start = end.end()
    return list(filter(None, [*sentences, text[start:].strip()]))


# What a sentence says may be supposed, general, another's, of one run alone, or a step of arithmetic.


def _whole_words(*alternatives: str) -> re.Pattern[str]:
    return re.compile(rf"(?<!\w)(?:{'|'.join(alternatives)})(?!\w)", re.IGNORECASE)


_PUBLISHED = r"literature|text ?books?|handbooks?|published|et al|last year\w*|literatura|littérature|literatur\w*"
_NOT_OF_THIS_RIG = _whole_words(
    r"would|could(?! (?:be )?(?:read|measured))|might|(?<!\d )may(?! \d)|should|if|unless|suppose|had we|next time",
    r"typical\w*|usual\w*|normally|generally|common|commonly|often|such as|for example|for instance|e\.g\.",
    r"in (?:industry|practice)|recommend\w*|suggest\w*|in future|compared?|comparison|unlike",
    _PUBLISHED,
    r"quote[sd]|report(?:s|ed) (?:by|an?|that)|(?:other|another|previous) (?:groups?|teams?|rigs?|stud\w+|years?)",
    r"(?:for|in|at|from|taking|using) (?:run|trial|reading|row) (?:no\.? ?)?\d+",
    r"(?:first|last|highest|lowest|largest|smallest) (?:run|trial|reading|row|point|flow|head|speed|setting)s?",
    r"sería|podría|por ejemplo|serait|pourrait|par exemple|wäre|würde|könnte|zum beispiel|seria|poderia|por exemplo",
    r"sarebbe|potrebbe|ad esempio|если|например",
)
_ARITHMETIC = re.compile(
    r"""(?:^|=)\s*= | √ | \b(?:sin|cos|tan|log|ln)\b
      | (?:/\ ?[\d(]|[²³⁴]|\^\S+)[\d.)]*\ ?=                              # θ/2 =, d² =
      | =[^=,;]* (?:[\d)]\ ?[/÷+−-]\ ?[\d(] | \)\ ?[(²³^] | π) [^=,;]*=   # = 0.015/255 =
    """,
    re.VERBOSE,
)
_OF_THIS_WORK = _whole_words(
    r"we|our|was|were|here|this (?:experiment|lab\w*|report|study|work|practical|rig)|aims?|objectives?|purpose",
    r"nous|notre|wir|unser\w*|wurden?|nuestr\w+|est[ae] (?:práctica|experimento)|noss[oa]s?|мы",
)
_GIVES_A_VALUE = re.compile(r"= ?\d")
_OF_PUBLISHED = _whole_words(_PUBLISHED, r"manufacturer\w*|(?:other|another) groups?")
_OF_MEASURED = _whole_words("measured|our|experimental|observed|readings")


def standing_of(sentence: str, of_its_section: Standing) -> Standing:
    """The theory speaks of rigs in general, unless it says otherwise or gives a symbol its value."""
    if _NOT_OF_THIS_RIG.search(sentence) or _ARITHMETIC.search(sentence):
        return Standing.COMMENT
    is_general = not (_OF_THIS_WORK.search(sentence) or _GIVES_A_VALUE.search(sentence))
    return Standing.COMMENT if of_its_section is Standing.BACKGROUND and is_general else of_its_section


def is_of_others(caption: str) -> bool:
    """Whether a table holds only what others have published."""
    return bool(_OF_PUBLISHED.search(caption)) and not _OF_MEASURED.search(caption)


# A sentence as a note on a sheet.

_NUMBER = r"\d+(?:[.,]\d+)?"
_AMOUNT = rf"{_NUMBER}(?:[ ]?(?:°[CF]?|(?!and\b|to\b)[^\W\d]+(?:/\w+)?))?"
_CHANGED = "rose|fell|changed|varied|varying|ranged?|ranging|drifted|increased|decreased|raised|lowered|warmed|cooled"
_NO_SETTING = re.compile(
    rf"""(?<!\w) (?: (?:more|less|greater|higher|lower|smaller|larger|rather)\ than | instead\ of | not(?:\ an?)?
                   | up\ to | at\ (?:least|most) | within | nearest | (?:steps|increments|intervals)\ of | every
                   | (?:accurate|read)\ to ) (?:\ about)? \ {_AMOUNT}
      | [<>≤≥]\ ?{_AMOUNT} | (?<=[^\W\d]{{2}})(?<![cm]m)\ ±\ ?{_AMOUNT}
      | (?<!\w) between\ {_AMOUNT}\ and\ {_AMOUNT}
      | (?<!\w) (?:{_CHANGED})\ from\ {_AMOUNT}\ to\ {_AMOUNT}
      | (?<!\w) (?:changed|varied|drifted|differed|warmed|cooled)\ by\ (?:about\ )?{_AMOUNT}
      | (?<![\w.^⁻-]) {_NUMBER}[–-]{_NUMBER}(?![\d/])\ ?(?:°[CF]?|[^\W\d]+)
      | {_NUMBER}[ -]?(?:L|lit\w+)(?=\ (?:sump|reservoir|storage|supply))
    """,
    re.VERBOSE | re.IGNORECASE,
)
_SUMP = re.compile(rf"(?i)(\b(?:sump|reservoir)\b(?: [^\W\d]+){{0,5}} ){_NUMBER} ?(?:L|lit\w+)\b")
_AFTER_AN_AMOUNT = re.compile(
    r"""(?P<amount> \d\ ?(?:°[CF]?|[^\W\d]{1,3}[²³]?(?:/\w+)?) (?:\ (?!was|were)[^\W\d][\w-]*){0,3}? ) [ ]
        (?= (?:which|that|so|while|before|after|using|directs?|directed|strikes?|struck|feeds?|fed|carrie[sd])\b
          | (?:was|were|is|are)\ (?!collected|timed|weighed|caught|measured|recorded) )""",
    re.VERBOSE,
)
_BEFORE_A_LABEL = re.compile(r"(?P<start>\b(?:over|through|across|along|for)) (?=an? (?:[^\W\d]+ ){1,2}of \d)")
_LEFT_OUT = " … "
_END_OF_A_CLAUSE = "  "  # to the reader of notes


def as_a_note(sentence: str) -> str:
    """Without the numbers that are no setting of the rig: bounds, ranges, steps, precisions and the size of the sump.

    A clause is cut to the words that label its amount: `an 8 mm nozzle` without `directs water at the plate`.
    """
    with_settings_only = " ".join(_SUMP.sub(rf"\1{_LEFT_OUT}", _NO_SETTING.sub(_LEFT_OUT, sentence)).split())
    ended = _AFTER_AN_AMOUNT.sub(rf"\g<amount>{_END_OF_A_CLAUSE}", with_settings_only)
    return _BEFORE_A_LABEL.sub(rf"\g<start>{_END_OF_A_CLAUSE}", ended)
