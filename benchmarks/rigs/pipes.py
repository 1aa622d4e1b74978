"""Rigs that run full: pipes, fittings, meters, a venturi duct and a pump."""

import numpy as np
from fluids.friction import Clamond
from scipy.constants import g

from benchmarks.rigs.bench import RULE, Bench, Instrument, circle_area
from benchmarks.rigs.session import Session
from labreduce.quantities.arrays import Array

ROTAMETER = Instrument("L/min", percent=1.0)


def _pipe(bench: Bench, reynolds: Array, friction_factor: Array, truth: dict[str, float]) -> Session:
    water = bench.water()
    diameter = bench.size("diameter", 6, "mm", u=0.02)
    length = bench.size("length", 1.5, "m", u=0.002)
    velocity = reynolds * water.kinematic_viscosity / diameter
    drop = friction_factor * length / diameter * water.density * velocity**2 / 2
    bench.read("flow", velocity * circle_area(diameter), ROTAMETER)
    bench.read("pressure_drop", drop, Instrument("Pa", percent=1.5))
    return bench.session("pipe_friction", truth)


def _colebrook(reynolds: Array, relative_roughness: float) -> Array:
    return np.array([Clamond(number, relative_roughness) for number in reynolds])


def laminar_pipe(bench: Bench) -> Session:
    water = bench.water()
    diameter = bench.size("diameter", 3, "mm", u=0.01)
    length = bench.size("length", 500, "mm", u=1)
    velocity = bench.settings(500, 1800) * water.kinematic_viscosity / diameter
    bench.time_flow(velocity * circle_area(diameter), litres=0.1)
    bench.read("pressure_drop", 32 * water.kinematic_viscosity * length * velocity / (g * diameter**2), RULE)
    return bench.session("pipe_friction", {"laminar_constant": 64})


def smooth_pipe(bench: Bench) -> Session:
    coefficient, exponent = 0.3164, -0.25
    reynolds = bench.log_settings(6000, 40_000)
    truth = {"turbulent_coefficient": coefficient, "turbulent_exponent": exponent}
    return _pipe(bench, reynolds, coefficient * reynolds**exponent, truth)


def rough_pipe(bench: Bench) -> Session:
    roughness = 0.004
    reynolds = bench.log_settings(6000, 40_000)
    return _pipe(bench, reynolds, _colebrook(reynolds, roughness), {"relative_roughness": roughness})


def pipe_in_both_regimes(bench: Bench) -> Session:
    roughness = 0.004
    slow = bench.settings(500, 1800, rows=bench.rows // 2)
    fast = bench.log_settings(6000, 40_000, rows=bench.rows - len(slow))
    friction_factor = np.concatenate([64 / slow, _colebrook(fast, roughness)])
    truth = {"laminar_constant": 64, "relative_roughness": roughness}
    return _pipe(bench, np.concatenate([slow, fast]), friction_factor, truth)


def elbow(bench: Bench) -> Session:
    k = 0.8
    bench.water()
    diameter = bench.size("diameter", 19.6, "mm", u=0.1)
    flow = bench.settings(0.15e-3, 0.5e-3)
    bench.time_flow(flow, litres=10)
    bench.read("pressure_drop", k * (flow / circle_area(diameter)) ** 2 / (2 * g), RULE)
    return bench.session("minor_loss", {"K": k}, rig={"fitting": "elbow"})


def globe_valve(bench: Bench) -> Session:
    """The taps stand some way off, so that the pipe's own friction is in the reading."""
    k = 8.0
    water = bench.water()
    diameter = bench.size("diameter", 19.6, "mm", u=0.1)
    length = bench.size("length", 400, "mm", u=2)
    velocity = bench.settings(0.6, 2.0)
    friction = _colebrook(velocity * diameter / water.kinematic_viscosity, 0) * length / diameter
    bench.read("flow", velocity * circle_area(diameter), ROTAMETER)
    bench.read("pressure_drop", (k + friction) * water.density * velocity**2 / 2, Instrument("kPa", percent=2))
    return bench.session("minor_loss", {"K": k}, rig={"fitting": "globe_valve"})


def enlargement(bench: Bench) -> Session:
    """Borda and Carnot's loss. The pressure rises across it."""
    bench.water()
    inlet = circle_area(bench.size("diameter", 14, "mm", u=0.05))
    outlet = circle_area(bench.size("outlet_diameter", 26, "mm", u=0.05))
    k = (1 - inlet / outlet) ** 2
    flow = bench.settings(0.15e-3, 0.4e-3)
    velocity_head = (flow / inlet) ** 2 / (2 * g)
    bench.time_flow(flow, litres=10)
    bench.read("pressure_drop", (k - 1 + (inlet / outlet) ** 2) * velocity_head, RULE)
    return bench.session("minor_loss", {"K": k}, rig={"fitting": "enlargement"})


def _meter(bench: Bench, kind: str, cd: float) -> Session:
    bench.water()
    bore = bench.size("diameter", 32, "mm", u=0.1)
    throat = bench.size("throat_diameter", 16, "mm", u=0.05)
    head = bench.settings(0.04, 0.35)
    bench.read("pressure_drop", head, RULE)
    bench.time_flow(cd * circle_area(throat) * np.sqrt(2 * g * head / (1 - (throat / bore) ** 4)), litres=10)
    return bench.session("flow_meter", {"Cd": cd}, rig={"type": kind})


def venturi_meter(bench: Bench) -> Session:
    return _meter(bench, "venturi", cd=0.97)


def orifice_meter(bench: Bench) -> Session:
    return _meter(bench, "orifice", cd=0.62)


def venturi_duct(bench: Bench) -> Session:
    cd, loss_coefficient, inlet_head = 0.975, 0.2, 0.35
    bores = (25, 14, 10, 15, 25)  # mm
    positions = (0, 30, 50, 90, 160)  # mm
    areas = [
        circle_area(bench.size(("rig", "taps", tap, "diameter"), bore, "mm", u=0.05)) for tap, bore in enumerate(bores)
    ]
    inlet, throat = areas[0], min(areas)
    lost_at_throat = (1 - (throat / inlet) ** 2) * (1 / cd**2 - 1)
    losses = (0, 0.01, lost_at_throat, 0.14, loss_coefficient)  # in velocity heads of the throat
    flow = bench.settings(0.07e-3, 0.18e-3)
    bench.time_flow(flow, litres=5)
    taps: list[dict[str, str]] = []
    for area, loss, position in zip(areas, losses, positions, strict=True):
        name = f"h{len(taps) + 1}"
        head = inlet_head + flow**2 / (2 * g) * (inlet**-2 - area**-2 - loss * throat**-2)
        bench.read(name, head, RULE, gives="static_head")
        taps.append({"column": name, "position": f"{position} mm"})
    return bench.session("bernoulli", {"Cd": cd, "loss_coefficient": loss_coefficient}, rig={"taps": taps})


def pump(bench: Bench) -> Session:
    shutoff_head, best_efficiency, best_flow = 12.0, 0.55, 0.95e-3
    water = bench.water()
    speed = bench.size("speed", 2800, "rpm", u=10)
    flow = bench.settings(0.15e-3, 1.5e-3)
    head = shutoff_head * (1 - (flow / 1.9e-3) ** 2)
    efficiency = best_efficiency * flow / best_flow * (2 - flow / best_flow)
    pressure = water.density * g * head
    bench.read("flow", flow, Instrument("L/s", percent=1.5))
    bench.read("pressure_rise", pressure, Instrument("kPa", percent=1))
    bench.read("torque", pressure * flow / (efficiency * speed), Instrument("N m", percent=1.5))
    truth = {"shutoff_head": shutoff_head, "best_efficiency": best_efficiency, "best_flow": best_flow}
    return bench.session("pump", truth)


def pump_with_steady_losses(bench: Bench) -> Session:
    """The shaft power rises in a straight line from that at shut-off, so the efficiency is no polynomial."""
    shutoff_head = 15.0
    water = bench.water()
    speed = bench.size("speed", 2850, "rpm", u=10)

    def pressure(flow: Array) -> Array:
        return water.density * g * shutoff_head * (1 + 30 * flow - (flow / 2e-3) ** 2)

    def power(flow: Array) -> Array:
        return 90 + 1.1e5 * flow

    flow = bench.settings(0.15e-3, 1.65e-3)
    bench.read("flow", flow, Instrument("L/s", percent=1.5))
    bench.read("pressure_rise", pressure(flow), Instrument("kPa", percent=1))
    bench.read("torque", power(flow) / speed, Instrument("N m", percent=1.5))
    flows = np.linspace(flow[0], flow[-1], 20_001)
    efficiency = pressure(flows) * flows / power(flows)
    truth = {"shutoff_head": shutoff_head, "best_efficiency": efficiency.max(), "best_flow": flows[efficiency.argmax()]}
    return bench.session("pump", truth)


def pelton_wheel(bench: Bench) -> Session:
    """Braked to several speeds under one jet."""
    best_efficiency, best_speed, flow, pressure = 0.6, 100.0, 0.6e-3, 150e3
    bench.water()
    speed = bench.settings(30, 170)
    efficiency = best_efficiency * speed / best_speed * (2 - speed / best_speed)
    bench.read("speed", speed, Instrument("rpm", percent=1))
    bench.read("flow", np.full(bench.rows, flow), ROTAMETER)
    bench.read("pressure_rise", np.full(bench.rows, pressure), Instrument("kPa", percent=1))
    bench.read("torque", efficiency * pressure * flow / speed, Instrument("N m", u=0.01, decimals=3))
    truth = {"best_efficiency": best_efficiency, "best_speed": best_speed}
    return bench.session("pump", truth, rig={"mode": "turbine"})


RIGS = (
    laminar_pipe,
    smooth_pipe,
    rough_pipe,
    pipe_in_both_regimes,
    elbow,
    globe_valve,
    enlargement,
    venturi_meter,
    orifice_meter,
    venturi_duct,
    pump,
    pump_with_steady_losses,
    pelton_wheel,
)
