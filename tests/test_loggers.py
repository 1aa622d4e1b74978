"""A logger's samples as operating points. Every log is simulated, and each answer is what was put into it."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import labreduce
from benchmarks import simulated_logs as simulated
from benchmarks.simulated_logs import SPHERE, SPHERE_CD, csv_text, lagging, noise, sphere_drag
from labreduce.loggers import are_one_run, as_archive, showing_progress
from labreduce.loggers.means import scatter_of_means, trend_of
from labreduce.loggers.settings import settings_of
from labreduce.loggers.stretches import LeastStep, steady_stretches
from tests.helpers import codes, drawn, finding, near, prose, refused

SPEEDS = (10, 14, 18, 22, 26, 30)
SPHERE_OPTIONS = (
    "--experiment",
    "drag",
    "--set",
    "body=sphere",
    "--set",
    "diameter=60 mm",
    "--set",
    "temperature=20 °C",
)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def sphere_columns(rng, speed, zero=0.0, samples=200):
    return {
        "Drag (N)": zero + sphere_drag(speed) * (1 + 0.005 * noise(rng, samples, 0.5)) + 1e-4 * noise(rng, samples, 0),
        "Air speed (m/s)": speed + 0.02 * noise(rng, samples, 0.5),
    }


def sphere_files(rng, zero=0.0):
    return {f"run{number}.csv": csv_text(sphere_columns(rng, speed, zero)) for number, speed in enumerate(SPEEDS, 6)}


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def encoded(files):
    return {name: text.encode() for name, text in files.items()}


def sphere(sheet, **log):
    return labreduce.run_sheet(sheet, rig=SPHERE | {"data": {"log": log}} if log else SPHERE)


def used(results):
    return results.data["rows"]["used"]


def messages(results):
    return " ".join(one.message for one in results.findings)


def is_right(results, points=6):
    return (results["Cd"].value, used(results)) == (near(SPHERE_CD, 0.003), points)


# The uncertainty of a mean.


@pytest.mark.parametrize("correlation", [0.0, 0.8, 0.95])
def test_the_interval_of_a_mean_holds_in_correlated_noise(rng, correlation):
    samples = np.array([noise(rng, 1000, correlation) for _ in range(1000)])
    u, dof, _ = scatter_of_means(samples)
    in_closed_form = np.sqrt((1 + correlation) / (1 - correlation) / 1000)
    assert np.sqrt(np.mean(u**2)) == near(in_closed_form, 0.08)
    assert 0.92 < np.mean(np.abs(samples.mean(axis=1)) < stats.t.ppf(0.975, dof) * u) < 0.98


def test_a_slope_is_that_of_least_squares_and_its_uncertainty_allows_for_correlation(rng):
    times = np.linspace(0, 10, 1000)
    samples = np.array([3 * times + noise(rng, 1000, 0.8) for _ in range(400)])
    slope, u, _ = trend_of(samples, times)
    assert slope[0] == near(np.polyfit(times, samples[0], 1)[0])
    assert np.sqrt(np.mean(u**2)) == near(slope.std(), 0.12)


# Steady stretches.


def stretches_of(*channels):
    return steady_stretches(np.array(channels), LeastStep(np.zeros(len(channels)), np.full(len(channels), 0.005)))


@pytest.mark.parametrize("seed", range(12))
def test_steps_of_any_length_are_found_and_their_transients_left_out(seed):
    rng = np.random.default_rng(seed)
    lengths, levels = rng.integers(120, 400, 7), rng.permutation(np.arange(2.0, 9.0))
    signal = lagging(np.repeat(levels, lengths), rng.uniform(1, 10))
    found = stretches_of(signal + 0.02 * noise(rng, len(signal), rng.uniform(0, 0.9)))
    assert [signal[stretch].mean() for stretch in found] == pytest.approx(levels, abs=0.01)
    assert sum(map(len, found)) > 0.6 * len(signal)


@pytest.mark.parametrize("correlation", [0.0, 0.9, 0.97])
def test_noise_alone_makes_no_steps(rng, correlation):
    assert [len(stretches_of(1 + 0.05 * noise(rng, 400, correlation))) for _ in range(30)] == [1] * 30


@pytest.mark.parametrize("seed", range(8))
def test_no_position_is_lost_where_a_wake_is_turbulent(seed):
    """Its middle scatters twenty times as much as its edges, and wanders slowly."""
    rng = np.random.default_rng(seed)
    samples = 10 if seed % 2 else 300
    position = np.repeat(np.linspace(-45, 45, 19), samples)
    deficit = np.exp(-((position / 15) ** 2))
    turbulence = (0.3 + 6 * deficit) * noise(rng, len(position), 0 if seed % 2 else 0.98)
    found = stretches_of(position + 0.01 * noise(rng, len(position), 0), 150 - 70 * deficit + turbulence)
    assert [position[stretch].mean() for stretch in found] == pytest.approx(np.linspace(-45, 45, 19))


def test_a_tunnel_that_wanders_at_one_position_makes_no_second_point(rng):
    position = np.repeat(np.arange(8.0), 200)
    pitot = 100 + 2 * (np.arange(len(position)) > 700) + 0.1 * noise(rng, len(position), 0)
    found = steady_stretches(np.array([position, pitot]), LeastStep(np.array([0.01, 0]), np.array([0, 0.005])))
    assert [position[stretch].mean() for stretch in found] == list(range(8))


def test_a_spike_does_not_part_a_stretch_and_an_overshoot_is_left_out(rng):
    after = np.arange(300)
    signal = np.concatenate([np.ones(300), 2 - np.exp(-after / 15) * np.cos(after / 3)]) + 0.005 * noise(rng, 600, 0)
    signal[150] = 1.5
    first, second = stretches_of(signal)
    assert (first.start, second.stop) == (0, 600)
    assert np.exp(-(second.start - 300) / 15) < 0.02


# One run, however it is given.


def test_a_folder_files_a_pattern_and_a_zip_are_the_same_run(cli, quick_figures, rng):
    files = sphere_files(rng)
    write(Path("logs"), files | {"README.txt": "Sphere, on the balance.", "rig.png": b"\x89PNG", ".DS_Store": b"\0"})
    Path("lab.zip").write_bytes(as_archive({f"lab/{name}": text for name, text in encoded(files).items()}))
    outcomes = []
    for given in (["logs"], ["logs/run*.csv"], [f"logs/{name}" for name in files], ["lab.zip"]):
        assert "Warning" not in cli("run", *given, *SPHERE_OPTIONS, "--out", "out").stdout
        stored = json.loads(Path("out/results.json").read_text())
        outcomes.append((stored["results"], [point["log"] for point in stored["operating_points"]]))
    assert all(outcome == outcomes[0] for outcome in outcomes)
    assert outcomes[0][1] == list(files)  # run9 before run10


def test_results_inside_the_folder_are_not_taken_for_logs(cli, quick_figures, rng):
    write(Path(), sphere_files(rng))
    first = cli("run", ".", *SPHERE_OPTIONS).output
    assert cli("run", ".", *SPHERE_OPTIONS).output == first


def test_two_choices_from_one_folder_do_not_replace_each_other_in_silence(cli, quick_figures, rng):
    write(Path("logs"), sphere_files(rng))
    cli("run", "logs/run6.csv", "logs/run7.csv", "logs/run8.csv", *SPHERE_OPTIONS)
    assert "They are now in" in cli("run", "logs/run9.csv", "logs/run1?.csv", *SPHERE_OPTIONS).output


def test_separate_sheets_and_a_class_of_folders_are_refused(tmp_path, rng):
    sheet = "Drag (N),Air speed (m/s)\n" + "".join(f"{sphere_drag(speed):.3f},{speed}\n" for speed in SPEEDS)
    with refused("separate sheets", "labreduce batch"):
        sphere(write(tmp_path / "sheets", {"a.csv": sheet, "b.csv": sheet}))
    groups = {f"{group}/{name}": text for group in ("A", "B") for name, text in sphere_files(rng).items()}
    with refused("several folders"):
        sphere(write(tmp_path / "class", groups))
    assert not are_one_run(encoded({"a.csv": sheet, "b.csv": sheet}))
    assert not are_one_run(encoded(groups))


def test_which_files_are_one_run(rng):
    files = sphere_files(rng)
    whole_runs = [simulated.steps_in_one_log(rng, 0.5, 0.01).files["log.csv"] for _ in range(3)]
    assert are_one_run(encoded(files) | {"photo.jpg": b"\xff\xd8", "notes.txt": b"Windy."})
    assert not are_one_run(encoded({f"{name}.csv": text for name, text in zip("abc", whole_runs, strict=True)}))
    assert not are_one_run(encoded({name.replace("run", "group "): text for name, text in files.items()}))
    assert not are_one_run(encoded({"run6.csv": files["run6.csv"]}))
    assert as_archive(encoded(files)) == as_archive(dict(reversed(encoded(files).items())))


def test_a_damaged_file_a_copy_and_a_stranger_each_fail_alone(tmp_path, rng):
    files = sphere_files(rng)
    others = {
        "run12.csv": b"\0\1\2" * 99,
        "run6 copy.csv": files["run6.csv"],
        "run13.csv": csv_text({"Humidity (%)": 40 + noise(rng, 200, 0)}),
        "run14.csv": csv_text({"Drag (N)": np.linspace(0.7, 0.1, 200), "Air speed (m/s)": np.linspace(30, 10, 200)}),
    }
    results = sphere(write(tmp_path, files | others))
    assert is_right(results)
    assert {one.message.split(" is left out")[0] for one in results.warnings} == set(others)


def test_progress_is_told_of_each_file(tmp_path, rng):
    told = []
    with showing_progress(lambda done, count: told.append((done, count))):
        sphere(write(tmp_path, sphere_files(rng)))
    assert told == [(done, 6) for done in range(7)]


def test_columns_are_matched_by_name_and_converted(tmp_path, rng):
    files, last = sphere_files(rng), sphere_columns(rng, 30)
    files["run11.csv"] = csv_text(
        {"Air speed (km/h)": 3.6 * last["Air speed (m/s)"], "Drag (mN)": 1e3 * last["Drag (N)"]}
    )
    assert is_right(sphere(write(tmp_path, files)))


def test_two_bodies_in_one_folder_are_two_curves(tmp_path, rng):
    files = {
        f"{body}_{speed}mps.csv": csv_text({"Drag (N)": factor * sphere_columns(rng, speed)["Drag (N)"]})
        for body, factor in (("smooth", 1), ("dimpled", 0.5))
        for speed in SPEEDS
    }
    groups = sphere(write(tmp_path, files)).data["groups"]
    found = {name: group["results"]["Cd"]["value"] for name, group in groups.items()}
    assert found == {"smooth": near(SPHERE_CD, 0.003), "dimpled": near(SPHERE_CD / 2, 0.003)}


# Settings and zeros.


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("U=14mps.csv", [("U", 14, "m/s")]),
        ("U=14.5mps", [("U", 14.5, "m/s")]),
        ("head_32mm.csv", [("head", 32, "mm")]),
        ("Q2p5lpm.txt", [("Q", 2.5, "L/min")]),
        ("flow 2,5 L_min.txt", [("flow", 2.5, "L/min")]),
        ("speed_12_m_s_run3.csv", [("speed", 12, "m/s")]),
        ("V12ms.csv", [("V", 12, "m/s")]),
        ("every_12ms.csv", []),
        ("12ms.csv", [("", 12, "")]),
        ("U=14 m per s.csv", [("U", 14, "m/s")]),
        ("0.080_iw.txt", [("", 0.08, "inH2O")]),
        ("2026-03-04_alpha_-4deg_U20mps.csv", [("alpha", -4, "deg"), ("U", 20, "m/s")]),
        ("alpha_m4deg.csv", [("alpha", -4, "deg")]),
        ("m20g.csv", [("m", 20, "g")]),
        ("Q_3m3h.csv", [("Q", 3, "m3h")]),
        ("run6.csv", []),
    ],
)
def test_settings_in_names(name, expected):
    assert [setting[:3] for setting in settings_of(name, []).values()] == expected


@pytest.mark.parametrize(
    "header",
    [
        "# Air speed: {} m/s\n# Date: 2026-03-04 10:{}\n",
        "Speed (m/s),{}\nSample rate (Hz),1{}\n\n",
        "Tunnel log\nU = {} m/s; Run = {}\n",
    ],
)
def test_a_setting_in_the_header(tmp_path, rng, header):
    files = {
        f"data{speed}.csv": header.format(speed, speed) + csv_text({"Drag (N)": sphere_columns(rng, speed)["Drag (N)"]})
        for speed in SPEEDS
    }
    assert is_right(sphere(write(tmp_path, files)))


def test_a_constant_that_every_header_has_is_read(tmp_path, rng):
    files = {name: f"Sphere diameter: 60 mm\nFile: {name}\n{text}" for name, text in sphere_files(rng).items()}
    assert is_right(labreduce.run_sheet(write(tmp_path, files), rig=SPHERE | {"rig": {"body": "sphere"}}))


def test_a_channel_beats_the_nominal_setting_in_the_name(tmp_path, rng):
    files = {f"U-{speed}mps.csv": csv_text(sphere_columns(rng, 1.04 * speed)) for speed in SPEEDS}
    assert is_right(sphere(write(tmp_path, files)))


def test_a_number_with_no_unit_is_asked_about(tmp_path, rng):
    files = {f"U={speed}.csv": csv_text({"Drag (N)": sphere_columns(rng, speed)["Drag (N)"]}) for speed in SPEEDS}
    with refused("columns.velocity.unit"):
        sphere(write(tmp_path, files))


@pytest.mark.parametrize("name", ["wind_off.csv", "tare.csv", "Zero.csv", "run5.csv"])
def test_a_file_with_the_flow_off_gives_the_zero(tmp_path, rng, name):
    files = sphere_files(rng, zero=0.05) | {name: csv_text(sphere_columns(rng, 0, zero=0.05))}
    results = sphere(write(tmp_path, files))
    assert is_right(results)
    assert f"flow off in {name}" in messages(results)
    assert "the zero of the drag" in [part["source"] for part in results.data["results"]["Cd"]["budget"]]


def test_the_users_own_zero_replaces_the_logged_one(tmp_path, rng):
    files = sphere_files(rng, zero=0.05) | {"wind_off.csv": csv_text(sphere_columns(rng, 0, zero=0.2))}
    assert is_right(labreduce.run_sheet(write(tmp_path, files), rig=SPHERE, answers={"force.zero": "0.05 N"}))


def test_zeros_that_differ_are_averaged_with_a_warning(tmp_path, rng):
    zeros = {f"zero_{when}.csv": csv_text(sphere_columns(rng, 0, zero)) for when, zero in (("a", 0.04), ("b", 0.06))}
    results = sphere(write(tmp_path, sphere_files(rng, zero=0.05) | zeros))
    assert is_right(results)
    assert "differs by 0.02 N" in finding(results, "drift").message


def test_a_pump_with_its_valve_shut_is_a_point_and_no_zero(tmp_path, rng):
    def columns(flow):
        return {
            "Flow (L/s)": flow * (1 + 0.003 * noise(rng, 99, 0)),
            "Head (m)": 12 - 2 * flow**2 + noise(rng, 99, 0) / 99,
        }

    files = {f"valve{number}.csv": csv_text(columns(0.4 * number)) for number in range(6)}
    results = labreduce.run_sheet(write(tmp_path, files), experiment="pump", answers={"speed": "1450 rpm"})
    assert used(results) == 6
    assert results["shutoff_head"].value == near(12, 0.001)


# One long log.


def test_one_log_with_a_stretch_at_rest(tmp_path, rng):
    parts = [sphere_columns(rng, speed, zero=0.05) for speed in (0, *SPEEDS)]
    columns = {name: lagging(np.concatenate([part[name] for part in parts]), 3) for name in parts[0]}
    results = sphere(write(tmp_path, {"log.csv": csv_text(columns)}) / "log.csv")
    assert is_right(results)
    assert "flow off in log.csv, 1-" in messages(results)


def test_the_uncertainty_is_that_of_a_line_through_the_means(tmp_path, rng):
    session = simulated.calibration(rng, 0.8, 0.005)
    results = session.run(tmp_path)
    reference, reading = np.loadtxt(tmp_path / "log.csv", delimiter=",", skiprows=1).T.reshape(2, 8, -1).mean(axis=2)
    line = stats.linregress(reading, reference)
    assert (results["slope"].value, results["slope"].u) == (near(line.slope, 1e-4), near(line.stderr, 0.03))


def test_a_line_that_is_excluded_is_a_point(tmp_path, rng):
    session = simulated.steps_in_one_log(rng, 0.5, 0.0)
    results = labreduce.run_sheet(session.write(tmp_path), rig=session.config, answers={"exclude.6": "cavitating"})
    assert (used(results), results.warnings) == (5, [])
    assert "cavitating" in prose(results)


def test_a_single_point_has_the_uncertainty_of_its_mean(tmp_path, rng):
    results = simulated.one_speed(rng, 0.8, 0).run(tmp_path)
    assert results["Cd"].u / SPHERE_CD == near(0.02 * np.sqrt(1.8 / 0.2 / 1000), 0.35)


@pytest.mark.parametrize("rig", ["balance", "wake", "steps_in_one_log"])
def test_each_simulated_rig_gives_its_answer(tmp_path, rng, rig):
    session = simulated.RIGS[rig](rng, 0.5, 0.0)
    results = session.run(tmp_path)
    assert results[session.result].value == near(session.truth, 0.02 if rig == "wake" else 0.002)
    assert (used(results), results.warnings) == ({"balance": 6, "wake": 25, "steps_in_one_log": 6}[rig], [])


def test_the_intervals_hold(tmp_path):
    held = []
    for seed in range(20):
        session = simulated.file_for_each_speed(np.random.default_rng(seed), 0.9, 0.005, samples=100)
        low, high = session.run(tmp_path)["Cd"].interval95
        held.append(low <= SPHERE_CD <= high)
    assert sum(held) >= stats.binom.ppf(0.005, len(held), 0.95)


def test_a_balance_in_one_log_with_a_wait_and_an_emptying(tmp_path, rng):
    heads = np.repeat([30.0, 30, 40, 50, 50, 60, 45], [100, 300, 300, 300, 20, 300, 300])
    rate = 1000 * 0.58 * 8 / 15 * np.sqrt(2 * simulated.GRAVITY) * (heads / 1000) ** 2.5
    rate[:100] = 0
    rate[1000:1020] = -rate[:1000].sum() / 20
    columns = {
        "Head (mm)": heads + 0.05 * noise(rng, len(heads), 0),
        "Mass (g)": 1e3 * (2 + np.cumsum(rate) / 10) + 5 * noise(rng, len(heads), 0),
    }
    log = write(tmp_path, {"log.csv": csv_text(columns, seconds=0.1)}) / "log.csv"
    results = labreduce.run_sheet(log, rig=simulated.balance(rng, 0, 0).config)
    assert (results["Cd"].value, used(results)) == (near(0.58, 0.003), 5)


@pytest.mark.parametrize(("header", "per_litre"), [("Weight (N)", 9.80665), ("Volume (L)", 1), ("Tank level (mm)", 10)])
def test_other_totals_give_the_flow_too(tmp_path, rng, header, per_litre):
    def log(head):
        litres = 1e3 * 0.58 * 8 / 15 * np.sqrt(2 * simulated.GRAVITY) * (head / 1e3) ** 2.5 * np.arange(100) / 2
        return csv_text({header: per_litre * (20 + litres + 0.01 * noise(rng, 100, 0.5))}, seconds=0.5)

    folder = write(tmp_path, {f"head_{head}mm.csv": log(head) for head in (25, 32, 39, 46)})
    answers = {"tank_area": "0.1 m^2"} if "Tank" in header else {}
    results = labreduce.run_sheet(folder, rig=simulated.balance(rng, 0, 0).config, answers=answers)
    assert (results["Cd"].value, used(results)) == (near(0.58, 0.002), 4)


def test_idle_channels_are_not_offered_but_may_be_named(tmp_path, rng):
    def columns(speed):
        scanner = {f"Scanner pressure {port} (Pa)": -600 + noise(rng, 200, 0) for port in range(1, 5)}
        return {"Spare force (N)": 0.3 + 0.01 * noise(rng, 200, 0), **scanner, **sphere_columns(rng, speed)}

    folder = write(tmp_path, {f"run{speed}.csv": csv_text(columns(speed)) for speed in SPEEDS})
    results = sphere(folder)
    assert is_right(results)
    assert "'Spare force', 'Scanner pressure 1'" in messages(results)
    named = labreduce.run_sheet(folder, rig=SPHERE, answers={"force": "Spare force"})
    assert named.data["operating_points"][0]["channels"][0]["name"] == "Spare force"


def test_drift_is_told_only_of_a_channel_that_is_used(tmp_path, rng):
    def columns(speed, drift):
        own = sphere_columns(rng, speed)
        return own | {"Drag (N)": own["Drag (N)"] * np.linspace(1 - drift, 1 + drift, 200), "Battery (V)": battery}

    battery = np.linspace(12.4, 12, 200)
    files = {f"run{speed}.csv": csv_text(columns(speed, 0.03 * (speed == 18))) for speed in SPEEDS}
    (drift,) = sphere(write(tmp_path, files)).warnings
    assert (drift.code, drift.lines) == ("drift", (3,))
    assert "in run18.csv it rises by" in drift.message


# What must not be averaged.


@pytest.mark.parametrize(
    "shape",
    [
        lambda t: np.exp(-t * 3),
        lambda t: np.exp(-t * 40),  # most of the log is its tail
        lambda t: np.clip(1.3 - 2 * t, 0, 1) ** 2,  # a tank, with a wait before and after
        lambda t: np.round(30 * (1 - t / 2) ** 2) / 30,  # in whole counts
        lambda t: 1 - np.abs(2 * t - 1),
        lambda t: np.exp(-2 * t) * np.cos(90 * t),
    ],
)
@pytest.mark.parametrize("files", [1, 3])
def test_a_decay_or_a_sweep_keeps_every_row(tmp_path, rng, shape, files):
    def log():
        level = 100 + 300 * shape(np.linspace(0, 1, 400))
        is_in_counts = len(np.unique(level)) < 40
        return csv_text({"Level (mm)": level + 0.3 * noise(rng, 400, 0) * (not is_in_counts)})

    write(tmp_path, {f"tank{number}.csv": log() for number in range(files)})
    config = {"experiment": "calibration", "columns": {"reading": "Time", "reference": "Level"}}
    results = labreduce.run(config | {"data": {"file": str(tmp_path), "table": "all"}})
    assert used(results) == 400 * files


def test_the_first_seconds_of_a_draining_tank_are_no_steady_point(tmp_path, rng):
    log = csv_text({"Level (mm)": np.linspace(400, 394, 300) + 0.3 * noise(rng, 300, 0)})
    file = write(tmp_path, {"tank.csv": log}) / "tank.csv"
    results = labreduce.run_sheet(file, experiment="calibration", answers={"reading": "Time", "reference": "Level"})
    assert (results["slope"].value, used(results)) == (near(-0.002, 0.05), 300)


@pytest.mark.parametrize(
    "rate",
    [np.geomspace(0.1, 1000, 300), np.r_[np.repeat([10, 0.5], 90), np.geomspace(1, 300, 30), np.full(90, 300)]],
    ids=["alone", "between holds"],
)
def test_a_rheometers_sweep_keeps_every_row(tmp_path, rng, rate):
    log = csv_text({"Shear rate (1/s)": rate, "Stress (Pa)": 2 * rate**0.5 * (1 + 0.01 * noise(rng, 300, 0))}, 1)
    results = labreduce.run_sheet(write(tmp_path, {"sweep.csv": log}) / "sweep.csv")
    assert (results["n"].value, used(results)) == (near(0.5, 0.003), 300)


@pytest.mark.parametrize(("correlation", "warnings"), [(0.0, set()), (0.9, {"samples_not_averaged"})])
def test_a_sweep_whose_samples_err_together_is_warned_of(tmp_path, rng, correlation, warnings):
    speeds = np.linspace(20, 30, 2000)
    drag = sphere_drag(speeds) * (1 + 0.002 * noise(rng, 2000, correlation))
    log = write(tmp_path, {"log.csv": csv_text({"Drag (N)": drag, "Air speed (m/s)": speeds})}) / "log.csv"
    assert codes(sphere(log)) == warnings


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: text.replace("Time (s)", "millis"),
        lambda text: text.replace("Time (s)", "Zeile"),
        lambda text: text.replace("\n0,", "\nabout 0,"),
        lambda text: text.replace("\n50,", "\n# valve opened\n50,"),
    ],
)
def test_steps_are_found_whatever_the_clock_is_called_and_with_a_spoilt_line(tmp_path, rng, edit):
    session = simulated.steps_in_one_log(rng, 0.5, 0.0)
    results = session._replace(files={"log.csv": edit(session.files["log.csv"])}).run(tmp_path)
    assert (results["Cd"].value, used(results)) == (near(session.truth, 0.002), 6)


def test_readings_in_no_order_keep_every_row(tmp_path, rng):
    speeds = rng.uniform(10, 30, 300)
    log = csv_text({"Drag (N)": sphere_drag(speeds), "Air speed (m/s)": speeds})
    results = sphere(write(tmp_path, {"log.csv": log}) / "log.csv")
    assert is_right(results, points=300)
    assert not results.warnings


# Configs, and the choices that they record.


def joined_calibration(folder, rng, **more):
    pressures = np.linspace(100, 1000, 10)
    volts = [pressure / 750 + rng.normal(0, 0.002) + 0.003 * noise(rng, 500, 0.5) for pressure in pressures]
    write(
        folder,
        {f"{letter}.txt": csv_text({"Reading (V)": one}) for letter, one in zip("abcdefghij", volts, strict=True)},
    )
    data = [
        {"file": str(folder / f"{letter}.txt"), "set": {"reference": f"{pressure} Pa"}}
        for letter, pressure in zip("abcdefghij", pressures, strict=True)
    ]
    line = stats.linregress(np.mean(volts, axis=1), pressures)
    return labreduce.run({"experiment": "calibration", "data": data, **more}), line


def test_files_that_a_config_joins_are_a_point_each(tmp_path, rng):
    results, line = joined_calibration(tmp_path, rng)
    assert (results["slope"].value, results["slope"].u) == (near(line.slope, 1e-4), near(line.stderr, 0.02))
    assert (used(results), codes(results)) == (10, set())


def test_a_config_that_picks_lines_keeps_them_and_is_warned(tmp_path, rng):
    results, _ = joined_calibration(tmp_path, rng, exclude={"a.txt:2-11": "warming up"})
    assert used(results) == 4990
    assert "samples_not_averaged" in codes(results)


def test_a_config_that_reads_a_balance_line_by_line_keeps_running(tmp_path, rng):
    session = simulated.balance(rng, 0, 0)
    data = {"file": str(session.write(tmp_path) / "head_60mm.csv"), "set": {"head": "60 mm"}}
    results = labreduce.run(session.config | {"data": data, "columns": {"mass": {"from": "Mass", "zero": "2.3 kg"}}})
    assert results["Cd"].value == near(session.truth, 0.02)
    assert "samples_not_averaged" in codes(results)


def test_a_batch_notices_a_new_log_in_a_configs_folder(batch, rng):
    files = sphere_files(rng)
    last = {"run11.csv": files.pop("run11.csv")}
    write(Path("in/logs"), files)
    Path("in/sphere.yaml").write_text(json.dumps(SPHERE | {"data": "logs"}))
    batch()
    assert "1 unchanged" in batch()
    write(Path("in/logs"), last)
    assert "1 redone" in batch()


def test_session_yaml_repeats_the_run_and_its_choices_can_be_changed(cli, quick_figures, rng):
    files = sphere_files(rng, zero=0.05) | {"off.csv": csv_text(sphere_columns(rng, 0, zero=0.05))}
    starting = sphere_columns(rng, 26, zero=0.05)
    files["run10.csv"] = csv_text({name: one * (1 - np.exp(-np.arange(200) / 4)) for name, one in starting.items()})
    write(Path("logs"), files)
    cli("run", "logs", *SPHERE_OPTIONS)
    session, stored = Path("reports/logs/session.yaml"), Path("reports/session/results.json")
    cli("run", session)
    assert stored.read_bytes() == Path("reports/logs/results.json").read_bytes()
    assert "stretches: {run10.csv: [" in session.read_text()

    changes = ["data.log.stretches={run6.csv: [0.5-1 s]}", "data.log.zero=none", "data.log.skip=off.csv"]
    cli("run", session, *(word for change in changes for word in ("--set", change)))
    changed = json.loads(stored.read_text())
    assert changed["operating_points"][0]["samples"] == [51, 101]
    assert changed["results"]["intercept"]["value"] == near(0.05, 0.05)


@pytest.mark.parametrize(
    ("log", "words"),
    [
        ({"zero": "of.csv"}, "`zero` names 'of.csv'"),
        ({"skip": "run66.csv"}, "`skip` names 'run66.csv'"),
        ({"idle": "Drg"}, "`idle` names 'Drg'"),
        ({"stretches": {"run1.csv": "1-50"}}, "`stretches` names 'run1.csv'"),
        ({"stretches": {"run6.csv": "100-900"}}, "200 samples of run6.csv"),
        ({"stretches": {"run6.csv": "the end"}}, "is not a stretch"),
    ],
)
def test_a_wrong_choice_is_refused(tmp_path, rng, log, words):
    with refused(words):
        sphere(write(tmp_path, sphere_files(rng)), **log)


def test_the_report_draws_what_was_used_and_what_was_not(tmp_path, rng):
    results = simulated.steps_in_one_log(rng, 0.5, 0.002).run(tmp_path)
    times = {label: x for label, (x, _) in drawn(results)["log-1"].items()}
    just_after_steps = np.arange(20, 101, 20) + 0.8  # s
    assert all(np.nanmin(np.abs(times["left out"] - time)) < 0.2 for time in just_after_steps)
    assert all(np.nanmin(np.abs(times["averaged"] - time)) > 0.5 for time in just_after_steps)
    assert "| 6 | log.csv | " in prose(results)
