"""The coefficients from the pressures at taps round a section.

A sheet has either a row for each tap, at one angle; or a row for each angle and a column for each tap (`rig.taps`).
Both are brought to a `place` round the section, a `height` over the chord line and a Cp at each tap.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from labreduce.declare import Formula, Input, RigList, Rule, Sign, given
from labreduce.declare.experiment import numbered
from labreduce.errors import InputError
from labreduce.experiments.aerofoil import surfaces
from labreduce.experiments.aerofoil.inputs import CD, CL, CM, SURFACE_PRESSURE, THICKNESS_RATIO
from labreduce.experiments.aerofoil.lift_curve import angle_levels
from labreduce.experiments.aerofoil.surfaces import Surface
from labreduce.experiments.aerofoil.tap_spacing import lift_shortfall
from labreduce.experiments.shared import sizes
from labreduce.physics import aerofoils
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Array, Mask, Real, Values
from labreduce.quantities.kinds import Variable

DOWN_THE_PAGE = SURFACE_PRESSURE & ~given("taps")
HAS_ORDINATES = given("ordinate_fraction", "ordinate")

_BEYOND_AN_EDGE = 0.02  # of the chord, for rounding and for a chord that was measured apart from the taps
_HIGHEST_ORDINATE = 0.5  # of the chord
_MOST_MISTYPED = 0.2  # of the taps
_NOSE_RADIUS = 0.01  # of the chord, roughly
_OFF_THE_CHORD = "x/c must be from 0 to 1"
_IN_PER_CENT = "If it is in per cent or is a length, give its unit"

SURFACE = Input(
    name="surface",
    label="Surface",
    symbol=r"\text{surface}",
    kind=kinds.TEXT,
    aliases="side",
    choices=("upper", "lower", "edge"),
    synonyms={
        **dict.fromkeys(
            ("u", "up", "top", "top surface", "suction", "suction side", "extrados", "extradós", "superior"), "upper"
        ),
        **dict.fromkeys(
            ("oben", "Oberseite", "superiore", "dorso", "üst", "верх", "верхняя", "علوي", "上", "上表面"), "upper"
        ),
        **dict.fromkeys(
            ("l", "bottom", "bottom surface", "pressure", "pressure side", "intrados", "intradós", "inferior"), "lower"
        ),
        **dict.fromkeys(
            ("unten", "Unterseite", "inferiore", "ventre", "alt", "низ", "нижняя", "سفلي", "下", "下表面"), "lower"
        ),
        **dict.fromkeys(("LE", "TE", "leading edge", "trailing edge", "nose", "tail"), "edge"),
    },
    setting=True,
    per_row=True,
    help="of a tap; without it, the ordinates or the order of the taps show it",
)
CHORD_FRACTION = Input(
    name="chord_fraction",
    label="Distance along the chord",
    symbol="x/c",
    kind=kinds.NUMBER,
    aliases="x/c",
    sign=Sign.ANY,
    help="of a tap, from the leading edge",
)
ORDINATE_FRACTION = Input(
    name="ordinate_fraction",
    label="Height above the chord",
    symbol="y/c",
    kind=kinds.NUMBER,
    aliases="y/c, z/c",
    sign=Sign.ANY,
    help="of a tap; this or naca is needed for the pressure drag",
)
PRESSURE = Input(
    name="pressure",
    label="Surface pressure",
    symbol="p",
    kind=kinds.PRESSURE,
    aliases="p, surface pressure, gauge pressure",
    sign=Sign.ANY,
    help="at a tap",
)
PRESSURE_COEFFICIENT = Input(
    name="pressure_coefficient",
    label="Pressure coefficient",
    symbol="C_p",
    kind=kinds.NUMBER,
    aliases="Cp",
    sign=Sign.ANY,
    help="in place of the pressure",
)
INPUTS = (
    SURFACE,
    CHORD_FRACTION,
    ORDINATE_FRACTION,
    sizes.size(name="station", label="Station", symbol="x", aliases="x", sign=Sign.ANY, help="in place of x/c"),
    sizes.size(name="ordinate", label="Ordinate", symbol="y", sign=Sign.ANY, help="in place of y/c"),
    PRESSURE,
    PRESSURE_COEFFICIENT,
)
NORMAL = Variable(name="normal_coefficient", label="Normal force coefficient", symbol="C_N", kind=kinds.NUMBER)
AXIAL = Variable(name="axial_coefficient", label="Axial force coefficient", symbol="C_X", kind=kinds.NUMBER)


def _is_off_the_chord(chord_fraction: Real) -> Real:
    return np.abs(chord_fraction - 0.5) > 0.5 + _BEYOND_AN_EDGE


def _is_no_fraction(chord_fraction: Real) -> Real:
    """If many taps are off the chord, the column is in another unit, and the rest are no better."""
    is_off = _is_off_the_chord(chord_fraction)
    return is_off | (np.mean(is_off) > _MOST_MISTYPED)


RULES = (
    Rule(broken=_is_no_fraction, reason=_OFF_THE_CHORD, advice=_IN_PER_CENT),
    Rule(
        broken=lambda ordinate_fraction: np.abs(ordinate_fraction) > _HIGHEST_ORDINATE,
        reason="y/c must be from −0.5 to 0.5",
        advice=_IN_PER_CENT,
    ),
)


def _over_the_chord(fraction: Variable, length: str) -> Formula:
    return Formula.of(
        fraction,
        tex=rf"\frac{{<{length}>}}{{<chord>}}",
        function=lambda length, chord: length / chord,
        takes=(length, "chord"),
        starts_from=length,
    )


def _from_pressure(coefficient: Variable, pressure: str) -> tuple[Formula, Formula]:
    """With a total pressure, the sign takes care of a bank of tubes in which suction raises the liquid."""
    by_total = given("total_pressure") & given("static_pressure") & ~given("dynamic_pressure")
    by_dynamic = Formula.of(
        coefficient,
        tex=rf"\frac{{<{pressure}> - <static_pressure>}}{{<dynamic_pressure>}}",
        function=lambda pressure, static, dynamic: (pressure - static) / dynamic,
        takes=(pressure, "static_pressure", "dynamic_pressure"),
        starts_from=pressure,
        raw=True,
        when=SURFACE_PRESSURE & ~by_total,
    )
    return by_dynamic, replace(
        by_dynamic,
        tex=rf"\frac{{<{pressure}> - <static_pressure>}}{{<total_pressure> - <static_pressure>}}",
        function=lambda pressure, static, total: (pressure - static) / (total - static),
        takes=(pressure, "static_pressure", "total_pressure"),
        when=SURFACE_PRESSURE & by_total,
    )


def _naca_height(naca: Real, place: Real) -> Real:
    return aerofoils.naca_ordinate(np.max(naca), aerofoils.chord_fraction_at(place), place > 0)


# A row for each tap.


def nose_weight(place: Real) -> Real:
    """Cp times this has no suction peak, so a smooth curve can show how the readings scatter."""
    return np.sqrt(aerofoils.chord_fraction_at(place) + _NOSE_RADIUS)


def _sides(find_upper: Callable[..., Mask], angle: Array, x: Array, *others: Array) -> Array:
    """1 for a tap on the upper surface, and −1 on the lower."""
    if angle_levels(angle).max() > 0:
        raise InputError("the taps were read at several angles. Take each in turn with `group_by: angle`.")
    upper = find_upper(x, *others)
    surfaces.require_both_surfaces(aerofoils.round_the_section(x, upper))
    return np.where(upper, 1.0, -1.0)


def _as_labelled(x: Array, surface: Array) -> Mask:
    return np.asarray(surface != Surface.LOWER)


def _side_by(find_upper: Callable[..., Mask], *others: str) -> Formula:
    return Formula.hidden(
        "side",
        function=partial(_sides, find_upper),
        takes=("angle", "chord_fraction", *others),
        starts_from="chord_fraction",
        across_rows=True,
    )


def _thickness_between(place: Array, height: Array) -> float:
    return abs(surfaces.greatest_thickness(place, height)) or float(THICKNESS_RATIO.default or 0)


ALTERNATIVES = (
    _over_the_chord(CHORD_FRACTION, "station"),
    _over_the_chord(ORDINATE_FRACTION, "ordinate"),
    *_from_pressure(PRESSURE_COEFFICIENT, "pressure"),
    replace(_side_by(_as_labelled, "surface"), when=given("surface")),
    replace(_side_by(surfaces.upper_by_ordinate, "ordinate_fraction"), when=~given("surface") & HAS_ORDINATES),
    replace(_side_by(surfaces.upper_by_order), when=~given("surface") & ~HAS_ORDINATES),
    Formula.hidden(
        "place", function=lambda chord_fraction, side: aerofoils.round_the_section(chord_fraction, side > 0)
    ),
    Formula.hidden(
        "ordinate_sign", function=surfaces.signs_of_ordinates, takes=("place", "ordinate_fraction"), across_rows=True
    ),
    Formula.of(
        THICKNESS_RATIO,
        function=_thickness_between,
        starts_from="height",
        across_rows=True,
        fallback=True,
        when=DOWN_THE_PAGE & HAS_ORDINATES,
    ),
)
FORMULAS = (
    Formula.hidden(
        "height",
        function=lambda ordinate_fraction, ordinate_sign: ordinate_fraction * ordinate_sign,
        when=DOWN_THE_PAGE & HAS_ORDINATES,
    ),
    Formula.hidden("height", function=_naca_height, when=DOWN_THE_PAGE & ~HAS_ORDINATES),
    Formula.hidden(
        "weighted_pressure",
        function=lambda pressure_coefficient, place: pressure_coefficient * nose_weight(place),
        when=DOWN_THE_PAGE,
    ),
    Formula.hidden(
        "tap_shortfall",
        function=lambda place, thickness_ratio: lift_shortfall(place, float(np.mean(thickness_ratio))),
        across_rows=True,
        when=DOWN_THE_PAGE,
    ),
)


# A column for each tap.


def at_each_tap(values: Values, name: str) -> Array:
    """`place`, `height` or `pressure_coefficient`, with the taps along the last axis; empty if there is none."""
    if name in values:
        return np.asarray(values[name])
    each: list[Real] = []
    while f"{name}_{len(each) + 1}" in values:
        each.append(values[f"{name}_{len(each) + 1}"])
    return _stacked(*each) if each else np.zeros(0)


def _stacked(*each: Real) -> Array:
    return np.stack(np.broadcast_arrays(*each), axis=-1)


def _first_row(stacked: Array) -> Array:
    """The taps stay where they are, though the chord or the NACA number may have been given as a column."""
    return np.asarray(np.atleast_2d(stacked)[0])


def _field(taps: list[dict[str, float]], *names: str) -> tuple[str, Array] | None:
    """The first of these keys that every tap has, and its values."""
    for name in names:
        if all(name in tap for tap in taps):
            return name, np.array([tap[name] for tap in taps])
    if any(name in tap for tap in taps for name in names):
        raise InputError(f"give every tap its {names[0]}, or none.")
    return None


def _listed_sides(taps: list[dict[str, float]]) -> tuple[Mask, Array]:
    """Which taps are on the upper surface, and the sign that each one's ordinate needs."""
    along, across = _field(taps, "chord_fraction", "station"), _field(taps, "ordinate_fraction", "ordinate")
    labels = _field(taps, "surface")
    if not taps or along is None:
        raise InputError("give every tap a chord_fraction, which is its x/c; or a station.")
    name, x = along
    if name == "chord_fraction" and _is_off_the_chord(x).any():
        raise InputError(f"{_OFF_THE_CHORD}. {_IN_PER_CENT}.")
    if name == "station":  # the chord is not known here, and only the order of the taps matters
        x = x / (np.abs(x).max() * (1 + _BEYOND_AN_EDGE) or 1.0)
    if labels:
        upper = _as_labelled(x, labels[1])
    else:
        upper = surfaces.upper_by_ordinate(x, across[1]) if across else surfaces.upper_by_order(x)
    place = aerofoils.round_the_section(x, upper)
    surfaces.require_both_surfaces(place)
    return upper, surfaces.signs_of_ordinates(place, across[1]) if across else np.zeros(0)


def _at_tap(number: int, upper: bool, ordinate_sign: float | None) -> Iterator[Formula]:
    chord_fraction = numbered(CHORD_FRACTION, number)
    yield _over_the_chord(chord_fraction, f"station_{number}")
    yield from _from_pressure(numbered(PRESSURE_COEFFICIENT, number), f"pressure_{number}")
    yield Formula.hidden(
        f"place_{number}", function=lambda x: aerofoils.round_the_section(x, upper), takes=(chord_fraction.name,)
    )
    if ordinate_sign is None:
        yield Formula.hidden(f"height_{number}", function=_naca_height, takes=("naca", f"place_{number}"))
        return
    ordinate_fraction = numbered(ORDINATE_FRACTION, number)
    yield _over_the_chord(ordinate_fraction, f"ordinate_{number}")
    yield Formula.hidden(f"height_{number}", function=lambda y: ordinate_sign * y, takes=(ordinate_fraction.name,))


def _load_of_taps(load: str, count: int, *at_taps: Real) -> Real:
    """`at_taps` are each tap's place, then each one's Cp, and then each one's height if that is known."""
    place, pressure = _first_row(_stacked(*at_taps[:count])), _stacked(*at_taps[count : 2 * count])
    height = _first_row(_stacked(*at_taps[2 * count :])) if at_taps[2 * count :] else np.zeros(count)
    return getattr(aerofoils.pressure_loads(place, height, pressure), load)


def _thickness_of_taps(*at_taps: Real) -> float:
    place, height = np.split(_first_row(_stacked(*at_taps)), 2)
    return _thickness_between(place, height)


def _shortfall_of_taps(thickness_ratio: Real, *place: Real) -> float:
    return lift_shortfall(_first_row(_stacked(*place)), float(np.mean(thickness_ratio)))


_IN_WIND_AXES = (
    Formula.of(
        CL,
        tex=r"<normal_coefficient> \cos <angle> - <axial_coefficient> \sin <angle>",
        function=aerofoils.lift_from,
        takes=(NORMAL.name, AXIAL.name, "angle"),
        starts_from=NORMAL.name,
    ),
    Formula.of(
        CL,
        tex=r"<normal_coefficient> \cos <angle>",
        function=lambda normal_coefficient, angle: normal_coefficient * np.cos(angle),
        starts_from=NORMAL.name,
        fallback=True,
    ),
    Formula.of(
        CD,
        tex=r"<normal_coefficient> \sin <angle> + <axial_coefficient> \cos <angle>",
        function=aerofoils.drag_from,
        takes=(NORMAL.name, AXIAL.name, "angle"),
    ),
)


def from_taps(taps: list[dict[str, float]]) -> tuple[Formula, ...]:
    """The formulas for a sheet with a column for each tap."""
    upper, ordinate_signs = _listed_sides(taps)
    numbers = range(1, len(taps) + 1)
    signs = ordinate_signs.tolist() or [None] * len(taps)
    places, pressures, heights = (
        tuple(f"{name}_{number}" for number in numbers) for name in ("place", "pressure_coefficient", "height")
    )

    def load(variable: Variable, which: str, *shape: str) -> Formula:
        function = partial(_load_of_taps, which, len(taps))
        return Formula.of(variable, function=function, takes=(*places, *pressures, *shape), starts_from=pressures[0])

    of_the_section = (
        load(NORMAL, "normal"),
        load(AXIAL, "axial", *heights),
        load(CM, "moment", *heights),
        replace(load(CM, "moment"), fallback=True),
        *_IN_WIND_AXES,
        Formula.of(
            THICKNESS_RATIO,
            function=_thickness_of_taps,
            takes=(*places, *heights),
            starts_from=heights[0],
            fallback=True,
        ),
        Formula.hidden("tap_shortfall", function=_shortfall_of_taps, takes=("thickness_ratio", *places)),
    )
    of_each_tap = (formula for tap in zip(numbers, upper.tolist(), signs, strict=True) for formula in _at_tap(*tap))
    return (*of_each_tap, *(replace(formula, when=SURFACE_PRESSURE) for formula in of_the_section))


RIG_LIST = RigList(
    key="taps",
    columns={"column": "pressure", "coefficient": "pressure_coefficient"},
    fields=("chord_fraction", "station", "ordinate_fraction", "ordinate", "surface"),
    build=from_taps,
    help="for a column for each tap, each {column, chord_fraction, ordinate_fraction, surface}, with `coefficient` in "
    "place of `column` for a column of Cp",
    round_a_section=True,
)
