"""Rheometers. The flow in a tube or a gap comes from integrating each liquid's own law."""

from typing import NamedTuple

import numpy as np
from scipy.integrate import quad

from benchmarks.rigs.bench import Bench, Instrument
from benchmarks.rigs.session import Session
from labreduce.quantities.arrays import Array

STRESS_GAUGE = Instrument("Pa", percent=1.5)


class Liquid(NamedTuple):
    """A Herschel-Bulkley liquid, in SI, with the simplest `model` that describes it."""

    model: str
    consistency: float
    flow_index: float = 1.0
    yield_stress: float = 0.0

    def stress(self, rate: Array) -> Array:
        return self.yield_stress + self.consistency * rate**self.flow_index

    def rate(self, stress: float) -> float:
        return float((max(stress - self.yield_stress, 0) / self.consistency) ** (1 / self.flow_index))

    def session(self, bench: Bench, experiment: str) -> Session:
        truths = {
            "newtonian": {"viscosity": self.consistency},
            "power_law": {"K": self.consistency, "n": self.flow_index},
            "bingham": {"yield_stress": self.yield_stress, "plastic_viscosity": self.consistency},
            "herschel_bulkley": {"yield_stress": self.yield_stress, "K": self.consistency, "n": self.flow_index},
        }
        return _session(bench, experiment, self.model, truths[self.model])


OIL = Liquid("newtonian", consistency=0.29)
SAUCE = Liquid("power_law", consistency=3.2, flow_index=0.55)
PASTE = Liquid("bingham", consistency=0.3, yield_stress=12)
GEL = Liquid("herschel_bulkley", consistency=2.4, flow_index=0.5, yield_stress=8)


def _session(bench: Bench, experiment: str, model: str, truth: dict[str, float]) -> Session:
    return bench.session(experiment, truth, fit={"model": model, "compare": False})


def _flow_curve(bench: Bench, liquid: Liquid) -> Session:
    rate = bench.log_settings(1, 500).round(1)
    bench.read("shear_rate", rate, Instrument("1/s", decimals=1))
    bench.read("shear_stress", liquid.stress(rate), STRESS_GAUGE)
    return liquid.session(bench, "flow_curve")


def _tube(bench: Bench, liquid: Liquid, *, timed: bool = False) -> Session:
    radius = bench.size("diameter", 3, "mm", u=0.01) / 2
    length = bench.size("length", 600, "mm", u=1)
    bench.size(("fluid", "density"), 1020, "kg/m^3", u=5)
    wall_stress = bench.settings(25, 150)
    integrals = [quad(lambda s: s**2 * liquid.rate(s), liquid.yield_stress, wall)[0] for wall in wall_stress]
    flow = np.pi * radius**3 * np.array(integrals) / wall_stress**3
    pressure_drop = 2 * wall_stress * length / radius
    if timed:
        bench.read("pressure_drop", pressure_drop, Instrument("kPa", percent=1.5))
        bench.time_flow(flow, litres=0.025)
    else:
        bench.read("pressure_drop", pressure_drop, Instrument("kPa", u=0.5, decimals=1))
        bench.read("flow", flow, Instrument("mL/s", percent=1.5))
    return liquid.session(bench, "tube_rheometer")


def _coaxial(bench: Bench, liquid: Liquid) -> Session:
    bob = bench.size("bob_radius", 12.5, "mm", u=0.02)
    cup = bench.size("cup_radius", 15, "mm", u=0.02)
    length = bench.size("bob_length", 37.5, "mm", u=0.2)
    bob_stress = liquid.stress(bench.log_settings(4, 200))
    cup_stress = np.maximum(bob_stress * (bob / cup) ** 2, liquid.yield_stress)
    speed = [quad(lambda s: liquid.rate(s) / (2 * s), *ends)[0] for ends in zip(cup_stress, bob_stress, strict=True)]
    bench.read("speed", np.array(speed), Instrument("rpm", percent=0.5))
    bench.read("torque", 2 * np.pi * bob**2 * length * bob_stress, Instrument("mN m", percent=1.5))
    return liquid.session(bench, "coaxial_rheometer")


def newtonian_curve(bench: Bench) -> Session:
    return _flow_curve(bench, OIL)


def power_law_curve(bench: Bench) -> Session:
    return _flow_curve(bench, SAUCE)


def bingham_curve(bench: Bench) -> Session:
    return _flow_curve(bench, PASTE)


def herschel_bulkley_curve(bench: Bench) -> Session:
    return _flow_curve(bench, GEL)


def casson_curve(bench: Bench) -> Session:
    yield_stress, viscosity = 10.0, 0.5
    rate = bench.log_settings(1, 200).round(1)
    bench.read("shear_rate", rate, Instrument("1/s", decimals=1))
    bench.read("shear_stress", (np.sqrt(yield_stress) + np.sqrt(viscosity * rate)) ** 2, STRESS_GAUGE)
    return _session(bench, "flow_curve", "casson", {"yield_stress": yield_stress, "casson_viscosity": viscosity})


def newtonian_tube(bench: Bench) -> Session:
    return _tube(bench, OIL)


def power_law_tube(bench: Bench) -> Session:
    return _tube(bench, SAUCE)


def timed_tube(bench: Bench) -> Session:
    return _tube(bench, SAUCE, timed=True)


def bingham_tube(bench: Bench) -> Session:
    return _tube(bench, PASTE)


def power_law_coaxial(bench: Bench) -> Session:
    return _coaxial(bench, SAUCE)


def bingham_coaxial(bench: Bench) -> Session:
    return _coaxial(bench, PASTE)


def spindle(bench: Bench) -> Session:
    """A viscometer that displays the viscosity which a Newtonian liquid would need, in a wide bath."""
    speed = np.geomspace(2, 100, bench.rows).round() * np.pi / 30
    newtonian_rate = 2 * speed
    displayed = SAUCE.stress(newtonian_rate / SAUCE.flow_index) / newtonian_rate
    bench.read("speed", speed, Instrument("rpm", decimals=0))
    bench.read("apparent_viscosity", displayed, Instrument("mPa s", percent=1.5))
    return SAUCE.session(bench, "coaxial_rheometer")


RIGS = (
    newtonian_curve,
    power_law_curve,
    bingham_curve,
    herschel_bulkley_curve,
    casson_curve,
    newtonian_tube,
    power_law_tube,
    timed_tube,
    bingham_tube,
    power_law_coaxial,
    bingham_coaxial,
    spindle,
)
