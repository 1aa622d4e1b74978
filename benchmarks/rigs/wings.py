"""Aerofoils in a wind tunnel: on a balance, with taps round them, and with a traverse of the wake."""

from typing import NamedTuple

import numpy as np

from benchmarks.rigs.bench import Bench, Instrument
from benchmarks.rigs.session import Session
from labreduce.quantities.arrays import Array

TAP_GAUGE = Instrument("Pa", u=3, decimals=0)
PROTRACTOR = Instrument("deg", u=0.1, decimals=1)
EXACT_RATIO = Instrument("", decimals=4)
STATIONS = np.array([0.0125, 0.025, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9])  # x/c, on each surface


def aerofoil_on_balance(bench: Bench) -> Session:
    """Turned 2° at a time. The lift rounds off over the last 4° before the stall, which may be anywhere near 13°."""
    slope, no_lift, least_drag, factor = 5.7, np.radians(-2), 0.014, 0.012
    stall, rounding = np.radians(bench.rng.uniform(12, 14)), np.radians(4)
    air = bench.air()
    area = bench.size("chord", 100, "mm", u=0.2) * bench.size("span", 300, "mm", u=1)
    angle = np.radians(np.arange(-4.0, 19, 2))
    into_the_stall = np.maximum(angle - stall + rounding, 0)
    lift = slope * (angle - no_lift - into_the_stall**2 / (2 * rounding))
    drag = least_drag + factor * lift**2 + 6 * into_the_stall**2
    pressure = np.full(len(angle), air.density * 25**2 / 2)
    bench.read("angle", angle, PROTRACTOR)
    bench.read("dynamic_pressure", pressure, Instrument("Pa", percent=0.7, decimals=0))
    bench.read("lift", lift * pressure * area, Instrument("N", u=0.08, decimals=2))
    bench.read("drag", drag * pressure * area, Instrument("N", u=0.01, decimals=3))
    truth = {
        "lift_slope": slope,
        "zero_lift_angle": no_lift,
        "max_lift_coefficient": lift.max(),
        "stall_angle": stall,
        "zero_lift_drag": least_drag,
    }
    return bench.session("aerofoil", truth)


class Section(NamedTuple):
    """A Kármán-Trefftz section: its circle's centre, and the angle of its trailing edge in rad."""

    centre: complex
    tail_angle: float = np.radians(14)

    def _mapped(self, circle: Array) -> tuple[Array, Array]:
        """The section, and the derivative of the map."""
        power = 2 - self.tail_angle / np.pi
        ratio = ((circle - 1) / (circle + 1)) ** power
        return power * (1 + ratio) / (1 - ratio), 4 * power**2 * ratio / ((1 - ratio) ** 2 * (circle**2 - 1))

    def flow(self, angle: float) -> tuple[Array, Array, Array, float]:
        """x/c, y/c and Cp at the taps, from the tail over the top and back; and the exact CL."""
        radius, to_the_tail = abs(1 - self.centre), np.angle(1 - self.centre)
        around = to_the_tail + np.linspace(0, 2 * np.pi, 2001)[1:-1]
        section, stretch = self._mapped(self.centre + radius * np.exp(1j * around))
        tail = 2 - self.tail_angle / np.pi
        nose = int(np.argmax(np.abs(section - tail)))
        chord = tail - section[nose]
        section, stream = (section - section[nose]) / chord, angle + np.angle(chord)
        speed = 2 * (np.sin(around - stream) + np.sin(stream - to_the_tail)) / np.abs(stretch)
        index = np.arange(len(section), dtype=float)
        upper = np.interp(STATIONS[::-1], section.real[nose::-1], index[nose::-1])
        lower = np.interp(STATIONS, section.real[nose:], index[nose:])
        taps = np.concatenate([upper, [nose], lower])
        x, y, pressure = (np.interp(taps, index, column) for column in (section.real, section.imag, 1 - speed**2))
        return x, y, pressure, 8 * np.pi * radius * np.sin(stream - to_the_tail) / abs(chord)


def _any_section(bench: Bench) -> Section:
    """From 9 to 18 % thick, with up to 4 % camber: what the taps miss depends on the shape."""
    return Section(complex(-bench.rng.uniform(0.04, 0.12), bench.rng.uniform(0, 0.08)))


def aerofoil_with_taps(bench: Bench) -> Session:
    """25 taps at one angle, a row for each."""
    bench.air()
    angle = bench.size("angle", round(bench.rng.uniform(2, 8)), "deg", u=0.1)
    free_stream = bench.size("dynamic_pressure", 240, "Pa", u=2)
    x, y, pressure, lift = _any_section(bench).flow(angle)
    bench.read("chord_fraction", x, EXACT_RATIO)
    bench.read("ordinate_fraction", y, EXACT_RATIO)
    bench.read("pressure", free_stream * pressure, TAP_GAUGE)
    return bench.session("aerofoil", {"CL": lift, "CD": 0.0}, rig={"method": "surface_pressure"})


def aerofoil_sweep_with_taps(bench: Bench) -> Session:
    """The same taps, a column for each, from −4° to 8°."""
    bench.air()
    free_stream = bench.size("dynamic_pressure", 240, "Pa", u=2)
    section, angle = _any_section(bench), np.radians(np.arange(-4.0, 9, 2))
    (x, *_), (y, *_), pressures, lift = zip(*map(section.flow, angle), strict=True)
    bench.read("angle", angle, PROTRACTOR)
    taps = []
    for number, pressure in enumerate(np.transpose(pressures)):
        bench.read(f"p{number + 1}", free_stream * pressure, TAP_GAUGE, gives="pressure")
        taps.append(
            {"column": f"p{number + 1}", "chord_fraction": f"{x[number]:.4f}", "ordinate_fraction": f"{y[number]:.4f}"}
        )
    slope, intercept = np.polyfit(angle, lift, 1)
    truth = {"lift_slope": slope, "zero_lift_angle": -intercept / slope}
    return bench.session("aerofoil", truth, rig={"method": "surface_pressure", "taps": taps})


def aerofoil_wake(bench: Bench) -> Session:
    """A Gaussian wake, traversed in 2 mm steps."""
    deficit, width = 0.15, 0.006
    bench.air()
    chord = bench.size("chord", 150, "mm", u=0.2)
    free_stream = bench.size("velocity", 20, "m/s", u=0.02)
    drag = 2 / chord * width * np.sqrt(np.pi) * (deficit - deficit**2 / np.sqrt(2))
    position = np.linspace(-0.02, 0.02, 21)
    velocity = free_stream * (1 - deficit * np.exp(-((position / width) ** 2)))
    bench.read("position", position, Instrument("mm", decimals=0))
    bench.read("wake_velocity", velocity, Instrument("m/s", percent=0.4, decimals=2))
    return bench.session("aerofoil", {"CD": drag}, rig={"method": "wake"})


RIGS = (aerofoil_on_balance, aerofoil_with_taps, aerofoil_sweep_with_taps, aerofoil_wake)
