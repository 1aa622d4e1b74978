"""How a sheet was read, in a few lines for a person to check, and the questions that are left."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from labreduce.detect.curve import Entry, SheetCurve
from labreduce.detect.group_curves import SheetReading
from labreduce.detect.questions import Question
from labreduce.detect.unused import columns_in_use
from labreduce.errors import counted, listing, quoted
from labreduce.tables.grid import Cell

# How a sheet was read, in a few lines for a person to check.

_CURVES_TOLD = 4


def account_of(reading: SheetReading) -> list[str]:
    """The first line says what was read, and the others are indented."""
    first, *others = reading.curves
    experiment = reading.profile.experiment
    with_sheet = reading.has_several_sheets
    groups = f", {len(reading.names)} curves" if len(reading.names) > 1 else ""
    lines = [f"Read as: {experiment.title} ({experiment.name}){groups}"]
    in_use = {cell for curve in reading.curves for cell in columns_in_use(curve)}
    told = _lines_of(first, with_sheet, in_use)
    lines += [f"  {_heading(first)}", *(f"    {line}" for line in told)]
    for curve in others[: _CURVES_TOLD - 1]:
        own = [line for line in _lines_of(curve, with_sheet, in_use) if line not in told]
        lines += [f"  {_heading(curve)}", *(f"    {line}" for line in own)]
    if len(reading.curves) > _CURVES_TOLD:
        lines.append(f"  and {len(reading.curves) - _CURVES_TOLD} more")
    return lines


def what_was_found(curve: SheetCurve) -> list[str]:
    """Of the inputs that the user did not give."""
    found = {name: entry for name, entry in curve.entries.items() if not entry.by_user and not entry.assumed}
    return [
        f"{curve.experiment.input[name].phrase} is {source_in_words(entry, False)}" for name, entry in found.items()
    ]


def _heading(curve: SheetCurve) -> str:
    keys = curve.region.table.place.data_keys()
    sheet = f" of {quoted(keys['sheet'])}" if "sheet" in keys else ""
    name = curve.name or curve.region.label
    place = curve.region.table.place_in_report or f"cells {keys['range']}{sheet}"
    if curve.region.table.averaging:
        place = counted(len(curve.region.table), "operating point")
    return f"{quoted(name) + ', ' if name else ''}{place}"


def _lines_of(curve: SheetCurve, with_sheet: bool, in_use: Collection[Cell]) -> list[str]:
    inputs = curve.experiment.input
    settled = {
        name: entry
        for name, entry in curve.entries.items()
        if not entry.question and (entry.value or entry.candidate or entry.keys)
    }
    ordered = sorted(settled, key=lambda name: not settled[name].is_column)
    lines = [f"{inputs[name].label}: {source_in_words(settled[name], with_sheet)}" for name in ordered]
    for key in curve.taps[0] if curve.taps else ():
        texts = [quoted(item[key].keys["from"]) if item[key].is_column else item[key].value for item in curve.taps]
        lines.insert(0, f"Each tap's {key}: {listing(texts)}")
    if curve.fluid.entry:
        lines.append(f"Fluid: {source_in_words(curve.fluid.entry, with_sheet)}")
    if curve.own_work.model:
        lines.append(f"Model: {source_in_words(curve.own_work.model, with_sheet)}")
    checked = [str(entry.candidate) for entry in (*curve.own_work.columns.values(), *curve.own_work.answers.values())]
    if checked:
        lines.append(f"To be checked: {listing(checked)}")
    unused = [column for column in curve.unused_columns() if column.unit and column.cell not in in_use]
    if unused:
        lines.append(f"Not used: {listing(unused)}")
    return lines


def source_in_words(entry: Entry, with_sheet: bool) -> str:
    citation = entry.citation(with_sheet)
    if not entry.is_column:
        origin = "given" if entry.by_user else citation
        return f"{entry.value} ({origin})" if origin else entry.value
    keys = entry.keys
    if "values" in keys:
        return listing(keys["values"], most=4)
    taken = (
        str(entry.candidate)
        if entry.candidate and not entry.candidate.minus
        else f"column {quoted(keys.get('from', ''))}"
    )
    steps = {
        "minus": f"minus column {quoted(keys.get('minus'))}",
        "zero": f"minus {keys.get('zero')} ({citation})",
        "scale": f"times {keys.get('scale')}",
        "unit": f"in {keys.get('unit')}",
        "uncertainty": _uncertainty_in_words(keys.get("uncertainty")),
        "instrument": f"read on a {str(keys.get('instrument')).replace('u_tube', 'U-tube')}",
    }
    if entry.by_user and entry.candidate:
        taken = str(entry.candidate)
    return ", ".join([taken, *(text for key, text in steps.items() if key in keys)])


def _uncertainty_in_words(written: str | Mapping[str, str] | None) -> str:
    return f"± column {quoted(written['from'])}" if isinstance(written, Mapping) else f"± {written}"


# The questions of all a file's curves, each asked once.

_MOST_QUESTIONS = 20
_OF_A_RUN = ("flow", "volume", "time")


def questions_of(reading: SheetReading) -> list[Question]:
    """A question names its curve if other curves have the answer already, or if it is what tells them apart.

    So does a doubt for which the curves have different offers, as when each table has its own zero.
    """
    asking: dict[str, list[SheetCurve]] = {}
    offered: dict[str, set[tuple[str, ...]]] = {}
    settled = set()
    for curve in reading.curves:
        settled |= {name for name, entry in curve.entries.items() if not entry.question}
        for question in curve.questions:
            asking.setdefault(question.key, []).append(curve)
            offered.setdefault(question.key, set()).add(tuple(offer.value for offer in question.offers))

    questions: dict[str, Question] = {}
    for curve in reading.curves:
        for question in curve.questions:
            name = question.key.removeprefix("columns.").partition(".")[0]
            differs = name in settled or (len(asking[question.key]) > 1 and _tells_curves_apart(name, curve))
            has_its_own_offers = question.is_doubt and len(offered[question.key]) > 1
            if len(reading.curves) > 1 and (differs or has_its_own_offers):
                question = _about_one_curve(question, curve)
            questions.setdefault(question.key, question)
    return list(questions.values())[:_MOST_QUESTIONS]


def _tells_curves_apart(name: str, curve: SheetCurve) -> bool:
    if "run" in curve.entries:
        return name in _OF_A_RUN
    return name != "temperature" and name in (*curve.profile.parts, *curve.profile.choices)


def _about_one_curve(question: Question, curve: SheetCurve) -> Question:
    return replace(
        question, key=f"curve.{curve.number}.{question.key}", text=f"For {quoted(curve.title)}: {question.text}"
    )
