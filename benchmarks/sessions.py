"""Simulated sessions with known answers, written apart from labreduce.

Each has the errors of a real bench: every reading is off at random, and every rig constant is off once for the session.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from chemicals import iapws95_rho, mu_IAPWS
from fluids.friction import Clamond

G = 9.80665


@dataclass
class Session:
    config: dict[str, Any]
    frame: Any
    truth: dict[str, float]


@dataclass
class Bench:
    """Draws the errors, and writes them into the config as a user would state them."""

    rng: np.random.Generator
    stated: bool
    shared: bool

    def __post_init__(self) -> None:
        self.columns: dict[str, dict[str, str]] = {}
        self.cells: dict[str, Any] = {}

    def constant(self, true: float, u: float, unit: str) -> str:
        return f"{true + u * self.rng.standard_normal():.8g} ± {u} {unit}" if self.shared else f"{true} {unit}"

    def read(self, name: str, unit: str, true: Any, u: float, percent: bool = False) -> None:
        noise = u * self.rng.standard_normal(len(true)) * (true / 100 if percent else 1)
        self.cells[f"{name} ({unit})"] = [float(f"{value:.4g}") for value in true + noise]
        self.columns[name] = {"uncertainty": f"{u} {'%' if percent else unit}"} if self.stated else {}

    def session(self, truth: dict[str, float], **config: Any) -> Session:
        return Session(config | {"columns": self.columns}, pd.DataFrame(self.cells), truth)


def weir(bench: Bench, rows: int) -> Session:
    head = np.linspace(30, 70, rows)
    flow = 0.6 * 8 / 15 * np.sqrt(2 * G) * (head / 1e3) ** 2.5
    bench.read("head", "mm", head, 0.3)
    bench.read("time", "s", 0.03 / flow, 0.2)
    bench.columns["head"]["zero"] = bench.constant(0, 0.2, "mm")
    rig = {"shape": "v_notch", "angle": bench.constant(90, 0.5, "deg"), "volume": bench.constant(30, 0.15, "L")}
    return bench.session({"Cd": 0.6}, experiment="weir", rig=rig)


def _pipe(bench: Bench, reynolds: Any, factor: Any, truth: dict[str, float]) -> Session:
    density = iapws95_rho(293.15, 101_325)
    velocity = reynolds * mu_IAPWS(293.15, density) / density / 0.006
    bench.read("flow", "L/min", 6e4 * velocity * np.pi * 0.003**2, 1, percent=True)
    bench.read("pressure_drop", "Pa", factor * 1.5 / 0.006 * density * velocity**2 / 2, 1.5, percent=True)
    rig = {"diameter": bench.constant(6, 0.02, "mm"), "length": bench.constant(1.5, 0.002, "m")}
    fluid = {"name": "water", "temperature": bench.constant(20, 0.5, "°C")}
    return bench.session(truth, experiment="pipe_friction", rig=rig, fluid=fluid)


def rough_pipe(bench: Bench, rows: int) -> Session:
    """Half the rows laminar, half turbulent."""
    slow, fast = np.linspace(500, 1800, rows // 2), np.geomspace(6000, 40_000, rows - rows // 2)
    factor = np.r_[64 / slow, [Clamond(reynolds, 0.004) for reynolds in fast]]
    return _pipe(bench, np.r_[slow, fast], factor, {"laminar_constant": 64, "relative_roughness": 0.004})


def smooth_pipe(bench: Bench, rows: int) -> Session:
    reynolds = np.geomspace(6000, 40_000, rows)
    truth = {"turbulent_coefficient": 0.3164, "turbulent_exponent": -0.25}
    return _pipe(bench, reynolds, 0.3164 * reynolds**-0.25, truth)


def tube(bench: Bench, rows: int) -> Session:
    drop, n = np.geomspace(20e3, 120e3, rows), 0.55
    flow = np.pi * n / (3 * n + 1) * 0.0015**3 * (drop * 0.0015 / (2 * 0.6 * 3.2)) ** (1 / n)
    bench.read("pressure_drop", "kPa", drop / 1e3, 0.3)
    bench.read("flow", "mL/s", 1e6 * flow, 1.5, percent=True)
    rig = {"diameter": bench.constant(3, 0.01, "mm"), "length": bench.constant(600, 1, "mm")}
    return bench.session({"K": 3.2, "n": n}, experiment="tube_rheometer", rig=rig, fit={"compare": False})


def coaxial(bench: Bench, rows: int) -> Session:
    rpm, n = np.geomspace(1, 200, rows), 0.45
    stress = 2.5 * (2 * rpm * np.pi / 30 / (n * (1 - (12.5 / 15) ** (2 / n)))) ** n
    bench.read("speed", "rpm", rpm, 0.5, percent=True)
    bench.read("torque", "mN m", 1e3 * stress * 2 * np.pi * 0.0125**2 * 0.0375, 1.5, percent=True)
    sizes = {"bob_radius": (12.5, 0.02), "cup_radius": (15, 0.02), "bob_length": (37.5, 0.2)}
    rig = {name: bench.constant(*size, "mm") for name, size in sizes.items()}
    return bench.session({"K": 2.5, "n": n}, experiment="coaxial_rheometer", rig=rig, fit={"compare": False})


RIGS: dict[str, Callable[[Bench, int], Session]] = {
    rig.__name__: rig for rig in (weir, rough_pipe, smooth_pipe, tube, coaxial)
}


def plant_slip(session: Session, rng: np.random.Generator, kind: str) -> int:
    """Slip the decimal point of one cell, or swap its first two digits. Returns the cell's line."""
    while True:
        row, column = rng.integers(len(session.frame)), rng.integers(2)
        value = session.frame.iat[row, column]
        mantissa, exponent = f"{value:.3e}".split("e")
        if kind == "decimal point":
            session.frame.iat[row, column] = float(f"{mantissa}e{int(exponent) + rng.choice([-1, 1])}")
        elif mantissa[2] not in ("0", mantissa[0]):
            session.frame.iat[row, column] = float(f"{mantissa[2]}.{mantissa[0]}{mantissa[3:]}e{exponent}")
        else:
            continue
        return int(row) + 2
