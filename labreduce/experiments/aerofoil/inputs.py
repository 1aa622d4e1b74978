"""What every method needs: the angle, the model, the tunnel and the stream; and the coefficients that each gives."""

from dataclasses import replace
from enum import StrEnum

import numpy as np

from labreduce.declare import CommonMistake, Formula, Input, Rule, Sign, chosen, given
from labreduce.experiments.shared import readings, sizes
from labreduce.physics import aerofoils
from labreduce.quantities import kinds
from labreduce.quantities.kinds import Variable


class LiftMethod(StrEnum):
    BALANCE = "balance"
    SURFACE_PRESSURE = "surface_pressure"
    WAKE = "wake"
    TABULATED = "tabulated"


class Tips(StrEnum):
    CLOSED = "closed"
    FREE = "free"


BALANCE = chosen("method", LiftMethod.BALANCE)
SURFACE_PRESSURE = chosen("method", LiftMethod.SURFACE_PRESSURE)
WAKE = chosen("method", LiftMethod.WAKE)
TABULATED = chosen("method", LiftMethod.TABULATED)
IN_A_TUNNEL = given("tunnel_height", "tunnel_area")

USUAL_THICKNESS = 0.12  # of the chord
_LAST_NACA_NAME = 9999
_THICKEST = 0.5  # of the chord

CL = Variable(name="CL", label="Lift coefficient", symbol="C_L", kind=kinds.NUMBER)
CD = Variable(name="CD", label="Drag coefficient", symbol="C_D", kind=kinds.NUMBER)
CM = Variable(name="CM", label="Moment coefficient", symbol="C_M", kind=kinds.NUMBER)

ANGLE = Input(
    name="angle",
    label="Angle of attack",
    symbol=r"\alpha",
    kind=kinds.ANGLE,
    aliases="angle of attack, alpha, α, AoA, incidence, angle of incidence",
    sign=Sign.ANY,
    setting=True,
)
AREA = Input(
    name="area",
    label="Wing area",
    symbol="S",
    kind=kinds.AREA,
    aliases="wing area, planform area",
    setting=True,
    help="in plan; in place of the chord and span",
)
THICKNESS_RATIO = Input(
    name="thickness_ratio",
    label="Thickness over the chord",
    symbol="t/c",
    kind=kinds.NUMBER,
    default=USUAL_THICKNESS,
    setting=True,
    help="only for the walls, and for the uncertainty between taps",
)
TUNNEL_AREA = Input(
    name="tunnel_area",
    label="Area of the working section",
    symbol="C",
    kind=kinds.AREA,
    setting=True,
    help="in place of its height and width",
)
VELOCITY = replace(
    readings.VELOCITY,
    label="Free-stream velocity",
    aliases="speed, U, V, air speed, wind speed, air velocity, free stream velocity, السرعة",
    sign=Sign.NOT_NEGATIVE,
)
DYNAMIC_PRESSURE = replace(readings.DYNAMIC_PRESSURE, sign=Sign.NOT_NEGATIVE, help="in place of the velocity")

INPUTS = (
    Input(
        name="method",
        label="Method",
        symbol="",
        kind=kinds.TEXT,
        choices=tuple(LiftMethod),
        default_choice=LiftMethod.BALANCE,
        setting=True,
    ),
    ANGLE,
    sizes.size(name="chord", label="Chord", symbol="c", aliases="c, chord length"),
    sizes.size(
        name="span",
        label="Span",
        symbol="b",
        aliases="b, wing span",
        mistakes=(CommonMistake(2, "the length of one wing was given for {}", common=False),),
    ),
    AREA,
    Input(
        name="tips",
        label="Tips",
        symbol="",
        kind=kinds.TEXT,
        choices=tuple(Tips),
        setting=True,
        help="closed by the tunnel's walls or by end plates, or free; by default as the tunnel's size shows",
    ),
    Input(
        name="naca",
        label="NACA number",
        symbol=r"\text{NACA}",
        kind=kinds.NUMBER,
        setting=True,
        help="four digits, such as 2412; gives the shape and thin-aerofoil theory",
    ),
    sizes.size(name="thickness", label="Thickness", symbol="t", help="in place of thickness_ratio"),
    THICKNESS_RATIO,
    sizes.size(
        name="tunnel_height", label="Height of the working section", symbol="h", help="for the walls of a closed tunnel"
    ),
    sizes.size(name="tunnel_width", label="Width of the working section", symbol="B"),
    TUNNEL_AREA,
    VELOCITY,
    DYNAMIC_PRESSURE,
    Input(
        name="total_pressure",
        label="Free stream's total pressure",
        symbol="p_0",
        kind=kinds.PRESSURE,
        sign=Sign.ANY,
        help="with static_pressure, in place of the dynamic pressure",
    ),
    Input(
        name="static_pressure",
        label="Free stream's static pressure",
        symbol=r"p_\infty",
        kind=kinds.PRESSURE,
        sign=Sign.ANY,
        default=0.0,
        by_header=False,
        help="on the same datum as the taps",
    ),
)

ALTERNATIVES = (
    readings.velocity_from_pitot(VELOCITY, DYNAMIC_PRESSURE),
    Formula.of(
        DYNAMIC_PRESSURE,
        tex=r"\lvert <total_pressure> - <static_pressure> \rvert",
        function=lambda total_pressure, static_pressure: np.abs(total_pressure - static_pressure),
        starts_from="total_pressure",
        raw=True,
        when=given("static_pressure"),
    ),
    readings.pitot_from_velocity(VELOCITY, DYNAMIC_PRESSURE),
    Formula.of(AREA, tex="<chord> <span>", function=lambda chord, span: chord * span, starts_from="chord"),
    Formula.of(
        TUNNEL_AREA,
        tex="<tunnel_height> <tunnel_width>",
        function=lambda tunnel_height, tunnel_width: tunnel_height * tunnel_width,
        starts_from="tunnel_height",
    ),
    Formula.of(
        THICKNESS_RATIO,
        tex=r"\frac{<thickness>}{<chord>}",
        function=lambda thickness, chord: thickness / chord,
        starts_from="thickness",
    ),
    Formula.of(THICKNESS_RATIO, function=lambda naca: aerofoils.naca_digits(np.max(naca))[2], fallback=True),
)
ASPECT_RATIO = Formula(
    name="aspect_ratio",
    label="Aspect ratio",
    symbol="A",
    kind=kinds.NUMBER,
    tex=r"\frac{<span>^2}{<area>}",
    function=lambda span, area: span**2 / area,
)

RULES = (
    Rule(
        broken=lambda naca: (naca > _LAST_NACA_NAME) | (naca % 1 != 0) | (naca % 100 == 0),
        reason="naca must be the four digits of a four-digit section, such as 2412",
        advice="For any other section, leave it out",
        refuse=True,
    ),
    Rule(
        broken=lambda thickness_ratio: thickness_ratio > _THICKEST,
        reason="the thickness must be less than half the chord",
        advice="Write a ratio as 0.12 or as 12 %",
        refuse=True,
    ),
)
