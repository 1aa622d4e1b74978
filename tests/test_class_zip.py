"""A class as it is handed in: zips, folders and sheets, with one config for the rig."""

import io
import json
import os
import shutil
import stat
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from labreduce.batch.senders import labels_of, natural_order, senders_of
from tests.helpers import contents, near, weir_columns
from tools.simulate_class import zipped

RIG = "experiment: weir\nrig: {shape: v_notch, angle: 90 deg, volume: 10 L}\n"
MEGABYTE = 1_000_000


def sheet(cd=0.6, head="head (mm)", scale=1):
    heads, times = weir_columns(cd).values()
    return pd.DataFrame({head: heads * scale, "Stopwatch (s)": times}).to_csv(index=False).encode()


def moodle(group, name="lab3.csv"):
    return f"Group {group}_{1000 + group}_assignsubmission_file/{name}"


@pytest.fixture
def mark(batch):
    """Runs a batch on a zip of the files, or on what is at `path`, and returns what it printed."""

    def call(files=None, *flags, rig=RIG, path="download.zip", status=0):
        if files is not None:
            Path(path).write_bytes(zipped(files))
        Path("rig.yaml").write_text(rig, "utf-8")
        return batch("--config", "rig.yaml", "--no-figures", *flags, path=path, status=status)

    return call


def rows():
    return pd.read_csv("out/summary.csv").drop_duplicates("session").set_index("session")


def statuses():
    return rows()["status"].to_dict()


@pytest.mark.parametrize(
    ("paths", "labels"),
    [
        (["Group 5_1005_assignsubmission_file_/lab3", "Group-12_9_assignsubmission_file/x"], ["Group 5", "Group 12"]),
        (["Group 5-Member One_77_assignsubmission_file_lab3"], ["Group 5"]),
        (
            ["Participant_41_assignsubmission_file/a", "Participant_42_assignsubmission_file/a"],
            ["Participant (41)", "Participant (42)"],
        ),
        (["group05_LATE_40871_9912345_lab 3-1", "userone_40872_9912346_a"], ["Group 5", "userone"]),
        (
            ["Lab_3_Group 7_attempt_2026-03-04-10-52-33_a", "Lab_3_ab123_attempt_2026-03-04-10-52-33_a"],
            ["Group 7", "ab123"],
        ),
        (["all/Mon/Team A/lab", "all/Tue/Team A/lab", "all/lab3_grupo2"], ["Team A (Mon)", "Team A (Tue)", "Grupo 2"]),
        (["Group 1/raw", "Group 1/worked", "Group 2/raw"], ["Group 1 (raw)", "Group 1 (worked)", "Group 2"]),
        (
            ["Group 1/a/x", "Group 1/b/y", "Group 2/x", "Group 2/x"],
            ["Group 1 (a)", "Group 1 (b)", "Group 2", "Group 2 no. 2"],
        ),
        (["class/north/lab3", "class/south/data", "class/steam 5"], ["north", "south", "steam 5"]),
    ],
)
def test_labels(paths, labels):
    assert labels_of(senders_of([tuple(path.split("/")) for path in paths])) == labels


def test_natural_order():
    assert sorted(["Group 10", "group 2", "Group 1"], key=natural_order) == ["Group 1", "group 2", "Group 10"]


def test_each_group_has_its_own_headers_and_a_folder_that_repeats_its_run(mark, cli):
    mark({moodle(10): sheet(0.61, "Water level H [cm]", 0.1), moodle(2, "a.zip"): zipped({"a/b.csv": sheet(0.59)})})
    assert list(rows()["value"].items()) == [("Group-2", near(0.59, 5e-3)), ("Group-10", near(0.61, 5e-3))]
    before = contents(Path("out/Group-10"))
    cli("fit", "out/Group-10/session.yaml", "--out", "out/Group-10")
    after = contents(Path("out/Group-10"))
    assert all(after[name] == before[name] for name in after if not str(name).startswith("."))
    assert Path("out/Group-2/handed-in.csv").read_bytes() == sheet(0.59)


def test_only_the_overridden_or_changed_group_is_redone(mark, cli):
    files = {moodle(1): sheet(), moodle(2): sheet(0.61, scale=0.1), moodle(3): sheet(0.59)}
    mark(files)
    rig = RIG + "overrides:\n  group 02: {head: {unit: cm}, exclude: {3: misread}}\n  Group 9: {angle: 60 deg}\n"
    output = mark(rig=rig)
    assert "1 redone, 2 unchanged" in output and "'Group 9' matches no group" in output
    assert rows()["value"]["Group-2"] == near(0.61, 5e-3)
    assert json.loads(Path("out/Group-2/results.json").read_bytes())["rows"] == {"read": 8, "used": 7}
    output = mark(files | {moodle(3): sheet(0.58)}, rig=rig, path="download (1).zip")
    assert "done Group-3: its sheet has changed" in output and "1 redone, 2 unchanged" in output
    assert len(list(Path("out").glob("Group-3-replaced-*/handed-in.csv"))) == 1
    cli("run", "out/Group-1/handed-in.csv", "--config", "rig.yaml", "--out", "alone")
    assert "Group 9" not in Path("alone/session.yaml").read_text("utf-8")


def test_a_question_fails_one_group_and_an_override_answers_it(mark):
    files = {moodle(1): sheet(), moodle(2): sheet(head="Head"), moodle(3): b"", moodle(4): sheet(0.61)}
    output = mark(files, rig=RIG + "overrides: {Group 4: {heed.unit: cm}}", status=1)
    assert "`Group 2: {columns.head.unit: " in output and "the override of Group 4: unknown key" in output
    assert "--set" not in output and Path("out/Group-2/handed-in.csv").exists()
    mark(rig=RIG + "overrides: {Group 2: {columns.head.unit: mm}, Group 3: skip}")
    assert statuses() == {"Group-1": "ok", "Group-2": "ok", "Group-3": "skipped", "Group-4": "ok"}


@pytest.mark.parametrize(
    "entries",
    [
        "overrides: {Group 1: {head.unit: cm, volume: 5 L}}",
        "mend: {Group 1: {head.unit: cm, volume: 5 L}}",
        "mend: {Group 1: {head.unit: cm}}\noverrides: {Group 1: {volume: 5 L}}",
        "overrides: {Group 1: {head.unit: cm, volume: 5 L}}\nmend: {Group 1: {volume: 20 L}}",
        "overrides: {group 01: {head.unit: cm, volume: 5 L}}\nmend: {Group 1: {volume: 20 L}}",
    ],
    ids=["overrides", "mend", "both apply", "overrides wins", "overrides wins under another spelling of the label"],
)
def test_overrides_and_mend_work_alone_and_together(mark, entries):
    """Half the volume in the same times is half the flow, and so half the Cd."""
    mark({moodle(1): sheet(1.2, scale=0.1), moodle(2): sheet(0.61)}, rig=RIG + entries)
    assert list(rows()["value"]) == near([0.6, 0.61], 5e-3)


def test_renaming_mend_to_overrides_redoes_nothing_and_keeps_the_stored_keys(mark):
    entry = ": {Group 1: {head.unit: cm}}"
    mark({moodle(1): sheet(scale=0.1)}, rig=RIG + "mend" + entry)
    assert "0 redone, 1 unchanged" in mark(rig=RIG + "overrides" + entry)
    assert '"mends"' in Path("out/.labreduce-batch.json").read_text("utf-8")
    assert '"mend"' in Path("out/Group-1/.labreduce.json").read_text("utf-8")


def test_an_override_fits_a_sheet_that_a_pattern_matches(batch):
    Path("in").mkdir()
    Path("in/g1.csv").write_bytes(sheet(scale=0.1).replace(b"Stopwatch", b"time"))
    Path("in/rig.yaml").write_text(RIG + "data: '*.csv'\noverrides: {g1: {head.unit: cm}}")
    batch("--no-figures")
    assert rows()["value"]["g1"] == near(0.6, 5e-3)


@pytest.mark.parametrize("rig", ["experiment: wier", RIG + "colums: {}", RIG + "overrides: [Group 1]", "rig: ["])
def test_a_fault_in_the_rig_ends_the_batch_before_any_session(mark, rig):
    assert "rig.yaml" in mark({moodle(1): sheet()}, rig=rig, status=2)
    assert not Path("out/Group-1").exists()


def damaged(name):
    return zipped({name: b"1,2\n" * 99}).replace(b"PK\x03\x04", b"PK\x00\x00")


def nested(depth):
    return zipped({"inner.zip": nested(depth - 1)}) if depth else zipped({"lab.csv": sheet()})


@pytest.mark.parametrize(
    ("name", "content", "why"),
    [
        ("a.csv", lambda: bytes(20 * MEGABYTE), "unpacks to more than the limit"),
        ("a.zip", lambda: zipped({"a.csv": bytes(11 * MEGABYTE)}), "unpacks to more than the limit"),
        ("a.zip", lambda: nested(2), "deeper than the limit"),
        ("a.zip", lambda: b"PK half a zip", "cannot be opened as a zip"),
        ("a.zip", lambda: damaged("a.csv"), "is damaged"),
        ("a.zip", lambda: zipped({f"{number}.jpg": b"" for number in range(11)}), "contains 11 files"),
    ],
)
def test_an_odd_entry_fails_alone(mark, monkeypatch, name, content, why):
    monkeypatch.setattr("labreduce.limits.ZIP_ENTRIES", 10)
    assert why in mark({moodle(1): sheet(), moodle(2, name): content()}, status=1)
    assert statuses() == {"Group-1": "ok", "Group-2": "failed"}


def test_a_broken_download_leaves_the_summary_as_it_was(mark):
    mark({moodle(1): sheet()})
    before = contents(Path("out"))
    Path("download.zip").write_bytes(Path("download.zip").read_bytes()[:-30])
    assert "partly downloaded" in mark(status=2) and contents(Path("out")) == before


def test_no_name_in_a_zip_is_written_to_the_disk(mark, tmp_path):
    link = zipfile.ZipInfo("link.csv")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(link, "rig.yaml")
        for name in (
            "../up.csv",
            "a\\..\\..\\up.csv",
            f"{tmp_path}/full.csv",
            "ZZ.csv",
            "M??ller.csv",
            "x" * 300 + ".csv",
        ):
            archive.writestr(name, sheet())
    as_windows_and_macos_write = (
        stream.getvalue().replace(b"ZZ.csv", b"\x90a.csv").replace(b"M??ller", "Müller".encode())
    )
    Path("download.zip").write_bytes(as_windows_and_macos_write)
    assert "listed in the summary: 4 files" in mark()
    assert sorted(os.listdir()) == ["download.zip", "out", "rig.yaml"]
    assert set(statuses()) == {"Éa", "Müller", "x" * 30 + "-" + "x" * 30}
    assert "3 unchanged" in mark()


def test_a_name_that_is_falsely_marked_as_utf8_is_read(mark):
    Path("download.zip").write_bytes(zipped({"é.csv": sheet(), "ü.csv": sheet(0.61)}).replace("é.".encode(), b"\x90a."))
    mark()
    assert statuses() == {"Éa": "ok", "ü": "ok"}


def test_each_members_copy_is_passed_over_and_each_other_sheet_is_a_session(mark):
    files = {f"Group 5-Member {name}_{ord(name)}_assignsubmission_file_/lab.csv": sheet() for name in "AB"}
    files |= {moodle(6, "lab.csv"): sheet(0.61), moodle(6, "lab.txt"): sheet(0.62)}
    files["Lab_ab1_attempt_2026-03-04-10-52-33.txt"] = b"Date Submitted: 4 3 2026 10 52\nMark: 0 10\n"
    assert "2 files" in mark(files, path="gradebook_2026_1001_lab.zip")
    assert list(rows()["label"]) == ["ab1", "Group 5", "Group 6 (csv)", "Group 6 (txt)"]


def test_a_change_to_the_rigs_own_text_redoes_all_and_out_is_in_no_file(mark, batch):
    rig = RIG + "report: {aim: aim.md}"
    Path("aim.md").write_text("To find Cd.")
    mark({moodle(1): sheet(), moodle(2): b"1"}, rig=rig, status=1)
    Path("aim.md").write_text("To find the coefficient.")
    assert "aim.md has changed" in mark(rig=rig, status=1)
    batch("--config", "rig.yaml", "--no-figures", path="download.zip", out="again", status=1)
    assert contents(Path("again")) == contents(Path("out"))


def test_a_folder_is_confined_and_its_results_are_never_read_as_sheets(mark, cli):
    for group in (1, 2):
        Path(f"in/Group {group}").mkdir(parents=True)
        Path(f"in/Group {group}/lab.csv").write_bytes(sheet(0.6 + group / 100))
    mark(path="in")
    shutil.copytree("out", "in/marked")
    assert "0 redone, 2 unchanged, 0 skipped" in mark(None, "--confine", "in", path="in")
    if os.name == "posix":
        Path("private.zip").write_bytes(zipped({"secret.csv": sheet()}))
        Path("in/Group 3.zip").symlink_to("../private.zip")
        Path("in/Group 4.csv").symlink_to("../rig.yaml")
        os.mkfifo("in/Group 5.zip")
        output = mark(None, "--confine", "in", path="in", status=1)
        assert output.count("--confine") == 2 and "3 failed" in output and "secret" not in output


def test_sheets_that_say_everything_need_no_rig(batch):
    preamble = b"V-notch weir\nNotch angle,90 deg\nVolume collected,10 L\n\n"
    Path("download.zip").write_bytes(zipped({moodle(1): preamble + sheet()}))
    batch("--no-figures", path="download.zip")
    assert rows()["value"]["Group-1"] == near(0.6, 5e-3)
