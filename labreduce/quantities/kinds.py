"""Kinds of quantity: the SI unit each is held in, and the units it reads well in."""

from dataclasses import dataclass

_PROPER_NAMES = ("Reynolds", "Froude", "Darcy", "Metzner", "Casson", "Manning", "Chézy", "Cross ", "API")


@dataclass(frozen=True)
class Kind:
    """A kind of quantity, such as a length or a head.

    `si` is the unit that its values are held in. `shown` lists the units that they are printed in, from small to large.
    """

    name: str
    si: str
    shown: tuple[str, ...] = ()

    @property
    def example(self) -> str:
        """A unit to offer in a message."""
        return self.shown[0] if self.shown else self.si


@dataclass(frozen=True)
class Variable:
    """A named quantity. `symbol` is TeX."""

    name: str
    label: str
    symbol: str
    kind: Kind

    @property
    def noun(self) -> str:
        """`notch angle`, for use within a sentence."""
        if self.label.startswith(_PROPER_NAMES) or self.label.partition(" ")[0].endswith(("'s", "s'")):
            return self.label
        return f"{self.label[:1].lower()}{self.label[1:]}"

    @property
    def phrase(self) -> str:
        """`the notch angle`."""
        return f"the {self.noun}"


NUMBER = Kind("pure number", "")
TEXT = Kind("text", "")
ANY = Kind("quantity in any unit", "")
DIAL = Kind("dial reading", "")
LENGTH = Kind("length", "m", ("mm", "m"))
HEAD = Kind("head", "m", ("mm", "m"))
DEPTH = Kind("depth of water", "m", ("mm", "m"))
AREA = Kind("area", "m^2", ("mm^2", "m^2"))
VOLUME = Kind("volume", "m^3", ("mL", "L", "m^3"))
TIME = Kind("time", "s")
MASS = Kind("mass", "kg", ("g", "kg"))
ANGLE = Kind("angle", "rad", ("deg",))
PER_ANGLE = Kind("change per unit angle", "1/rad")
TEMPERATURE = Kind("temperature", "K", ("°C",))
TEMPERATURE_DIFFERENCE = Kind("temperature difference", "K")
FLOW = Kind("flow rate", "m^3/s", ("mL/s", "L/s", "m^3/s"))
VELOCITY = Kind("velocity", "m/s", ("mm/s", "m/s"))
ACCELERATION = Kind("acceleration", "m/s^2")
ROTATION = Kind("speed of rotation", "rad/s", ("rpm",))
RATE = Kind("shear rate", "1/s")
PRESSURE = Kind("pressure", "Pa", ("Pa", "kPa", "MPa"))
ABSOLUTE_PRESSURE = Kind("absolute pressure", "Pa", ("kPa",))
STRESS = Kind("stress", "Pa", ("Pa", "kPa"))
FORCE = Kind("force", "N", ("mN", "N", "kN"))
TORQUE = Kind("torque", "N m", ("mN m", "N m"))
POWER = Kind("power", "W", ("W", "kW"))
DENSITY = Kind("density", "kg/m^3")
SPECIFIC_WEIGHT = Kind("specific weight", "N/m^3", ("N/m^3", "kN/m^3"))
VISCOSITY = Kind("viscosity", "Pa s", ("mPa s", "Pa s"))
KINEMATIC_VISCOSITY = Kind("kinematic viscosity", "m^2/s", ("mm^2/s",))
CONSISTENCY = Kind("consistency", "Pa s^n")
TENSION = Kind("surface tension", "N/m", ("mN/m",))
MOLAR_ENERGY = Kind("energy per mole", "J/mol", ("kJ/mol",))
POWER_DENSITY = Kind("stress times shear rate", "Pa/s")
