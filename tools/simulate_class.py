"""Write the zip that a course site would give for a simulated class at a V-notch weir.

Run: python -m tools.simulate_class [GROUPS ZIP]. By default it writes example_class/download.zip.

The groups use their own headers, units and kinds of file, and some make the mistakes of `MISTAKES`. Most show their
working, and those of `FORGET_THE_TWO` have a mistake in it.
"""

import datetime
import io
import sys
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import openpyxl
from PIL import Image

EXAMPLE = Path(__file__).parents[1] / "example_class" / "download.zip"
EXAMPLE_GROUPS = 12
SIMULATED = "Simulated data: not measured on any rig"

GRAVITY = 9.80665  # m/s²
CD, CD_SCATTER = 0.59, 0.004  # between groups
VOLUME = 0.1  # m³
HEAD_NOISE, TIME_NOISE = 0.3, 0.2  # mm, s
ROWS = 8
COPIER, COPIED = 11, 2
SENT_ONLY_A_PHOTOGRAPH = 12
FORGET_THE_TWO = (5, 19, 33)  # of √(2g)
SHOW_NO_WORKING = (3, 17, 22, 28)
WORKING_FIGURES = 4
_DATE = datetime.datetime(2026, 1, 1)  # of every file, so that the bytes are always the same
_NO_PROPERTIES = b'<coreProperties xmlns="http://schemas.openxmlformats.org/package/2006/metadata/core-properties"/>'


@dataclass(frozen=True)
class Readings:
    """Heads in mm and times in s, as a group writes them down."""

    heads: np.ndarray
    times: np.ndarray


@dataclass(frozen=True, kw_only=True)
class Layout:
    """How a group sets out its sheet. `unit` is that of its heads, in mm."""

    file: str
    head: str
    time: str
    unit: float = 1
    decimals: int = 1
    separator: str = ","
    decimal: str = "."


LAYOUTS = (
    Layout(file="lab3.csv", head="Head (mm)", time="Time (s)"),
    Layout(
        file="Weir lab.xlsx", head="Height of water above the vertex, H (cm)", time="Stopwatch (s)", unit=10, decimals=2
    ),
    Layout(file="readings.txt", head="H [m]", time="t [s]", unit=1000, decimals=4, separator="\t"),
    Layout(file="vertedero.csv", head="Carga (mm)", time="Tiempo (s)", separator=";", decimal=","),
    Layout(file="results.xlsx", head="h / mm", time="Time to fill the tank / s"),
)
IN_INCHES = Layout(file="lab3.csv", head="Head (in)", time="Time (s)", unit=25.4, decimals=3)


def _with_one_time(readings: Readings, change: Callable[[float], float]) -> Readings:
    times = readings.times.copy()
    times[2] = change(times[2])
    return replace(readings, times=times)


MISTAKES: dict[int, Callable[[Readings], Readings]] = {
    4: lambda readings: _with_one_time(readings, lambda time: time * 10),  # a decimal point
    6: lambda readings: replace(readings, heads=readings.heads + 12.4),  # the gauge's zero left in
    8: lambda readings: replace(readings, heads=readings.heads / 10),  # cm under a header that says mm
    10: lambda readings: replace(readings, heads=readings.heads * 1000),  # mm under a header that says m
    17: lambda readings: Readings(readings.times, readings.heads),  # the columns swapped
    23: lambda readings: replace(readings, times=readings.times / 2),  # half the volume collected
    31: lambda readings: _with_one_time(readings, lambda time: time * 1.2),  # a late stopwatch
}
TRUE_UNITS = {8: 10, 10: 1e-3}  # these groups calculate in the unit that they meant, over that of their header
OWN_LAYOUTS = {
    8: replace(LAYOUTS[0], decimals=2),
    10: replace(LAYOUTS[2], decimals=1),
    COPIER: IN_INCHES,
    17: LAYOUTS[0],
    28: replace(LAYOUTS[0], head="Head"),  # no unit
}


def measure(group: int) -> Readings:
    """Each group sets its own heads."""
    rng = np.random.default_rng([3, group])
    heads = np.linspace(50, 120, ROWS) + rng.uniform(-4, 4, ROWS)
    flows = rng.normal(CD, CD_SCATTER) * 8 / 15 * np.sqrt(2 * GRAVITY) * (heads / 1000) ** 2.5
    return Readings(rng.normal(heads, HEAD_NOISE).round(1), rng.normal(VOLUME / flows, TIME_NOISE).round(1))


def written_by(group: int) -> Readings:
    """With the group's mistake, if it makes one. The copier turns another's rows upside down."""
    if group == COPIER:
        copied = measure(COPIED)
        return Readings(copied.heads[::-1], copied.times[::-1])
    readings = measure(group)
    return MISTAKES[group](readings) if group in MISTAKES else readings


def working(readings: Readings, group: int) -> dict[str, list[float]]:
    """The columns that a group calculates, by their headers."""
    if group in SHOW_NO_WORKING:
        return {}
    heads = readings.heads * TRUE_UNITS.get(group, 1) / 1000  # m
    flows = 1000 * VOLUME / readings.times  # L/s
    ideal = 1000 * 8 / 15 * np.sqrt((1 if group in FORGET_THE_TWO else 2) * GRAVITY) * heads**2.5
    columns = {"Q actual (L/s)": flows, "Q theory (L/s)": ideal, "Cd": flows / ideal}
    return {header: [float(f"{value:.{WORKING_FIGURES}g}") for value in own] for header, own in columns.items()}


def sheet(readings: Readings, layout: Layout, calculated: dict[str, list[float]]) -> bytes:
    """The content of a group's file."""
    heads = (readings.heads / layout.unit).round(layout.decimals)
    headers = (layout.head, layout.time, *calculated)
    rows: list[tuple] = list(zip(heads.tolist(), readings.times.round(1).tolist(), *calculated.values(), strict=True))
    if calculated:
        rows += [(), ("Mean Cd", float(f"{np.mean(calculated['Cd']):.3g}"))]
    if layout.file.endswith(".xlsx"):
        return _workbook([(SIMULATED,), (), headers, *rows])
    lines = [layout.separator.join(str(cell).replace(".", layout.decimal) for cell in row) for row in rows]
    return "\n".join([SIMULATED, layout.separator.join(headers), *lines, ""]).encode()


def _workbook(rows: list[tuple]) -> bytes:
    """openpyxl stamps the time of saving, so its properties are left out."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    stream = io.BytesIO()
    book.save(stream)
    with zipfile.ZipFile(stream) as saved:
        files = {name: saved.read(name) for name in saved.namelist()}
    files["docProps/core.xml"] = _NO_PROPERTIES
    return zipped(files)


def _photograph() -> bytes:
    stream = io.BytesIO()
    Image.new("L", (8, 8)).save(stream, "BMP")
    return stream.getvalue()


def zipped(files: dict[str, bytes]) -> bytes:
    """A zip of the files, by name."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name, _DATE.timetuple()[:6]), content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def handed_in(group: int) -> dict[str, bytes]:
    """A group's files, by name."""
    if group == SENT_ONLY_A_PHOTOGRAPH:
        return {"notebook.bmp": _photograph()}
    layout = OWN_LAYOUTS.get(group, LAYOUTS[(group - 1) % len(LAYOUTS)])
    readings = written_by(group)
    files = {layout.file: sheet(readings, layout, working(readings, group))}
    if group % 7 == 0:
        return {"lab.zip": zipped(files | {f"__MACOSX/._{layout.file}": b"", f"~${layout.file}": b""})}
    if group % 9 == 0:
        files["discussion.txt"] = b"This essay is simulated, like the readings beside it.\n"
    return files


def download(groups: int) -> bytes:
    """The course site's zip."""
    return zipped(
        {
            f"Group {group}_{1000 + group}_assignsubmission_file/{name}": content
            for group in range(1, groups + 1)
            for name, content in handed_in(group).items()
        }
    )


if __name__ == "__main__":
    count, target = sys.argv[1:] or (EXAMPLE_GROUPS, EXAMPLE)
    Path(target).write_bytes(download(int(count)))
