"""Beds of particles: one that is held fixed, and one that the flow fluidises."""

from collections.abc import Callable

from scipy.constants import g
from scipy.optimize import brentq

from benchmarks.rigs.bench import Bench, Fluid, Instrument, circle_area
from benchmarks.rigs.session import Session
from labreduce.quantities.arrays import Real

VISCOUS, INERTIAL = 170.0, 1.6  # not Ergun's own, so that a pull towards those would show
ROTAMETER = Instrument("L/min", percent=1)
BED_GAUGE = Instrument("Pa", percent=1.5)


def _bed(bench: Bench, fluid: Fluid, *, size: float, u: float) -> tuple[float, float, Callable[[Real], Real]]:
    """The column's area, the bed's weight over that, and its drop while it is fixed. `size` and `u` are in mm."""
    area = circle_area(bench.size("diameter", 50, "mm", u=0.1))
    height = bench.size("bed_height", 300, "mm", u=1)
    diameter = bench.size("particle_diameter", size, "mm", u=u)
    density = bench.size("particle_density", 2500, "kg/m^3", u=10)
    voidage = 1 - bench.size("bed_mass", 880, "g", u=1) / (density * area * height)

    def drop(velocity: Real) -> Real:
        reynolds = velocity * diameter / (fluid.kinematic_viscosity * (1 - voidage))
        friction = VISCOUS / reynolds + INERTIAL
        return friction * fluid.density * velocity**2 * height * (1 - voidage) / (diameter * voidage**3)

    return area, height * (1 - voidage) * (density - fluid.density) * g, drop


def packed_column(bench: Bench) -> Session:
    area, _, drop = _bed(bench, bench.water(), size=3, u=0.02)
    velocity = bench.settings(0.004, 0.028)
    bench.read("flow", velocity * area, ROTAMETER)
    bench.read("pressure_drop", drop(velocity), BED_GAUGE)
    return bench.session("packed_bed", {"viscous_constant": VISCOUS, "inertial_constant": INERTIAL})


def fluidised_bed(bench: Bench) -> Session:
    """Air through fine beads, with six more rows. The curve rounds off within 10 % of the onset."""
    area, weight, drop = _bed(bench, bench.air(), size=0.5, u=0.005)
    onset = brentq(lambda velocity: drop(velocity) - weight, 1e-4, 10)
    velocity = onset * bench.settings(0.15, 2, bench.rows + 6)
    rounded = (drop(velocity) ** -30 + weight**-30) ** (-1 / 30)
    bench.read("flow", velocity * area, ROTAMETER)
    bench.read("pressure_drop", rounded, BED_GAUGE)
    return bench.session("packed_bed", {"viscous_constant": VISCOUS, "fluidisation_velocity": onset})


RIGS = (packed_column, fluidised_bed)
