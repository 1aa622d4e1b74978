"""The ways of measuring a flow. An experiment lists `INPUTS`, `ALTERNATIVES` and `RULES`, and needs `flow`."""

import math

from labreduce.declare import ALWAYS, CommonMistake, Condition, Formula, Input, Rule, given
from labreduce.experiments.shared.sizes import bore, size
from labreduce.physics.friction import circle_area
from labreduce.physics.meters import ideal_meter_flow
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Real
from labreduce.quantities.kinds import Kind

MISCOUNTED = (
    CommonMistake(0.5, "{} is twice what it was", common=False),
    CommonMistake(2, "{} is half what it was", common=False),
)

FLOW = Input(
    name="flow",
    label="Flow",
    symbol="Q",
    kind=kinds.FLOW,
    aliases="flow rate, discharge, Q, volume flow, volume flow rate, volumetric flow, volumetric flow rate, "
    "actual discharge, Q actual, Qact, Durchfluss, Volumenstrom, débit, التصريف",
)
VOLUME = Input(
    name="volume",
    label="Volume collected",
    symbol=r"\mathcal{V}",
    kind=kinds.VOLUME,
    aliases="vol, V, volume collected, collected volume, water collected, collected, Volumen, الحجم",
    setting=True,
    mistakes=MISCOUNTED,
)
TIME = Input(
    name="time",
    label="Time",
    symbol="t",
    kind=kinds.TIME,
    aliases="t, collection time, time taken, duration, Zeit, temps, الزمن",
)
TANK_AREA = Input(
    name="tank_area",
    label="Plan area of the tank",
    symbol="A_T",
    kind=kinds.AREA,
    setting=True,
    by_header=False,
)

INPUTS = (
    FLOW,
    VOLUME,
    Input(
        name="mass",
        label="Mass collected",
        symbol="m",
        kind=kinds.MASS,
        aliases="m, mass collected, collected mass, collected, Masse, الكتلة",
        setting=True,
        mistakes=(*MISCOUNTED, CommonMistake(3, "the weights on the bench's 3:1 lever were given for {}")),
    ),
    TIME,
    size(
        name="tank_rise",
        label="Rise in the collecting tank",
        symbol="R_T",
        by_header=False,
        help="in place of the volume; for two levels, use `minus`",
    ),
    TANK_AREA,
    size(name="tank_length", label="Length of the tank", symbol="L_T", by_header=False),
    size(name="tank_width", label="Width of the tank", symbol="B_T", by_header=False),
    size(name="tank_diameter", label="Diameter of the tank", symbol="D_T", by_header=False),
    Input(
        name="mass_flow",
        label="Mass flow",
        symbol=r"\dot m",
        kind=Kind("mass flow rate", "kg/s", ("g/s", "kg/s")),
        aliases="mass flow rate, flow, flow rate",
    ),
    Input(name="meter_drop", label="Drop across the flow meter", symbol=r"\Delta p_m", kind=kinds.PRESSURE),
    bore(name="meter_diameter", label="Flow meter's throat", symbol="d_m"),
    bore(name="meter_pipe_diameter", label="Flow meter's pipe bore", symbol="D_m", default=math.inf),
    Input(name="meter_coefficient", label="Flow meter's coefficient", symbol="C_m", kind=kinds.NUMBER, setting=True),
)
AMOUNTS = ("flow", "volume", "mass", "tank_rise", "meter_drop")  # the inputs that are zero when nothing flows
IS_GIVEN = given(*AMOUNTS, "mass_flow")


def inputs_with(*changed: Input) -> tuple[Input, ...]:
    """`INPUTS`, with these in place of those of the same names."""
    by_name = {item.name: item for item in changed}
    return tuple(by_name.get(item.name, item) for item in INPUTS)


def _metered_flow(
    meter_drop_head: Real, meter_diameter: Real, meter_pipe_diameter: Real, meter_coefficient: Real, gravity: Real
) -> Real:
    return meter_coefficient * ideal_meter_flow(meter_drop_head, meter_diameter, meter_pipe_diameter, gravity)


def _from_meter(under_root: str, when: Condition, caution: str = "") -> Formula:
    return Formula.of(
        FLOW,
        tex=rf"<meter_coefficient> \frac{{\pi <meter_diameter>^2}}{{4}} \sqrt{{{under_root}}}",
        function=_metered_flow,
        starts_from="meter_drop_head",
        raw=True,
        when=when,
        caution=caution,
    )


ALTERNATIVES = (
    Formula.of(
        FLOW,
        tex=r"\frac{<volume>}{<time>}",
        function=lambda volume, time: volume / time,
        starts_from="volume",
        raw=True,
    ),
    Formula.of(
        FLOW,
        tex=r"\frac{<mass>}{<density> <time>}",
        function=lambda mass, density, time: mass / density / time,
        starts_from="mass",
        raw=True,
    ),
    Formula.of(
        FLOW,
        tex=r"\frac{<mass_flow>}{<density>}",
        function=lambda mass_flow, density: mass_flow / density,
        starts_from="mass_flow",
    ),
    _from_meter(
        "2 <gravity> <meter_drop_head>",
        when=~given("meter_pipe_diameter"),
        caution="The flow meter is taken as fed from a tank. In a pipe, that makes the flow too low by the factor "
        "√(1 − β⁴), unless the meter's coefficient includes it. Give the pipe's bore (`rig.meter_pipe_diameter`).",
    ),
    _from_meter(
        r"\frac{2 <gravity> <meter_drop_head>}{1 - (<meter_diameter>/<meter_pipe_diameter>)^4}",
        when=given("meter_pipe_diameter"),
    ),
    Formula.of(
        VOLUME,
        tex="<tank_area> <tank_rise>",
        function=lambda tank_area, tank_rise: tank_area * tank_rise,
        starts_from="tank_rise",
        raw=True,
    ),
    Formula.of(
        TANK_AREA,
        tex="<tank_length> <tank_width>",
        function=lambda tank_length, tank_width: tank_length * tank_width,
        starts_from="tank_length",
    ),
    Formula.of(TANK_AREA, tex=r"\frac{\pi <tank_diameter>^2}{4}", function=circle_area, takes=("tank_diameter",)),
)
RULES = (
    Rule(
        broken=lambda meter_diameter, meter_pipe_diameter: meter_diameter >= meter_pipe_diameter,
        reason="meter_diameter must be smaller than meter_pipe_diameter",
        refuse=True,
    ),
)


def mean_velocity(*, name: str, label: str, symbol: str, diameter: str, when: Condition = ALWAYS) -> Formula:
    """The flow over the area of a round section, whose bore is the value named `diameter`."""
    return Formula(
        name=name,
        label=label,
        symbol=symbol,
        kind=kinds.VELOCITY,
        tex=rf"\frac{{4 <flow>}}{{\pi <{diameter}>^2}}",
        function=lambda flow, bore: flow / circle_area(bore),
        takes=("flow", diameter),
        starts_from="flow",
        raw=True,
        when=when,
    )
