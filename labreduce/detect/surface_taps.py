"""Taps round a section such as an aerofoil: a column for each tap, or a row for each with its surfaces side by side."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from labreduce.dataset.references import ANY_NUMBER
from labreduce.declare import RigList
from labreduce.detect import tap_positions
from labreduce.detect.amounts import bench_unit
from labreduce.detect.candidates import Candidate
from labreduce.detect.columns import words_in_every_row
from labreduce.detect.curve import Entry, SheetCurve, entry_of
from labreduce.detect.evidence import ENOUGH, fit, is_possible, siblings_among
from labreduce.detect.questions import Question
from labreduce.detect.regions import Families, Region, best_roles
from labreduce.detect.roles import Profile
from labreduce.detect.sheet_items import SheetColumn
from labreduce.detect.tap_positions import ALONG_THE_CHORD, FEWEST_TAPS, SURFACE, Fields, surface_in
from labreduce.errors import InputError, listing
from labreduce.quantities import dimensions
from labreduce.quantities.units import Unit
from labreduce.tables.grid import NUMBER
from labreduce.tables.headers import split_unit

METHOD, BY_TAPS, BY_WAKE = "method", "surface_pressure", "wake"
ANGLE = "angle"

_PRESSURE, _COEFFICIENT = "pressure", "pressure_coefficient"
_OF_A_BALANCE = ("lift", "lift_mass", "normal_force")
_SPEEDS = {"velocity": "0 m/s", "dynamic_pressure": "0 Pa"}
_OF_THE_MODEL = ("chord", "naca", METHOD)
_TAP_SYMBOL = re.compile(r"(?i)(?:c?p|h|ch|[ul])[ul]?\d*")
_MOST_LISTED = 4


# A column for each tap.


def surface_tap_columns(region: Region, profile: Profile) -> list[SheetColumn]:
    """As the headers show them. None if the table has a row for each tap."""
    placed = tap_positions.in_the_headers(region)
    if placed:
        return list(placed["chord_fraction"])
    by_role = best_roles(profile, region.columns)
    if not by_role.keys().isdisjoint((*ALONG_THE_CHORD, "position")) or tap_positions.holds_only_positions(region):
        return []
    possible = [column for column in region.columns if _may_be_a_tap(column, profile)]
    taps = {column for group in siblings_among(possible) if len(group) > 1 for column in group}
    return [column for column in possible if column in taps] if len(taps) >= FEWEST_TAPS else []


def _may_be_a_tap(column: SheetColumn, profile: Profile) -> bool:
    phrase = column.phrase
    is_named = phrase.says("tap", "pressure", "pipe", "upper", "lower") or phrase.text.isdigit()
    has_symbol = any(map(_TAP_SYMBOL.fullmatch, phrase.symbols))
    fits = any(is_possible(profile.roles[name], column) for name in (_PRESSURE, _COEFFICIENT))
    return fits and (is_named or has_symbol) and not phrase.says("free_stream")


def with_surface_taps(curve: SheetCurve, rig_list: RigList, stated: dict[str, list[str]]) -> SheetCurve:
    """For a table with a column for each tap: the list of taps. `stated` are the fields that the user gave."""
    has_a_balance = not best_roles(curve.profile, curve.region.columns).keys().isdisjoint(_OF_A_BALANCE)
    if (curve.word(METHOD) or ("" if has_a_balance else BY_TAPS)) != BY_TAPS:
        return curve
    reading, taps = _answered_taps(curve)
    fields = tap_positions.in_the_headers(curve.region) | tap_positions.in_rows(curve)
    taps = taps or _placed(fields) or surface_tap_columns(curve.region, curve.profile)
    if not taps:
        return curve
    if not _placed(fields) and stated.keys().isdisjoint(ALONG_THE_CHORD):
        fields = tap_positions.in_another_table(curve, taps) | fields
        taps = _placed(fields) or taps
    curve = _beside_the_positions(curve, fields, taps)

    reading = reading or _what_they_read(curve, taps)
    key = next(key for key, name in rig_list.columns.items() if name == reading)
    series = {key: [_tap_entry(curve, reading, tap) for tap in taps]}
    for name, own in (tap_positions.surfaces_in_the_headers(taps) | fields).items():
        if own.keys() >= set(taps) and not (name in ALONG_THE_CHORD and stated.keys() & set(ALONG_THE_CHORD)):
            series[name] = [own[tap] for tap in taps]
    for name, values in stated.items():
        if len(values) != len(taps):
            raise InputError(f"{len(values)} values of taps.{name} are given, and the sheet has {len(taps)} taps.")
        series[name] = [Entry(value=value) for value in values]

    listed = [dict(zip(series, entries, strict=True)) for entries in zip(*series.values(), strict=True)]
    curve = by_taps(replace(curve.without(reading), taps=listed))
    return curve.asking(_ask_for_positions(taps)) if series.keys().isdisjoint(ALONG_THE_CHORD) else curve


def by_taps(curve: SheetCurve) -> SheetCurve:
    return curve if curve.is_settled(METHOD) else curve.with_entries({METHOD: Entry(value=BY_TAPS)})


def _placed(fields: Fields) -> list[SheetColumn]:
    return next((list(fields[name]) for name in ALONG_THE_CHORD if name in fields), [])


def _answered_taps(curve: SheetCurve) -> tuple[str, list[SheetColumn]]:
    """The reading for which the user listed the taps' columns, and those columns."""
    for name in (_PRESSURE, _COEFFICIENT):
        named = curve.entries.get(name, Entry()).candidate
        if named and len(named.sources) >= FEWEST_TAPS and curve.stated.was_answered(name):
            return name, [source for source in named.sources if isinstance(source, SheetColumn)]
    return "", []


def _beside_the_positions(curve: SheetCurve, fields: Fields, taps: Sequence[SheetColumn]) -> SheetCurve:
    """With what else the rows of positions hold, and without those rows if they are among the readings."""
    table = curve.region.table
    cells = [own[taps[0]].cell for own in fields.values() if taps[0] in own]
    in_line = [cell for cell in cells if cell and (cell.sheet, cell.column) == (table.sheet, taps[0].sheet_column)]
    rows = sorted({cell.row for cell in in_line})
    region = tap_positions.with_names_beside(curve, rows, taps)
    is_a_position = np.isin(table.body.sheet_rows, rows)
    for column in region.columns if is_a_position.any() else ():
        if np.array_equal(table.body.marks[:, column.position] == NUMBER, ~is_a_position):
            return replace(curve, region=replace(region, only={**region.only, column.reference: ANY_NUMBER}))
    return replace(curve, region=region)


def _unit_beside(curve: SheetCurve) -> Unit | None:
    """That of a label such as `p (Pa)` at the start of every row."""
    texts = [text for _, text in words_in_every_row(curve.region.table)]
    units = [bench_unit(split_unit(text)[1] or "") for text in texts]
    return next((unit for unit in units if unit and unit.dims == dimensions.PRESSURE), None)


def _what_they_read(curve: SheetCurve, taps: Sequence[SheetColumn]) -> str:
    """Columns with no unit are of Cp only if they, or a note that names no other pressure, say so."""
    coefficient, first = curve.profile.roles[_COEFFICIENT], taps[0]
    if first.unit or _unit_beside(curve) or curve.stated.columns.get(_PRESSURE):
        return _PRESSURE
    phrases = [first.phrase, *(remark.phrase for _, remark in curve.scope.remarks if not remark.is_header)]
    says_so = any(
        {"pressure", "coefficient"} <= one.concepts or not coefficient.symbols.isdisjoint(one.symbols)
        for one in phrases
    )
    return _COEFFICIENT if says_so or fit(coefficient, first) >= ENOUGH else _PRESSURE


def _tap_entry(curve: SheetCurve, reading: str, tap: SheetColumn) -> Entry:
    unit = None if tap.unit or reading != _PRESSURE else _unit_beside(curve)
    source = replace(tap, unit=unit, keys={**tap.keys, "unit": unit.text}) if unit else tap
    candidate = Candidate(role=curve.profile.roles[reading], sources=(source,), points=ENOUGH, restated={tap: 1.0})
    return entry_of(candidate, curve.stated.columns.get(reading))


def _ask_for_positions(taps: Sequence[SheetColumn]) -> Question:
    which = listing((tap.label for tap in taps), most=_MOST_LISTED)
    text = f"What is x/c at each of the {len(taps)} taps, in order ({which})? For lengths give `taps.station`."
    return Question(key="taps.chord_fraction", text=text, example="0, 0.05, ...")


# A row for each tap.


def surfaces_side_by_side(
    families: Families, profile: Profile, columns: Sequence[SheetColumn]
) -> dict[SheetColumn, str]:
    """`Cp upper` and `Cp lower`, perhaps at each of several angles: the curve of each such column."""
    labels: dict[SheetColumn, str] = {}
    for family in families.values() if profile.experiment.has_taps_round_a_section else ():
        sides = {column: surface_in(column.phrase) for column in family}
        if set(sides.values()) == {"upper", "lower"}:
            labels |= {one: ", ".join([sides[one], *(amount.value for amount in one.amounts)]) for one in family}
    return labels


def pooled_surveys(curves: Sequence[SheetCurve]) -> list[SheetCurve]:
    """The surfaces and the angles of one model lose their names, and so does a table of tares beside its run."""
    curves = _with_the_tare([_with_its_surface(curve) for curve in curves])
    is_one_model = all(len({curve.word(name) for curve in curves}) == 1 for name in _OF_THE_MODEL)
    places = [(curve.word(ANGLE), curve.word(SURFACE)) for curve in curves]
    if is_one_model and len(set(places)) == len(curves) and all(map(any, places)):
        return [replace(curve, name="") for curve in curves]
    return [replace(curve, name=_without_the_surface(curve)) for curve in curves]


def _with_its_surface(curve: SheetCurve) -> SheetCurve:
    side = surface_in(curve.region.read(curve.name))
    if not side or curve.word(METHOD) != BY_TAPS or curve.taps or curve.is_settled(SURFACE):
        return curve
    own = curve.region.own
    return curve.with_entries({SURFACE: Entry(value=side, cell=own[0].cell if own else None)})


def _without_the_surface(curve: SheetCurve) -> str:
    """So that the two surfaces of each survey take one name."""
    if SURFACE not in curve.entries or curve.entries[SURFACE].is_column:
        return curve.name
    return ", ".join(part for part in curve.name.split(", ") if not surface_in(curve.region.read(part)))


def _with_the_tare(curves: list[SheetCurve]) -> list[SheetCurve]:
    """Of two tables, one that is titled `Wind off` gives the other's rows at no speed."""
    tares = [curve for curve in curves if curve.region.read(curve.name).says("datum")]
    if len(curves) != 2 or len(tares) != 1 or curves[0].word(METHOD) in (BY_TAPS, BY_WAKE):
        return curves
    (tare,) = tares
    held = [name for name in _SPEEDS if name in tare.entries and not tare.entries[name].is_column]
    at_rest = tare.with_entries({name: Entry(value=_SPEEDS[name]) for name in held})
    return [replace(at_rest if curve is tare else curve, name="") for curve in curves]


def survey_groups(curves: Sequence[SheetCurve]) -> list[str]:
    """What `group_by` must add, where the taps or a wake run down the page at several angles."""
    first = curves[0]
    if not first.experiment.has_taps_round_a_section or first.taps or first.word(METHOD) not in (BY_TAPS, BY_WAKE):
        return []
    angles: dict[str, set[object]] = {}
    for curve in curves:
        entry = curve.entries.get(ANGLE, Entry())
        column = entry.candidate.si if entry.candidate and entry.is_column else np.zeros(0)
        angles.setdefault(curve.name, set()).update(column[np.isfinite(column)].tolist() or [entry.value])
    return [ANGLE] if any(len(own) > 1 for own in angles.values()) else []
