"""Simulated logs with known answers. Their noise is correlated in time, and each setting has an error of its own."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray
from scipy.signal import lfilter

import labreduce

Array = NDArray[np.float64]

GRAVITY = 9.80665  # m/s²
AIR, WATER = 1.2, 1000.0  # kg/m³
_SETTLING_SAMPLES = 500  # drawn and thrown away, so that the noise starts at its full size


class LoggedSession(NamedTuple):
    """The text of each file by its name; a config without its `data`; and one result with its true value."""

    files: Mapping[str, str]
    config: dict[str, Any]
    result: str
    truth: float

    def write(self, folder: Path) -> Path:
        """Returns the folder, or its only file."""
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in self.files.items():
            (folder / name).write_text(text, "utf-8")
        return folder if len(self.files) > 1 else folder / next(iter(self.files))

    def run(self, folder: Path) -> labreduce.Results:
        return labreduce.run_sheet(self.write(folder), rig=self.config)


def noise(rng: Generator, count: int, correlation: float) -> Array:
    """Of standard deviation 1, with this correlation between each sample and the next."""
    shocks = rng.normal(0, np.sqrt(1 - correlation**2), count + _SETTLING_SAMPLES)
    return np.asarray(lfilter([1], [1, -correlation], shocks)[_SETTLING_SAMPLES:])


def lagging(steps: Array, samples: float) -> Array:
    """What a meter shows that follows with this time constant."""
    kept = np.exp(-1 / samples)
    return np.asarray(steps[0] + lfilter([1 - kept], [1, -kept], steps - steps[0]))


def csv_text(columns: Mapping[str, ArrayLike], seconds: float | None = 0.01) -> str:
    """With a clock that ticks so many `seconds`, if any."""
    table = np.column_stack(np.broadcast_arrays(*columns.values()))
    headers = list(columns)
    if seconds:
        table, headers = np.column_stack([np.arange(len(table)) * seconds, table]), ["Time (s)", *headers]
    row = ",".join(["%.7g"] * len(headers)) + "\n"
    return ",".join(headers) + "\n" + (row * len(table)) % tuple(table.ravel().tolist())


# The rigs. `scatter` is the standard deviation of a setting's own error, as a share of its reading.

SPHERE = {
    "experiment": "drag",
    "rig": {"body": "sphere", "diameter": "60 mm"},
    "fluid": {"density": f"{AIR} kg/m^3", "viscosity": "0.018 mPa s"},
}
SPHERE_CD = 0.47


def sphere_drag(speed: float) -> float:
    """In N, at a speed in m/s."""
    return SPHERE_CD * AIR / 2 * speed**2 * np.pi * 0.03**2


def file_for_each_speed(rng: Generator, correlation: float, scatter: float, samples: int = 300) -> LoggedSession:
    """The speed is in the name. The balance reads 0.04 N with the wind off."""
    files = {"wind_off.csv": csv_text({"Drag (N)": 0.04 + 0.002 * noise(rng, samples, correlation)})}
    for speed in range(10, 31, 4):
        drag = sphere_drag(speed) * (1 + rng.normal(0, scatter) + 0.02 * noise(rng, samples, correlation))
        files[f"U={speed}mps.csv"] = csv_text({"Drag (N)": 0.04 + drag})
    return LoggedSession(files, SPHERE, "Cd", SPHERE_CD)


def one_speed(rng: Generator, correlation: float, scatter: float) -> LoggedSession:
    """A single operating point cannot show the scatter between settings, so it has none."""
    drag = sphere_drag(20) * (1 + 0.02 * noise(rng, 1000, correlation))
    return LoggedSession({"log.csv": csv_text({"Drag (N)": drag, "Speed (m/s)": 20})}, SPHERE, "Cd", SPHERE_CD)


def steps_in_one_log(rng: Generator, correlation: float, scatter: float) -> LoggedSession:
    """An orifice meter at six flows. The flow meter lags behind each step."""
    cd, throat, pipe, samples = 0.61, 0.012, 0.025, 200
    flows = np.linspace(0.12e-3, 0.52e-3, 6)
    drops = WATER / 2 * (flows / (cd * np.pi * throat**2 / 4)) ** 2 * (1 - (throat / pipe) ** 4)
    drop = np.repeat(drops * (1 + rng.normal(0, scatter, len(flows))), samples)
    flow = lagging(np.repeat(flows, samples), 10)
    columns = {
        "Flow (L/s)": 1e3 * flow * (1 + 0.004 * noise(rng, len(flow), correlation)),
        "Differential pressure (Pa)": drop * (1 + 0.01 * noise(rng, len(flow), correlation)),
    }
    config = {
        "experiment": "flow_meter",
        "rig": {"type": "orifice", "throat_diameter": "12 mm", "diameter": "25 mm"},
        "fluid": {"density": f"{WATER} kg/m^3", "viscosity": "1 mPa s"},
    }
    return LoggedSession({"log.csv": csv_text(columns, seconds=0.1)}, config, "Cd", cd)


def balance(rng: Generator, correlation: float, scatter: float) -> LoggedSession:
    """A V-notch that pours into a tank on a balance. The head is in the name."""
    cd, files, seconds = 0.58, {}, np.arange(120) / 4
    for head in range(25, 61, 7):
        flow = cd * 8 / 15 * np.sqrt(2 * GRAVITY) * (head / 1000) ** 2.5 * (1 + rng.normal(0, scatter))
        mass = 2.3 + WATER * flow * seconds + 0.02 * noise(rng, len(seconds), correlation)
        files[f"head_{head}mm.csv"] = csv_text({"Mass (kg)": mass}, seconds=0.25)
    config = {
        "experiment": "weir",
        "rig": {"shape": "v_notch", "angle": "90 deg"},
        "fluid": {"density": f"{WATER} kg/m^3"},
    }
    return LoggedSession(files, config, "Cd", cd)


def calibration(rng: Generator, correlation: float, scatter: float) -> LoggedSession:
    """A transducer of 500 Pa/V at eight pressures, in one file with no clock."""
    slope, samples, pressures = 500.0, 150, np.linspace(20, 1000, 8)
    own_errors = rng.normal(0, scatter * pressures.mean(), len(pressures))
    volts = np.repeat(1 + (pressures + own_errors) / slope, samples)
    columns = {
        "Reference (Pa)": np.repeat(pressures, samples),
        "Reading (V)": volts + 0.005 * noise(rng, len(volts), correlation),
    }
    return LoggedSession({"log.csv": csv_text(columns, seconds=None)}, {"experiment": "calibration"}, "slope", slope)


def wake(rng: Generator, correlation: float, scatter: float) -> LoggedSession:
    """A Gaussian wake behind a cylinder, at 25 positions whose encoder flickers by one count."""
    deficit, width, diameter, free_stream, samples = 0.25, 15.0, 10.0, 150.0, 100  # lengths in mm; Pa
    positions = np.linspace(-48, 48, 25)
    pressures = free_stream * (1 - deficit * np.exp(-((positions / width) ** 2))) ** 2
    pressure = np.repeat(pressures * (1 + rng.normal(0, scatter, len(positions))), samples)
    columns = {
        "Probe Y (mm)": np.repeat(positions, samples) + 0.01 * rng.integers(-1, 2, len(pressure)),
        "Wake dynamic pressure (Pa)": pressure * (1 + 0.02 * noise(rng, len(pressure), correlation)),
    }
    rig = {"body": "cylinder", "method": "wake", "diameter": f"{diameter} mm", "dynamic_pressure": f"{free_stream} Pa"}
    momentum_thickness = width * np.sqrt(np.pi) * (deficit - deficit**2 / np.sqrt(2))
    return LoggedSession({"log.csv": csv_text(columns)}, SPHERE | {"rig": rig}, "Cd", 2 * momentum_thickness / diameter)


RIGS: dict[str, Callable[[Generator, float, float], LoggedSession]] = {
    rig.__name__: rig for rig in (file_for_each_speed, steps_in_one_log, balance, calibration, wake, one_speed)
}
