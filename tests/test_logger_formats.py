"""The formats that loggers write. Every file is simulated."""

import io
import struct
import zlib

import numpy as np
import pandas as pd
import pytest
from nptdms import ChannelObject, GroupObject, RootObject, TdmsWriter
from scipy.io import savemat

import labreduce
from benchmarks.simulated_logs import SPHERE, csv_text, sphere_drag
from labreduce import limits
from labreduce.config.schema import DataKeys
from labreduce.loggers.formats import logs_in
from tests.helpers import near, refused
from tests.test_loggers import SPEEDS, is_right, sphere, sphere_columns, used, write


def lvm(columns, decimal=".", separator="\t", x_columns="One", segments=1):
    names, units = zip(*(header.rstrip(")").split(" (") for header in columns), strict=True)
    joint = f"{separator}{separator}" if x_columns == "Multi" else separator
    lines = ["LabVIEW Measurement\t", f"Decimal_Separator\t{decimal}", f"X_Columns\t{x_columns}", "***End_of_Header***"]
    for part in np.array_split(np.column_stack(list(columns.values())), segments):
        lines += ["", f"Channels\t{len(names)}", f"Samples\t{len(part)}\t{len(part)}"]
        lines += [f"Y_Unit_Label\t{joint.join(units)}", "X_Dimension\tTime\tTime", f"Delta_X\t0{decimal}01"]
        between = "\tX_Value\t" if x_columns == "Multi" else "\t"
        lines += ["***End_of_Header***", f"X_Value\t{between.join(names)}\tComment"]
        for number, row in enumerate(part):
            time = "" if x_columns == "No" else f"{number / 100:.2f}"
            cells = between.replace("X_Value", time).join(f"{value:.6f}" for value in row)
            lines.append(f"{time}\t{cells}".replace(".", decimal))
    return "\r\n".join(lines).replace("\t", separator).encode("cp1252") + b"\r\n"


def tdms(groups, **properties):
    stream = io.BytesIO()
    with TdmsWriter(stream) as writer:
        writer.write_segment([RootObject(properties)])
        for group, columns in groups.items():
            channels = [
                ChannelObject(group, name, values, {"unit_string": unit, "wf_increment": 0.01})
                for header, values in columns.items()
                for name, unit in [header.rstrip(")").split(" (")]
            ]
            writer.write_segment([GroupObject(group), *channels])
    return stream.getvalue()


def mat(variables, **options):
    stream = io.BytesIO()
    savemat(stream, variables, **options)
    return stream.getvalue()


def workbook(sheets):
    stream = io.BytesIO()
    with pd.ExcelWriter(stream, engine="openpyxl") as writer:
        for name, columns in sheets.items():
            pd.read_csv(io.StringIO(csv_text(columns))).to_excel(writer, sheet_name=name, index=False)
    return stream.getvalue()


def stamped(columns):
    rows = csv_text(columns, seconds=None).splitlines()
    stamps = pd.date_range("2026-03-04 23:59:55", periods=len(rows) - 1, freq="100ms").astype(str)
    return "\n".join(f"{stamp},{row}" for stamp, row in zip(["Time stamp", *stamps], rows, strict=True)) + "\n"


def with_a_row_of_units(columns):
    return csv_text(columns).replace("Time (s),Drag (N),Air speed (m/s)", "Bench 3\n\nTime,Drag,Air speed\ns,N,m/s")


def as_variables(columns):
    return {"drag_N": columns["Drag (N)"], "speed_m_s": columns["Air speed (m/s)"][:, None], "run": 3}


WRITERS = {
    "a.lvm": lvm,
    "comma.lvm": lambda columns: lvm(columns, decimal=","),
    "csv.lvm": lambda columns: lvm(columns, separator=","),
    "no clock.lvm": lambda columns: lvm(columns, x_columns="No"),
    "two clocks.lvm": lambda columns: lvm(columns, x_columns="Multi"),
    "segments.lvm": lambda columns: lvm(columns, decimal=",", segments=3),
    "a.tdms": lambda columns: tdms({"Tunnel": columns}),
    "a.mat": lambda columns: mat(as_variables(columns)),
    "struct.mat": lambda columns: mat({"log": as_variables(columns)}, do_compression=True),
    "a.xlsx": lambda columns: workbook({"Log": columns}),
    "semicolons.csv": lambda columns: csv_text(columns).replace(",", ";").replace(".", ","),
    "tabs.txt": lambda columns: csv_text(columns).replace(",", "\t").replace(".", ",").encode("utf-16"),
    "spaces.dat": lambda columns: "# " + csv_text(columns).replace(",", "   "),
    "returns.csv": lambda columns: csv_text(columns).replace("\n", ",\r"),
    "stamps.csv": stamped,
    "units.csv": with_a_row_of_units,
    "footer.csv": lambda columns: csv_text(columns) + "Mean,99,99\nLogging stopped\n",
    "cut short.csv": lambda columns: csv_text(columns) + "2,9",
    "overload.csv": lambda columns: csv_text(columns) + "2,9.9e37,ERR\n" + csv_text(columns),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_each_format_gives_the_same_run(tmp_path, kind):
    rng = np.random.default_rng(0)
    ending = kind.rpartition(".")[2]
    files = {f"run{speed}.{ending}": WRITERS[kind](sphere_columns(rng, speed, samples=60)) for speed in SPEEDS}
    results = sphere(write(tmp_path, files))
    assert is_right(results)
    assert not results.warnings


@pytest.mark.parametrize("writer", [tdms, workbook])
def test_a_group_or_a_sheet_for_each_setting(tmp_path, writer):
    rng = np.random.default_rng(0)
    logs = {f"U={speed}mps": {"Drag (N)": sphere_columns(rng, speed, samples=80)["Drag (N)"]} for speed in SPEEDS}
    file = write(tmp_path, {"run.dat": writer(logs)}) / "run.dat"
    assert is_right(sphere(file))
    assert is_right(labreduce.run(SPHERE | {"data": {"file": str(file), "table": "all"}}))


@pytest.mark.parametrize("kind", ["comma.lvm", "a.tdms", "a.mat"])
def test_a_few_readings_stay_as_they_are(tmp_path, kind):
    speeds = np.array(SPEEDS, float)
    file = write(tmp_path, {kind: WRITERS[kind]({"Drag (N)": sphere_drag(speeds), "Air speed (m/s)": speeds})}) / kind
    for results in (sphere(file), labreduce.run(SPHERE | {"data": str(file)})):
        assert (results["Cd"].value, used(results)) == (near(0.47, 1e-4), 6)


def test_time_stamps_run_on_past_midnight():
    (log,) = logs_in("a.csv", stamped({"Mass (kg)": np.arange(300.0)}).encode(), DataKeys(file="a.csv"))
    assert log.seconds == pytest.approx(np.arange(300) / 10)


def test_a_labview_waveform_with_the_pressure_in_its_name(tmp_path):
    def waveform(volts):
        rows = (f"12/31/1903  18:00:{second:02}.000000\t{volts + (-1) ** second / 999:.6E}\n" for second in range(60))
        return "waveform\t[0]\nt0\t12/31/1903  18:00:00.000000\ndelta t\t1.000000\n\ntime\tY[0]\n" + "".join(rows)

    files = {f"{pascals}_Pa.txt": waveform(4 + pascals / 750) for pascals in (0, 150, 400, 900)}
    results = labreduce.run_sheet(write(tmp_path, files), experiment="calibration")
    assert (results["slope"].value, used(results)) == (near(750, 1e-4), 4)


def vast_mat():
    packed = zlib.compress(struct.pack("<II", 14, limits.UNPACKED_MAT_BYTES + 8))
    return mat({})[:128] + struct.pack("<II", 15, len(packed)) + packed


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (lambda: mat({"flow": np.arange(99.0)})[:300], "MATLAB file is damaged"),
        (lambda: mat({"name": "text"}), "no vector or matrix"),
        (lambda: b"MATLAB 7.3 MAT-file" + bytes(500), "save -v7"),
        (vast_mat, "limit of 400 MB"),
        (lambda: tdms({"A": {"Drag (N)": np.arange(99.0)}})[:60], "TDMS file"),
        (lambda: lvm({"Drag (N)": np.arange(99.0)}).partition(b"Comment")[0] + b"\n\t", "may be cut short"),
        (lambda: lvm({"Drag (N)": np.arange(99.0)})[:90], "may be cut short"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused_by_name(tmp_path, content, words):
    with refused("bad.dat", words):
        sphere(write(tmp_path, {"bad.dat": content()}) / "bad.dat")


@pytest.mark.parametrize("kind", ["a.lvm", "a.tdms", "a.mat"])
def test_too_many_samples_are_refused(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(limits, "CELLS", 150)
    with refused("limit of 150 numbers"):
        sphere(write(tmp_path, {kind: WRITERS[kind](sphere_columns(np.random.default_rng(0), 10))}) / kind)


def test_too_many_files_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "LOG_FILES", 3)
    with refused("limit of 3 files"):
        sphere(write(tmp_path, {f"run{number}.csv": "1\n" for number in range(4)}))
