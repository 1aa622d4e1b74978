"""From the curves of a sheet to one config, and its text as session.yaml."""

import json
import re
from collections.abc import Mapping, Sequence
from copy import deepcopy
from pathlib import Path
from typing import Any

from labreduce.config.schema import cited
from labreduce.config.tree import TO_DO, Place, Tree
from labreduce.dataset.groups import BY_TABLE
from labreduce.declare import Experiment
from labreduce.detect.answers import Stated, with_answers
from labreduce.detect.curve import Entry, SheetCurve
from labreduce.detect.group_curves import SheetReading
from labreduce.detect.left_out import tables_left_out
from labreduce.detect.questions import Question
from labreduce.detect.surface_taps import survey_groups
from labreduce.detect.unused import what_is_not_used
from labreduce.errors import listing
from labreduce.tables.data_files import ALL
from labreduce.tables.grid import Trait
from labreduce.tables.table import Table

# The `data` of a session's config: an entry for each curve, or fewer where that says the same; and its `group_by`.

Json = dict[str, Any]
Keys = dict[tuple[str, str], Any]  # of one curve or table, by the section of an entry of `data` and the name

_HOW_TO_READ_A_FILE = ("file", "encoding", "separator", "decimal", "header", "cells", "log")
_WHERE_THE_SAMPLES_ARE = ("sheet", "table", "range")
_MOST_ENTRIES = 24


def sources_and_groups(reading: SheetReading, own_keys: Sequence[Json]) -> tuple[list[Json], list[str]]:
    """`own_keys` are each curve's `set`, `columns` and `worked`, as far as the others do not share them."""
    written: Json = reading.stated.tree.data["data"]
    file = {key: written[key] for key in _HOW_TO_READ_A_FILE if written.get(key)}
    curves = reading.curves
    sources = [file | _place_of(curve, reading) | own for curve, own in zip(curves, own_keys, strict=True)]
    for source in sources:
        source |= {key: written[key] | source.get(key, {}) for key in ("set", "columns") if written.get(key)}

    labels = [_group_key(curves[0], labelled.position) for labelled in curves[0].region.group_by]
    differ_in_rows_alone = not any(own_keys) and not reading.passed_over
    if labels and differ_in_rows_alone and all(curve.region.table is curves[0].region.table for curve in curves):
        return [_without(sources[0], "name", "only")], labels
    within_a_curve = labels if curves[0].region.label_row is None else []
    if len(reading.names) == 1:
        return sources, within_a_curve
    across = None if within_a_curve else _input_that_parts(reading)
    if across:
        return [_without(source, "name") for source in sources], [across]
    if len(curves) > _MOST_ENTRIES and not any(own_keys) and _are_whole_tables(reading):
        numbers = [str(curve.region.number + 1) for curve in curves]
        sources = [written | {"table": ALL if len(numbers) == len(reading.survey.tables) else numbers}]
    return sources, [BY_TABLE, *within_a_curve]


def _place_of(curve: SheetCurve, reading: SheetReading) -> Json:
    keys: Json = {}
    table, written = curve.region.table, reading.stated.tree.data["data"]
    of_the_samples = {key: written[key] for key in _WHERE_THE_SAMPLES_ARE if written.get(key)}
    for key, value in (of_the_samples if table.averaging else table.place.data_keys()).items():
        keys[key] = str(value).lower() if isinstance(value, bool) else value
    if len(reading.names) > 1:
        keys["name"] = curve.name
    if curve.region.only:
        keys["only"] = dict(curve.region.only)
    return keys


def _without(source: Json, *keys: str) -> Json:
    return {key: value for key, value in source.items() if key not in keys}


def _group_key(curve: SheetCurve, position: int) -> str:
    """The input that a column is, if it is one; or else its header."""
    reference = curve.region.table.reference(position)
    return next((name for name, entry in curve.entries.items() if entry.keys.get("from") == reference), reference)


def _input_that_parts(reading: SheetReading) -> str | None:
    """Curves of one sample at several temperatures are grouped by that, so that they are compared across it."""
    if len({re.sub(r"[\d.,]+", "", name) for name in reading.names}) > 1:
        return None
    for across in reading.profile.experiment.across:
        values = {curve.word(across.key) for curve in reading.curves}
        if len(values) == len(reading.curves) and all(values):
            return across.key
    return None


def _are_whole_tables(reading: SheetReading) -> bool:
    """Whether their numbers in the file would select them."""
    as_found = reading.survey.contents.tables
    is_chosen_already = (
        reading.stated.settings.data[0].table or reading.survey.is_cut_again or reading.survey.contents.hidden
    )
    are_whole = all(
        curve.region.table is as_found[curve.region.number] and not curve.region.label for curve in reading.curves
    )
    return are_whole and not is_chosen_already


# From the curves of a sheet to one config. What they all share is written once.


def session_config(reading: SheetReading) -> Json:
    """The user's config with all that was found added, so that running it looks for nothing more."""
    config = _in_full(reading.stated.tree.data)
    columns = {name: _what_applies(reading.curves[0], name, keys) for name, keys in config["columns"].items()}
    config["columns"] = {name: keys for name, keys in columns.items() if keys}
    each = [keys_of(curve, reading.stated, reading.has_several_sheets) for curve in reading.curves]
    own_keys = _share_out(each, reading.profile.experiment, config)
    _put_what_is_said_once(config, reading.curves, reading.has_several_sheets)
    if len(reading.names) == 1:
        answers = reading.curves[0].own_work.answers
        config["claimed"] |= {name: entry.written(reading.has_several_sheets) for name, entry in answers.items()}

    sources, group_by = sources_and_groups(reading, own_keys)
    group_by += survey_groups(reading.curves)
    config["data"] = sources[0] if len(sources) == 1 else sources
    if group_by and not reading.stated.settings.group_keys:
        config["group_by"] = group_by[0] if len(group_by) == 1 else group_by
    config["exclude"] = _hidden_rows(reading) | (config.get("exclude") or {})
    is_of_logs = any(curve.region.table.averaging for curve in reading.curves)
    config["working"] = config.get("working") or (None if is_of_logs else "true")
    config["match_headers"] = "false"
    config["inferred"] = _remarks(reading)
    config.pop("vocabulary", None)
    return config


def with_keys_by_table(
    written: Json, experiment: Experiment, tables: Sequence[Table], keys: Sequence[Keys], curves: Sequence[SheetCurve]
) -> tuple[Json, list[int]]:
    """A config that names its own data, with the `keys` of each table added; and each table's entry in its `data`.

    `curves` are those that the sheet completes. An entry that gives tables with different keys becomes one for each.
    """
    config = _in_full(written)
    own_keys = _share_out(keys, experiment, config)
    if curves:
        _put_what_is_said_once(config, curves, with_sheet=False)
    if not any(own_keys):
        return config, [table.source_index for table in tables]

    entries = config["data"] if isinstance(config["data"], list) else [config["data"]]
    config["data"] = []
    for table, own in zip(tables, own_keys, strict=True):
        entry = entries[table.source_index]
        entry = dict(entry) if isinstance(entry, dict) else {"file": entry}
        for section, added in own.items():
            stated = _columns_in_full(entry.get(section)) if section != "set" else entry.get(section) or {}
            merged = {
                name: value | stated.get(name, {}) if section != "set" else value for name, value in added.items()
            }
            entry[section] = stated | merged
        config["data"].append(entry)
    return config, list(range(len(tables)))


def _in_full(written: Json) -> Json:
    """A copy of the user's config, with its sections written in full."""
    config = deepcopy(written)
    for section in ("rig", "fluid", "worked", "claimed"):
        config[section] = config.get(section) or {}
    if isinstance(config["fluid"], str):
        config["fluid"] = {"name": config["fluid"]}
    return config | {"columns": _columns_in_full(config.get("columns"))}


def _columns_in_full(columns: Json | None) -> Json:
    return {name: keys if isinstance(keys, dict) else {"from": keys} for name, keys in (columns or {}).items() if keys}


def _what_applies(curve: SheetCurve, name: str, keys: Json) -> Json:
    """Of what a rig's config says of a column, what holds for this sheet, which may have it otherwise or not at all."""
    rig_list, entry = curve.experiment.rig_list, curve.entries.get(name)
    is_of_the_list = bool(curve.taps) and rig_list is not None and name in rig_list.columns.values()
    if name not in curve.experiment.input or (entry and entry.by_user and entry.is_column):
        return keys
    if is_of_the_list or (entry and entry.is_column):
        has_its_unit = (
            entry and entry.candidate and entry.candidate.first.unit and not curve.stated.was_answered(name, "unit")
        )
        return {
            key: value
            for key, value in keys.items()
            if key not in ("from", "minus") and not (key == "unit" and has_its_unit)
        }
    return {"uncertainty": keys["uncertainty"]} if entry and "uncertainty" in keys else {}


def _share_out(each: Sequence[Keys], experiment: Experiment, config: Json) -> list[Json]:
    """Put what all the curves share into `config`. Returns the keys that are each curve's own."""
    own: list[Json] = [{} for _ in each]
    for section, name in dict.fromkeys(key for keys in each for key in keys):
        values = [keys.get((section, name)) for keys in each]
        if all(value == values[0] for value in values):
            _put_shared(config, experiment, section, name, values[0])
            continue
        for keys, value in zip(own, values, strict=True):
            if value is not None:
                keys.setdefault(section, {})[name] = value
    return own


def keys_of(curve: SheetCurve, for_all: Stated, with_sheet: bool) -> Keys:
    """All that was found. An answer for this curve alone counts as found."""
    keys: Keys = {}
    for name, entry in curve.entries.items():
        if entry.is_column:
            answered = curve.stated.columns.get(name)
            is_its_own = answered is not None and answered != for_all.columns.get(name)
            its_own = answered.model_dump(by_alias=True, exclude_unset=True) if answered and is_its_own else {}
            if entry.keys or its_own:
                keys["columns", name] = _column(entry, with_sheet) | its_own
        elif not entry.by_user or entry.value != for_all.constants.get(name):
            keys["set", name] = entry.written(with_sheet)
    return keys | {("worked", name): _column(entry, with_sheet) for name, entry in curve.own_work.columns.items()}


def _column(entry: Entry, with_sheet: bool) -> Json:
    keys = dict(entry.keys)
    if "zero" in keys:
        keys["zero"] = cited(keys["zero"], entry.citation(with_sheet))
    return keys


def _put_shared(config: Json, experiment: Experiment, section: str, name: str, value: Any) -> None:
    fluid_key = {input_name: key for key, input_name in experiment.fluid_keys.items()}
    if section != "set":
        stated = {key: item for key, item in config[section].get(name, {}).items() if item}
        config[section][name] = value | stated
    elif name in fluid_key and name not in config["rig"]:
        config["fluid"][fluid_key[name]] = value
    else:
        config["rig"][name] = value


def _put_what_is_said_once(config: Json, curves: Sequence[SheetCurve], with_sheet: bool) -> None:
    """The fluid's name, the model and the rig's list."""
    first = curves[0]
    fluid = next((curve.fluid.entry for curve in curves if curve.fluid.entry), None)
    if fluid and not fluid.by_user:
        config["fluid"] = {"name": fluid.written(with_sheet), **config["fluid"]}
    if first.own_work.model:
        config["fit"] = {"model": first.own_work.model.written(with_sheet), **(config.get("fit") or {})}
    rig_list = first.experiment.rig_list
    if rig_list and first.taps:
        config["rig"][rig_list.key] = [{key: _of_an_item(item[key], with_sheet) for key in item} for item in first.taps]
    elif rig_list and not any(entry.by_user for name, entry in first.entries.items() if name in rig_list.fields):
        config["rig"].pop(rig_list.key, None)  # its sizes have gone to the rows


def _of_an_item(entry: Entry, with_sheet: bool) -> Any:
    if not entry.is_column:
        return entry.written(with_sheet)
    return entry.keys["from"] if len(entry.keys) == 1 else dict(entry.keys)


def _remarks(reading: SheetReading) -> dict[str, list[str]]:
    stated = reading.stated.settings.inferred
    findings = [finding for curve in reading.curves for finding in curve.findings]
    findings += [*what_is_not_used(reading.curves), *tables_left_out(reading)]
    notes = [*stated.notes, *(one.message for one in findings if one.level == "note")]
    warnings = [*stated.warnings, *(one.message for one in findings if one.level == "warning")]
    fluids = list(dict.fromkeys(curve.fluid_name for curve in reading.curves if curve.fluid.entry))
    if len(fluids) > 1:
        warnings.append(f"The curves seem to be of {listing(fluids)}, and all are taken to be of {fluids[0]}.")
    both = {"warnings": warnings, "notes": notes}
    return {kind: list(dict.fromkeys(texts)) for kind, texts in both.items() if texts}


def _hidden_rows(reading: SheetReading) -> dict[str, str]:
    """The keys of `exclude` for the rows that a workbook hides."""
    hidden: dict[str, str] = {}
    for curve in reading.curves:
        table = curve.region.table
        is_hidden = table.body.having(Trait.HIDDEN).any(axis=1)
        place = f"{table.sheet}:" if reading.has_several_sheets else ""
        if not is_hidden.all() and not table.body.transposed:
            hidden |= {f"{place}{line}": "hidden in the workbook" for line in table.body.lines[is_hidden].tolist()}
    return hidden


# A config as the text of session.yaml: short, commented, and read back exactly as it was.

_ORDER = ("experiment", "title", "session", "data", "columns", "rig", "fluid", "group_by")
_COMMENTS = {
    "data": "Where the readings are.",
    "columns": "Which column is which.",
    "rig": "After an @ stands the cell that a constant came from, or that it was assumed.",
    "worked": "The sheet's own arithmetic. It is checked, and not used.",
    "claimed": "The sheet's own answers, to be checked.",
    "working": "Every step that is calculated on the sheet is checked.",
    "match_headers": "No column is used unless it is named above.",
    "inferred": "Repeated among the findings.",
}
_PLAIN = re.compile(r"[\w./°(][\w ./()°^±@!+;:*-]*(?<![ :])")
_NOT_TEXT = re.compile(r"null|Null|NULL|.*(?:: |  ).*")
_WIDEST_LINE = 100


def session_text(config: Mapping[str, Any], heading: Sequence[str], questions: Sequence[Question] = ()) -> str:
    """`heading` are the lines of the first comment. Each question is put beside its TODO."""
    comments = {question.key.rpartition(".")[2]: question for question in questions}
    lines = [f"# {_one_line(line)}" for line in heading]
    for key in sorted(config, key=lambda key: _ORDER.index(key) if key in _ORDER else len(_ORDER)):
        value = _shortened(key, config[key])
        if value is None or value in ({}, []):
            continue
        lines += ["", f"# {_COMMENTS[key]}"] if key in _COMMENTS else []
        lines += _block(key, value, indent="", comments=comments)
    return "\n".join(lines) + "\n"


def _shortened(key: str, value: Any) -> Any:
    if key in ("columns", "worked") and isinstance(value, dict):
        return {name: keys["from"] if list(keys) == ["from"] else keys for name, keys in value.items()}
    return value


def _block(key: str, value: Any, indent: str, comments: Mapping[str, Question]) -> list[str]:
    start = f"{indent}{_scalar(key)}:"
    in_a_line = f"{start} {_flow(value)}"
    is_section = not indent and isinstance(value, dict) and key != "data"
    if isinstance(value, dict) and (is_section or len(in_a_line) > _WIDEST_LINE):
        return [start, *(line for name, item in value.items() for line in _block(name, item, f"{indent}  ", comments))]
    if isinstance(value, list) and (len(in_a_line) > _WIDEST_LINE or any(isinstance(item, dict) for item in value)):
        return [start, *(f"{indent}  - {_flow(item)}" for item in value)]
    question = comments.get(key) or next((comments[name] for name in comments if f"{name}: {TO_DO}" in in_a_line), None)
    return [f"{in_a_line}  # {_asked(question)}" if question and TO_DO in in_a_line else in_a_line]


def _asked(question: Question) -> str:
    offers = (f"{offer.value} ({offer.about})" if offer.about else offer.value for offer in question.offers)
    answers = listing(offers, "or") or question.example
    return _one_line(f"{question.text} Write {answers}")


def _flow(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_scalar(key)}: {_flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_flow, value)) + "]"
    return "null" if value is None else _scalar(value)


def _scalar(text: str) -> str:
    """Curly quotes, odd spaces and backslashes are escaped, since the reader of configs would change them."""
    if _PLAIN.fullmatch(text) and not _NOT_TEXT.fullmatch(text):
        return text
    quoted_text = json.dumps(text, ensure_ascii=False).replace("\\\\", "\\x5c")
    return "".join(_escaped(character) for character in quoted_text)


def _escaped(character: str) -> str:
    is_safe = character.isprintable() and character not in "“”‘’"
    return character if is_safe else f"\\U{ord(character):08x}"


def _one_line(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


# A config with a TODO in the place of each answer that is still wanted.


def with_placeholders(
    config: Mapping[str, Any], reading: SheetReading, questions: Sequence[Question]
) -> dict[str, Any]:
    experiment = reading.profile.experiment
    data = deepcopy(dict(config))
    for question in questions:
        number, key = _curve_and_key(question.key)
        if experiment.rig_list and key.startswith(f"{experiment.rig_list.key}."):
            _for_each_tap(data, experiment.rig_list.key, key.partition(".")[2], len(reading.curves[0].region.table))
        elif number and isinstance(data["data"], list):
            position = [curve.number for curve in reading.curves].index(number)
            _for_one_entry(data["data"][position], key)
        else:
            if key.startswith("columns.") and key.count(".") == 1:
                data.get("columns", {}).pop(key.partition(".")[2], None)
            data = with_answers(Tree(data, Place("", None, Path())), {key: TO_DO}, experiment).data
    return data


def _curve_and_key(key: str) -> tuple[int, str]:
    if not key.startswith("curve."):
        return 0, key
    _, number, rest = key.split(".", 2)
    return int(number), rest


def _for_each_tap(data: dict[str, Any], list_key: str, name: str, rows: int) -> None:
    items = data.get("rig", {}).get(list_key)
    if items:
        for item in items:
            item[name] = TO_DO
    else:
        data.setdefault("columns", {})[name] = {"values": [TO_DO] * rows}


def _for_one_entry(entry: dict[str, Any], key: str) -> None:
    section, _, rest = key.partition(".")
    if section != "columns":
        entry.setdefault("set", {})[key] = TO_DO
        return
    name, _, column_key = rest.partition(".")
    columns = entry.setdefault("columns", {})
    columns[name] = columns.get(name, {}) | {column_key: TO_DO} if column_key else {"from": TO_DO}
