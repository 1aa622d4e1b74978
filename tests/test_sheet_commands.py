"""`run SHEET` and `init --from`: what is asked, how it is answered, and the config that is left behind."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

import labreduce
from labreduce.cli import main
from tests.bench_sheets import meter_runs, pipe_runs, weir_runs, write_sheet
from tests.helpers import contents, near, refused
from tests.test_sheets import CASES

pytestmark = pytest.mark.usefixtures("quick_figures")

WHOLE = """V-notch weir
Angle of notch = 90°

Head (mm)|Time to collect 10 L (s)
{H}|{10 / Q}"""
BARE = """H (mm)|Stopwatch (s)
{H}|{10 / Q}"""
NOTCH = ("--set", "shape=v_notch", "--set", "angle=90 deg", "--set", "volume=10 L")


def sheet(template, runs=None):
    return write_sheet(Path("lab 3.csv"), template, runs or weir_runs())


def stored(name, folder="reports/lab 3"):
    return json.loads(Path(folder, "results.json").read_text("utf-8"))["results"][name]["value"]


def test_a_whole_sheet_needs_nothing_more_and_its_constants_are_cited(cli):
    output = cli("run", sheet(WHOLE)).output
    assert stored("Cd") == near(0.6, 1e-4)
    assert "weir" in output and "cell A2" in output and "assumed" in output
    report = Path("reports/lab 3/report.md").read_text("utf-8")
    assert "cell A2" in report and "cell B4" in report


def test_session_yaml_repeats_the_run_byte_for_byte(cli):
    cli("run", sheet(WHOLE), "--format", "md,html")
    first = contents(Path("reports/lab 3"))
    cli("run", "reports/lab 3/session.yaml", "--out", "again", "--format", "md,html")
    again = contents(Path("again"))
    for name in ("results.json", "reduced.csv", "report.md", "report.html"):
        assert again[name] == first[name], name


def test_init_writes_the_same_config_as_run(cli):
    cli("run", sheet(WHOLE), "--out", "out")
    cli("init", "weir", "mine", "--from", "lab 3.csv")
    assert Path("mine/weir.yaml").read_text("utf-8") == Path("out/session.yaml").read_text("utf-8")


def test_with_no_terminal_one_message_lists_all_that_is_missing(cli):
    message = cli("run", sheet(BARE), "--experiment", "weir", status=2).stderr
    assert '--set "shape=v_notch|rectangular|broad_crested"' in message and '--set "volume=' in message
    assert "v_notch: it also needs `angle`" in message
    assert "temperature" not in message and not Path("reports").exists()
    cli("run", "lab 3.csv", "--experiment", "weir", *NOTCH)
    assert stored("Cd") == near(0.6, 1e-4)


def test_at_a_terminal_each_question_is_put_until_it_is_answered(cli, monkeypatch):
    monkeypatch.setattr("labreduce.cli.console.at_a_terminal", lambda: True)
    typed = ["a", "10 kg", "10 L", "90 deg"]  # the shape by its letter, and one answer that will not do
    call = ["run", str(sheet(BARE)), "--experiment", "weir"]
    result = CliRunner().invoke(main, call, input="\n".join(typed) + "\n")
    assert result.exit_code == 0, result.output
    assert "a) v_notch" in result.output and "This answer is not valid" in result.output
    assert stored("Cd") == near(0.6, 1e-4)


QUESTIONS = {
    "a unit is never guessed": (
        "weir",
        "V-notch 90°\nHead|Flow (L/s)\n{H}|{Q}",
        weir_runs(),
        "columns.head.unit=",
    ),
    "the unit of a constant is not lent to a column": (
        "weir",
        "V-notch 90°\nCrest height (cm)|12\n\nHeight|Flow (L/s)\n{H}|{Q}",
        weir_runs(),
        "columns.head.unit=",
    ),
    "two constants for one input": (
        "weir",
        "V-notch\nNotch angle = 90°\nNotch angle = 60°\n\nHead (mm)|Flow (L/s)\n{H}|{Q}",
        weir_runs(),
        "angle=",
    ),
    "a U-tube whose liquid is not named": (
        "flow_meter",
        "Venturi\nInlet diameter = 26 mm\nThroat diameter = 16 mm\n\nU-tube reading (mm)|Flow (L/s)\n{x}|{Q}",
        meter_runs(),
        "manometer_density=",
    ),
    "a temperature, where the viscosity counts": (
        "pipe_friction",
        "Pipe friction\nDiameter = 3 mm\nLength = 1 m\n\nHead loss (mm)|Flow (mL/s)\n{h}|{Q}",
        pipe_runs(),
        "temperature=",
    ),
    "a second diameter beside a bob's": (
        "coaxial_rheometer",
        "Bob diameter = 20 mm\nBob length = 50 mm\nPot diameter = 24 mm\n\nSpeed (rpm)|Torque (mN m)\n{H}|{Q}",
        weir_runs(),
        "cup_radius=",
    ),
    "one end of a drop, beside a column that may be the other": (
        "flow_meter",
        "Venturi 26/16 mm\nUpstream head (mm)|Zork (mm)|Flow (L/s)\n{300 + h / 2}|{300 - h / 2}|{Q}",
        meter_runs(),
        "columns.pressure_drop=",
    ),
    "the density of a liquid that is not named": (
        "capillary_rise",
        "Bore (mm)|Rise (mm)\n{i / 4}|{118 / i}",
        weir_runs(),
        "density=",
    ),
}


@pytest.mark.parametrize("name", QUESTIONS)
def test_what_would_move_a_result_is_asked_for(name, cli):
    experiment, template, runs, key = QUESTIONS[name]
    assert f'--set "{key}' in cli("run", sheet(template, runs), "--experiment", experiment, status=2).stderr


def test_an_experiment_that_the_sheet_does_not_show_is_asked_for(cli):
    assert '--set "experiment=' in cli("run", sheet(BARE), status=2).stderr


def test_an_experiment_is_never_taken_for_another(tmp_path):
    cases = list(CASES.values())[::5]
    recognised = 0
    for case in cases:
        path = write_sheet(tmp_path / "readings.csv", case.template, case.runs)
        try:
            results = labreduce.run_sheet(path, answers=case.answers)
        except labreduce.InputError as error:
            assert "experiment=" in str(error)
        else:
            assert results.data["experiment"] == case.experiment
            recognised += 1
    assert recognised > 0.75 * len(cases)


def test_an_answer_beats_a_rig_which_beats_the_sheet_and_is_warned_of(cli):
    Path("rig.yaml").write_text("experiment: weir\nrig: {volume: 20 L}\n")
    output = cli("run", sheet(WHOLE), "--config", "rig.yaml").output
    assert stored("Cd") == near(1.2, 1e-4) and "The value that was set is used" in " ".join(output.split())
    cli("run", "lab 3.csv", "--config", "rig.yaml", "--set", "volume=5 L")
    assert stored("Cd") == near(0.3, 1e-4)


def test_a_second_column_of_flows_that_disagrees_is_warned_of(cli):
    path = sheet("V-notch 90°\nHead (mm)|Zork (L/s)|Q (L/s)\n{H}|{0.9 * Q}|{Q}")
    (warning,) = labreduce.run_sheet(path).warnings
    assert "'Zork (L/s)' looks like a reading, but is not used" in warning.message


def test_traverses_along_a_plate_give_the_layers_growth(cli):
    """Similar profiles, whose thickness goes as the root of the distance."""
    runs = [{"x": x, "e": step / 8} for x in (100, 400, 900) for step in range(1, 13)]
    template = """Boundary layer on a flat plate, air at 20 °C
    Distance from the leading edge (mm)|Height above the plate (mm)|Velocity (m/s)
    {x}|{e * sqrt(x) / 5}|{10 * sin(pi / 2 * min(e, 1))}"""
    assert labreduce.run_sheet(sheet(template, runs))["growth_exponent"].value == near(0.5, 1e-3)


def test_an_answer_beats_a_config(cli):
    sheet(BARE)
    config = "experiment: weir\ndata: lab 3.csv\nrig: {shape: v_notch, angle: 90 deg, volume: 20 L}\n"
    Path("mine.yaml").write_text(config)
    cli("run", "mine.yaml", "--set", "volume=10 L", "--set", "exclude.2=splashed")
    assert stored("Cd", "reports/mine") == near(0.6, 1e-4)
    assert "splashed" in Path("reports/mine/report.md").read_text("utf-8")


@pytest.mark.parametrize(
    ("pair", "words"),
    [("angel=90 deg", "Did you mean 'angle'"), ("angle", "KEY=VALUE"), ("angle=90 kg", "kg"), ("fit.modle=x", "model")],
)
def test_a_bad_answer_is_refused_by_name(pair, words, cli):
    assert words in cli("run", sheet(WHOLE), "--set", pair, status=2).stderr


def test_a_config_that_leaves_inputs_open_is_completed_from_its_sheet(cli):
    sheet(WHOLE)
    results = labreduce.run({"experiment": "weir", "data": "lab 3.csv"})
    assert results["Cd"].value == near(0.6, 1e-4)
    assert any(one.code == "inferred" and "cell A2" in one.message for one in results.findings)


def test_a_course_can_add_its_own_words(cli):
    path = sheet("V-notch 90°\nSpill (mm)|Afflux (mm)|Flow (L/s)\n{H / 3 + 7}|{H}|{Q}")
    with refused("columns.head="):
        labreduce.run_sheet(path, experiment="weir")
    Path("course.toml").write_text('[words]\nhead = "afflux"\n')
    results = labreduce.run_sheet(path, experiment="weir", rig={"vocabulary": "course.toml"})
    assert results["Cd"].value == near(0.6, 1e-4)
    Path("course.toml").write_text('[words]\nhaed = "afflux"\n')
    with refused("course.toml", "Did you mean 'head'"):
        labreduce.run_sheet(path, experiment="weir", rig={"vocabulary": "course.toml"})
