"""The commands, and whose results a folder holds."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import labreduce
from labreduce.store.sessions import SessionOrigin, write_session
from tests.helpers import ROOT, contents, near, weir, weir_columns, write_weir

pytestmark = pytest.mark.usefixtures("quick_figures")


def test_the_stages_one_by_one_end_in_the_same_bytes_as_a_run(cli, tmp_path):
    config = write_weir(tmp_path / "in", config="exclude: {4: air bubble}")
    assert "read as" in cli("ingest", config, "--out", "staged").output
    assert pd.read_csv("staged/table.csv")["head (mm)"][0] == 30
    assert "air bubble" in cli("clean", config, "--out", "staged").output
    assert pd.read_csv("staged/clean.csv")["head (m)"][0] == 0.03
    cli("fit", config, "--out", "staged")
    assert not (tmp_path / "staged/report.md").exists()
    cli("run", config, "--out", "whole")
    shutil.rmtree(tmp_path / "in")
    cli("report", "staged")
    assert contents(tmp_path / "staged") == contents(tmp_path / "whole")
    assert "air bubble" in (tmp_path / "whole/report.md").read_text("utf-8")


def test_ingest_shows_the_table_even_when_the_columns_do_not_match(cli, tmp_path):
    output = cli("ingest", write_weir(tmp_path, config="columns: {head: Hook}")).output
    assert "not matched yet" in output and "30.0 | 34.0" in output


def test_bad_input_exits_2_and_leaves_the_earlier_report(cli, tmp_path):
    cli("run", write_weir(tmp_path))
    before = contents(tmp_path / "reports")
    result = cli("run", write_weir(tmp_path, config="titel: x"), status=2)
    assert "'title'" in result.stderr and not result.stdout and contents(tmp_path / "reports") == before


def test_strict_exits_1_on_a_warning_and_still_writes(cli, tmp_path):
    cli("run", write_weir(tmp_path, cd=1.2), "--strict", status=1)
    assert json.loads((tmp_path / "reports/config/results.json").read_bytes())["results"]["Cd"]["value"] == near(
        1.2, 1e-2
    )


def test_a_rerun_drops_its_own_stale_files_and_keeps_everyone_elses(cli, tmp_path):
    cli("run", write_weir(tmp_path), "--out", "out", "--format", "html")
    (tmp_path / "out/figures/mine.png").write_text("mine")
    cli("run", "config.yaml", "--out", "out")
    assert not (tmp_path / "out/report.html").exists() and (tmp_path / "out/figures/mine.png").read_text() == "mine"
    assert sorted(os.listdir(tmp_path)) == ["config.yaml", "out", "sheet.csv"]


def test_writing_beside_the_raw_data_never_replaces_a_users_file(cli, tmp_path):
    write_weir(tmp_path)
    raw = contents(tmp_path)
    (tmp_path / "report.md").write_text("my essay")
    assert "will not replace" in cli("run", "config.yaml", "--out", ".", status=2).stderr
    (tmp_path / "report.md").unlink()
    for _ in range(2):
        cli("run", "config.yaml", "--out", ".")
    assert raw.items() < contents(tmp_path).items()
    (tmp_path / "config.yaml").write_text(raw["config.yaml"].decode().replace("sheet.csv", "reduced.csv"))
    assert "will not replace" in cli("run", "config.yaml", "--out", ".", status=2).stderr


def stored_cd(folder):
    return json.loads(Path(folder, "results.json").read_bytes())["results"]["Cd"]["value"]


@pytest.mark.parametrize("first_is_deleted", [False, True])
def test_two_configs_of_one_name_do_not_cost_each_other_their_results(cli, tmp_path, first_is_deleted):
    cli("run", write_weir(Path("g1"), cd=0.6))
    before = contents(tmp_path / "reports/config")
    if first_is_deleted:
        shutil.rmtree("g1")
    warning = cli("run", write_weir(Path("g2"), cd=0.63)).stderr
    (aside,) = Path("reports").glob("config-replaced-*")
    assert "g1" in warning and str(aside) in warning
    assert contents(aside) == before and stored_cd("reports/config") == near(0.63, 3e-3)


def test_a_named_folder_is_replaced_with_a_warning_that_names_its_owner(cli, tmp_path):
    cli("fit", write_weir(Path("g1")), "--out", "out")
    assert "g1" in cli("clean", write_weir(Path("g2"), cd=0.63), "--out", "out").stderr
    assert stored_cd("out") == near(0.6, 3e-3)
    assert "g1" in cli("fit", "g2/config.yaml", "--out", "out").stderr
    assert sorted(os.listdir(tmp_path)) == ["g1", "g2", "out"] and stored_cd("out") == near(0.63, 3e-3)


def test_a_session_stays_itself_when_it_is_edited_or_moved(cli, tmp_path):
    cli("fit", write_weir(Path("project")), "--out", "project/out")
    cli("fit", "project/config.yaml", "--out", "elsewhere")
    Path("project").rename("moved")
    assert not cli("fit", "moved/config.yaml", "--out", "elsewhere").stderr
    write_weir(Path("moved"), cd=0.62, config="title: edited")
    for out in ("elsewhere", "moved/out"):
        assert not cli("fit", "moved/config.yaml", "--out", out).stderr


def test_the_config_saved_in_a_folder_repeats_that_folders_session(cli, tmp_path):
    saved = write_weir(tmp_path).read_bytes().replace(b"sheet.csv", b"../sheet.csv")
    files = labreduce.run("config.yaml").files(None) | {"session.yaml": saved}

    def run_sheet():
        return write_session(
            Path("out"), files, origin=SessionOrigin.of(sheet=Path("sheet.csv")), inputs=[Path("sheet.csv")]
        )

    run_sheet()
    assert not cli("fit", "out/session.yaml", "--out", "out").stderr
    assert Path("out/session.yaml").read_bytes() == saved and run_sheet() == []


def test_a_released_folder_is_updated_by_its_own_config_only_without_a_word(cli, tmp_path):
    for copy in ("own", "other"):
        shutil.copytree(ROOT / "tests/released/format-1", copy)
    with open("own/sheet.yaml", "a") as config:
        config.write("\nclaimed: {Cd: 0.6}\n")
    assert not cli("run", "own/sheet.yaml", "--out", "own/reports/sheet").stderr
    assert not list(Path("own").rglob("*.kept*"))
    another = write_weir(tmp_path, config="title: another")
    assert "another session" in cli("run", another, "--out", "other/reports/sheet").stderr


def test_report_leaves_a_users_own_page_and_follows_no_link(cli, tmp_path):
    cli("fit", write_weir(tmp_path), "--out", "out")
    Path("out/report.html").write_text("mine")
    cli("report", "out")
    assert "will not replace" in cli("report", "out", "--format", "html", status=2).stderr
    assert Path("out/report.html").read_text() == "mine" and Path("out/report.md").exists()
    if os.name == "posix":
        Path("handed").mkdir()
        Path("handed/report.json").symlink_to("../out/report.json")
        assert "not a link" in cli("report", "handed", status=2).stderr


def test_a_data_file_named_without_its_ending_is_offered(cli, tmp_path):
    config = write_weir(tmp_path, name="sheet.yaml")
    config.write_text(config.read_text().replace("sheet.csv", "sheet"))
    assert "Did you mean 'sheet.csv'?" in cli("fit", config, status=2).stderr


@pytest.mark.skipif(sys.platform != "linux", reason="needs a device that is always full")
@pytest.mark.parametrize("words", [["--help"], ["batch", "in", "--no-figures"]])
def test_a_full_log_is_one_line_of_error_once_the_work_is_done(tmp_path, words):
    (tmp_path / "in").mkdir()
    for name in "ab":
        (tmp_path / f"in/{name}.yaml").write_text("a: [")
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "labreduce", *words]
        done = subprocess.run(command, cwd=tmp_path, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2 and len(done.stderr.splitlines()) == 1 and "No space left" in done.stderr
    assert "batch" not in words or "2 failed" in (tmp_path / "reports/summary.md").read_text()


def test_a_folder_from_the_first_release_opens(cli, tmp_path):
    shutil.copytree(ROOT / "tests/released/format-1", tmp_path / "old")
    cli("report", "old/reports/sheet")
    assert (tmp_path / "old/reports/sheet/report.md").read_bytes() == (
        ROOT / "tests/released/format-1/reports/sheet/report.md"
    ).read_bytes()
    stored = json.loads((tmp_path / "old/reports/sheet/results.json").read_bytes())["results"]["Cd"]
    assert labreduce.run("old/sheet.yaml")["Cd"].value == near(stored["value"])
    assert "would run sheet" in cli("batch", "old", "--out", "old/reports", "--dry-run", "--force").output


@pytest.mark.parametrize(
    "damage",
    [
        b"{",
        b'{"format": 99, "title": "", "blocks": []}',
        b'{"format": 1, "title": "", "blocks": [{"kind": "figure", "name": "../x"}]}',
    ],
)
def test_a_damaged_or_newer_folder_is_refused(cli, tmp_path, damage):
    (tmp_path / "report.json").write_bytes(damage)
    assert "report.json" in cli("report", ".", status=2).stderr


def test_init_never_overwrites_and_blank_has_only_a_header(cli, tmp_path):
    cli("init", "weir", "--blank")
    assert (tmp_path / "weir.csv").read_text("utf-8") == "Hook gauge (mm),Time (s)\n"
    assert "already exists" in cli("init", "weir", status=2).stderr
    assert "Fill in the readings" in cli("run", "weir.yaml", status=2).stderr


def test_init_from_a_file_runs_once_it_is_filled_in(cli, tmp_path):
    pd.DataFrame(weir_columns()).set_axis(["H", "Time [s]"], axis=1).to_csv("my sheet.csv", index=False)
    cli("init", "weir", "sub", "--from", "my sheet.csv", "--set", "shape=v_notch")
    text = (tmp_path / "sub/weir.yaml").read_text("utf-8")
    for key, value in {"unit": "mm", "angle": "90 deg", "volume": "10 L"}.items():
        text = text.replace(f"{key}: TODO", f"{key}: {value}")
    (tmp_path / "sub/weir.yaml").write_text(text, "utf-8")
    assert labreduce.run("sub/weir.yaml")["Cd"] == weir()["Cd"]


def test_help_loads_nothing_heavy():
    code = "import sys, labreduce.cli; print(sorted({'numpy', 'pydantic', 'matplotlib', 'rich'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_a_wheel_works_outside_the_checkout_on_an_ascii_console(tmp_path):
    def python(*args, **environment):
        done = subprocess.run(
            [sys.executable, *map(str, args)], cwd=tmp_path, env=os.environ | environment, capture_output=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.decode("ascii")

    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    shutil.unpack_archive(next(tmp_path.glob("*.whl")), tmp_path / "site", "zip")
    plain = {
        "PYTHONPATH": str(tmp_path / "site"),
        "PYTHONIOENCODING": "ascii",
        "LC_ALL": "C",
        "PYTHONUTF8": "0",
        "PYTHONCOERCECLOCALE": "0",
    }
    assert str(tmp_path) in python("-c", "import labreduce; print(labreduce.__file__)", **plain)
    for page_file in [*(ROOT / "labreduce/web").glob("templates/*"), *(ROOT / "labreduce/web").glob("static/*")]:
        assert (tmp_path / "site" / page_file.relative_to(ROOT)).is_file()
    python("-m", "labreduce", "init", "weir", **plain)
    assert "+/-" in python("-m", "labreduce", "run", "weir.yaml", "--format", "html,pdf", **plain)
    assert (tmp_path / "reports/weir/report.pdf").read_bytes().startswith(b"%PDF")
