"""What a batch decides and reports. Jobs run in this process; test_batch_processes.py uses real ones."""

import json
import os
import shutil

import pandas as pd
import pytest

from tests.helpers import WEIR_CONFIG, contents, write_weir


def summary():
    return pd.read_csv("out/summary.csv", keep_default_na=False)


def test_only_content_decides_what_is_redone(batch, tmp_path):
    folder = tmp_path / "in"
    for name in "abcdef":
        write_weir(folder / name)
    (folder / "rig.yaml").write_text(WEIR_CONFIG.replace("data: sheet.csv\n", ""))
    (folder / "f/config.yaml").write_text("extends: ../rig.yaml\ndata: sheet.csv\n")
    assert "6 would run" in batch("--dry-run") and not (tmp_path / "out").exists()
    assert "6 redone, 0 unchanged, 1 skipped" in batch()
    before = contents(tmp_path / "out")
    os.utime(folder / "a/sheet.csv", (1, 1))
    assert "0 redone" in batch() and contents(tmp_path / "out") == before
    (folder / "a/config.yaml").write_text("# only a comment\n" + WEIR_CONFIG)
    times = (folder / "b/sheet.csv").stat()
    (folder / "b/sheet.csv").write_bytes((folder / "b/sheet.csv").read_bytes().replace(b"30.0", b"30.1"))
    os.utime(folder / "b/sheet.csv", ns=(times.st_atime_ns, times.st_mtime_ns))
    (tmp_path / "out/c/figures/rating.png").unlink()
    (tmp_path / "out/d/results.json").write_bytes(before["d/results.json"].replace(b"0.6", b"0.7"))
    (tmp_path / "out/e/.labreduce.json").write_text("{")
    (folder / "rig.yaml").write_text((folder / "rig.yaml").read_text().replace("10 L", "9 L"))
    assert batch("--dry-run").splitlines()[:-1] == [
        "would run b: sheet.csv has changed",
        "would run c: its figures/rating.png is missing or damaged",
        "would run d: its results.json is missing or damaged",
        "would run e: its output is damaged",
        "would run f: its config has changed",
    ]
    assert "5 redone" in batch()
    assert all(
        contents(tmp_path / "out")[name] == content
        for name, content in before.items()
        if name[:2] in ("c/", "d/", "e/")
    )
    (tmp_path / "out/.labreduce-batch.json").write_text("[")
    (tmp_path / "out/summary.md").unlink()
    assert "0 redone" in batch() and (tmp_path / "out/summary.md").exists()
    assert "6 would run" in batch("--dry-run", "--force") and "6 would run" in batch("--dry-run", "--format", "html")


def test_a_new_version_redoes_all(batch, tmp_path, monkeypatch):
    write_weir(tmp_path / "in")
    batch()
    monkeypatch.setattr("labreduce.batch.state.__version__", "99")
    assert "labreduce has changed" in batch("--dry-run")


def test_a_failure_stops_no_one_and_its_old_report_is_kept_but_not_current(batch, tmp_path):
    for name in "ab":
        write_weir(tmp_path / "in" / name)
    batch()
    good = contents(tmp_path / "out/a")
    (tmp_path / "in/a/sheet.csv").write_text("damaged")
    (tmp_path / "in/broken.yml").write_text("a: [")
    for _ in range(2):
        batch(status=1)
    rows = summary().drop_duplicates("session").set_index("session")
    assert dict(rows["status"]) == {"a": "failed", "b": "ok", "broken": "failed"} and "no rows" in rows["message"]["a"]
    kept = contents(tmp_path / "out/a")
    assert "results.json" not in kept and kept["previous/results.json"] == good["results.json"] and "FAILED.md" in kept
    write_weir(tmp_path / "in/a")
    batch(status=1)
    assert contents(tmp_path / "out/a") == good


def test_names_never_clash_or_lead_outside(batch, tmp_path):
    names = ["g 1.yaml", "g-1.yaml", "G-1.yml", "=cmd().yaml", "con().yaml", "summary-figures.yaml", "مجموعة.yaml"]
    for name in names:
        write_weir(tmp_path / "in", name=name)
    batch("--no-figures")
    sessions = set(summary()["session"])
    assert len({name.casefold() for name in sessions}) == len(names) and {"cmd", "con_", "مجموعة"} < sessions
    assert all((tmp_path / "out" / name / "results.json").exists() for name in sessions)
    write_weir(tmp_path / "other", cd=0.65, name="con().yaml")
    before = contents(tmp_path / "out/con_")
    batch("--no-figures", path="other")
    assert contents(tmp_path / "out/con_") == before


@pytest.mark.parametrize(
    "line",
    [
        "data: ../secret/sheet.csv",
        "data: link.csv",
        "data: ../secret/*.csv",
        "data: '*/../../secret/*.csv'",
        "extends: ../secret/config.yaml",
        "data: own/sheet.csv\nreport: {aim: ../secret/sheet.csv}",
    ],
)
def test_confine(batch, tmp_path, line):
    write_weir(tmp_path / "secret")
    write_weir(tmp_path / "in/own")
    if "link" in line:
        if os.name == "nt":
            pytest.skip("links need a privilege on Windows")
        (tmp_path / "in/link.csv").symlink_to(tmp_path / "secret/sheet.csv")
    (tmp_path / "in/spy.yaml").write_text(WEIR_CONFIG.replace("data: sheet.csv", line))
    batch("--no-figures")
    assert "outside" in batch("--no-figures", "--confine", "in", status=1)
    assert list(summary().drop_duplicates("session")["status"]) == ["ok", "failed"]


def write_class(tmp_path, coefficients, config=lambda number: ""):
    for number, cd in enumerate(coefficients):
        write_weir(tmp_path / "in" / f"g{number}", cd, config(number))


def test_one_rig_file_for_a_class_with_a_mistake_and_a_copy(batch, tmp_path):
    write_class(tmp_path, [0.6, 0.605, 0.595, 0.61, 0.2485])
    shutil.copytree(tmp_path / "in/g1", tmp_path / "in/g5")
    (tmp_path / "in/rig.yaml").write_text(WEIR_CONFIG.replace("sheet.csv", "g*/sheet.csv") + "claimed: {Cd: 0.60}")
    batch("--format", "html", path="in/rig.yaml")
    rows = summary().query("result == 'Cd'")
    assert list(rows["stands_apart"]) == ["no"] * 4 + ["yes", "no"] and list(rows["claim_agrees"])[::4] == ["yes", "no"]
    text = (tmp_path / "out/summary.md").read_text("utf-8").replace("\\_", "_")
    assert "- g1 and g5" in text and "probably the rig" not in text and "from the rig" not in text
    assert "[g4](g4__sheet/report.md) | 0.24" in text and text.count("**no**") == 1
    assert text.count("](summary-figures/") == 2
    html = (tmp_path / "out/summary.html").read_text("utf-8")
    assert 'class="sortable"' in html and 'href="g4__sheet/report.html"' in html


def test_a_fault_that_all_share_and_a_drift(batch, tmp_path):
    write_class(
        tmp_path, [0.78 + 0.005 * number for number in range(8)], lambda n: f"session: {{date: 2026-0{n + 1}-04}}"
    )
    batch()
    text = (tmp_path / "out/summary.md").read_text("utf-8")
    assert "The class as a whole is 33 % above theory" in text and "8 of 8 sessions share" in text
    assert "drifts with the date" in text and "by-date.png" in text and "yes" not in set(summary()["stands_apart"])


def test_a_formula_stays_text_in_the_csv(batch, tmp_path):
    write_weir(tmp_path / "in", config="group_by: 3")
    pd.read_csv("in/sheet.csv").assign(name="=cmd()").to_csv("in/sheet.csv", index=False)
    batch("--no-figures")
    assert set(summary()["group"]) == {"'=cmd()"}
    assert list(json.loads((tmp_path / "out/config/results.json").read_bytes())["groups"]) == ["=cmd()"]
