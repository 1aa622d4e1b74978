"""Writing a results folder: whose files are touched, and what is left after a refusal, a full disk or a kill."""

import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.kills import run_kills
from labreduce.store import disk, journal, manifest
from labreduce.store.disk import NO_LOCKS
from labreduce.store.folder import open_folder, recover, recover_all
from tests.helpers import contents, refused, write_weir

OLD = {"report.md": b"old text", "figures/a.png": b"old a", "report.html": b"old page", "results.json": b"old"}
NEW = {"report.md": b"new text", "figures/b.png": b"new b", "reduced.csv": b"new rows", "results.json": b"new"}
posix = pytest.mark.skipif(os.name != "posix", reason="needs links, pipes or flock")


def write(out, files, **options):
    with open_folder(out) as folder:
        folder.replace(files, **options)
    return folder.notices


def shown(folder):
    return {name: content for name, content in contents(folder).items() if name != manifest.NAME}


@pytest.fixture
def out(tmp_path, monkeypatch):
    monkeypatch.setattr(disk, "_RENAME_PAUSES", (0,))
    write(tmp_path / "out", OLD)
    return tmp_path / "out"


def test_an_update_touches_only_what_the_manifest_lists(out):
    mine = out / "figures/mine.png"
    mine.write_bytes(b"mine")
    (out / "empty").mkdir()
    before = [(path.stat().st_ino, path.stat().st_mode) for path in (out, mine)], mine.stat().st_ctime_ns
    assert write(out, NEW) == []
    assert shown(out) == NEW | {"figures/mine.png": b"mine"} and (out / "empty").is_dir()
    assert ([(path.stat().st_ino, path.stat().st_mode) for path in (out, mine)], mine.stat().st_ctime_ns) == before
    assert os.listdir(out.parent) == ["out"]


def test_a_users_file_in_the_way_stops_the_whole_update(out):
    (out / "reduced.csv").write_bytes(b"mine")
    before = contents(out)
    with refused("reduced.csv", "will not replace"):
        write(out, NEW)
    assert contents(out) == before


def test_an_edited_file_is_kept_whether_it_is_replaced_or_dropped(out):
    for name in ("report.md", "report.html", "report.kept.md"):
        (out / name).write_text(f"my {name}")
    assert len(write(out, NEW)) == 2
    assert shown(out) == NEW | {
        "report.kept.md": b"my report.kept.md",
        "report.kept-2.md": b"my report.md",
        "report.kept.html": b"my report.html",
    }


def test_a_file_saved_during_the_update_is_not_lost(out, monkeypatch):
    sync = disk.sync_folder

    def save_once_staged(folder):
        if folder.name == journal.WORK_FOLDER:
            (out / name).write_bytes(b"saved just now")
        sync(folder)

    monkeypatch.setattr(disk, "sync_folder", save_once_staged)
    name = "reduced.csv"
    with refused("reduced.csv", "taken its place"):
        write(out, NEW)
    assert shown(out) == OLD | {name: b"saved just now"}
    (out / name).unlink()
    name = "report.md"
    write(out, NEW)
    assert shown(out) == NEW | {"report.kept.md": b"saved just now"}


def test_a_lost_manifest_costs_no_file(out):
    signed = b"old text\nlabreduce 0.1.0, numpy 2.3.2"
    write(out, OLD | {"report.md": signed})
    (out / manifest.NAME).write_text("{")
    (out / "figures/mine.png").write_bytes(b"mine")
    write(out, OLD | {"report.md": b"newer"})
    assert shown(out) == OLD | {"report.md": b"newer", "report.kept.md": signed, "figures/mine.png": b"mine"}


@pytest.mark.parametrize("ending", ["pdf", "docx", "html"])
def test_a_students_own_report_in_a_copy_without_a_manifest_is_never_moved(cli, quick_figures, tmp_path, ending):
    write_weir(tmp_path)
    cli("run", "config.yaml", "--out", "copy")
    (tmp_path / "copy" / manifest.NAME).unlink()
    mine = tmp_path / f"copy/report.{ending}"
    mine.write_bytes(b"my own report, made with labreduce's figures")
    before = contents(mine.parent)
    assert "will not replace" in cli("report", "copy", "--format", ending, status=2).output
    assert "will not replace" in cli("run", "config.yaml", "--out", "copy", "--format", ending, status=2).output
    assert contents(mine.parent) == before
    for command in (["report", "copy"], ["run", "config.yaml", "--out", "copy"]):
        cli(*command)
        assert shown(mine.parent) == before
        (mine.parent / manifest.NAME).unlink()


def test_labreduces_own_files_are_known_without_a_manifest(cli, tmp_path):
    run = ("run", "config.yaml", "--out", "copy", "--format", "html,pdf,docx")
    write_weir(tmp_path, cd=0.6)
    cli(*run)
    (tmp_path / "copy" / manifest.NAME).unlink()
    before = contents(tmp_path / "copy")
    write_weir(tmp_path, cd=0.58)
    cli(*run)
    after = contents(tmp_path / "copy")
    for name in ("report.md", "report.html", "report.pdf", "report.docx", "reduced.csv", "figures/rating.png"):
        assert after[name] != before[name] == after[name.replace(".", ".kept.")]


def test_a_manifest_that_lists_a_strangers_file_does_not_move_it(out):
    (out / "essay.docx").write_bytes(b"mine")
    (out / manifest.NAME).write_bytes(
        manifest.Manifest(manifest.read_manifest(out).files | {"essay.docx": "4:0"}).encode()
    )
    write(out, NEW)
    assert shown(out) == NEW | {"essay.docx": b"mine"}


def test_an_input_is_neither_removed_nor_replaced(out):
    write(out, NEW, inputs=[out / "report.html"])
    assert shown(out) == NEW | {"report.html": b"old page"}
    with refused("reduced.csv", "will not replace"):
        write(out, NEW, inputs=[out / "reduced.csv"])


@posix
@pytest.mark.parametrize("name", ["report.md", "figures", manifest.NAME, ".labreduce.lock", journal.WORK_FOLDER])
@pytest.mark.parametrize("target", ["", "a.png", "missing"])
def test_nothing_is_written_through_a_link(out, name, target):
    outside = out.parent / "outside"
    outside.mkdir()
    (outside / "a.png").write_bytes(OLD["figures/a.png"])
    if (out / name).exists():
        (out / name).rename(out / "moved")
    (out / name).symlink_to(outside / target)
    with refused():
        write(out, NEW)
    assert contents(outside) == {"a.png": OLD["figures/a.png"]} and (out / name).is_symlink()


@posix
def test_a_stale_file_behind_a_link_is_not_deleted(out):
    (out / "figures").rename(out.parent / "outside")
    (out / "figures").symlink_to(out.parent / "outside")
    os.link(out / "report.md", out.parent / "outside/hard-link.md")
    write(out, {"report.md": b"new text"})
    assert contents(out.parent / "outside") == {"a.png": b"old a", "hard-link.md": b"old text"}


@posix
def test_a_pipe_does_not_hang_the_writer(out):
    (out / manifest.NAME).unlink()
    os.mkfifo(out / manifest.NAME)
    with refused("will not replace"):
        write(out, NEW)


@pytest.mark.parametrize("name", ["../escaped", "/escaped", "link/escaped", 7])
def test_a_handed_in_journal_cannot_reach_outside(out, name):
    work = out / journal.WORK_FOLDER
    work.mkdir()
    if os.name == "posix":
        (out / "link").symlink_to(out.parent)
    elif name == "link/escaped":
        pytest.skip("links need a privilege on Windows")
    changes = [{"name": name, "old": "1:0", "new": None}, {"name": manifest.NAME, "old": None, "new": "1:0"}]
    for file, text in {"journal.json": json.dumps(changes), "old-0": "payload", "new-1": ""}.items():
        (work / file).write_text(text)
    with refused("does not understand"):
        recover(out)
    assert os.listdir(out.parent) == ["out"] and (work / "old-0").exists()


def hold_as_windows_does(monkeypatch, held):
    """While a program has a file open, neither it nor a folder above it can be renamed, replaced or deleted."""

    def guarded(operation):
        def call(*paths, **options):
            if any(held.is_relative_to(path) for path in paths):
                raise PermissionError(errno.EACCES, "The file is being used by another process")
            if operation.__name__ == "rename" and os.path.lexists(paths[1]):
                raise FileExistsError(errno.EEXIST, "Cannot create a file when that file already exists")
            return operation(*paths, **options)

        return call

    for name in ("rename", "replace", "unlink", "remove"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))


@pytest.mark.parametrize("name", [*OLD, manifest.NAME])
def test_a_file_held_open_on_windows_rolls_back_and_is_named(out, monkeypatch, name):
    before = contents(out)
    hold_as_windows_does(monkeypatch, out / name)
    with refused(Path(name).name, "close it"):
        write(out, NEW)
    assert contents(out) == before and not (out / journal.WORK_FOLDER).exists()


def test_a_users_own_open_file_is_no_obstacle_on_windows(out, monkeypatch):
    (out / "marks.xlsx").write_bytes(b"mine")
    hold_as_windows_does(monkeypatch, out / "marks.xlsx")
    write(out, NEW)
    assert shown(out) == NEW | {"marks.xlsx": b"mine"}


def test_a_path_that_is_too_long_for_windows_is_called_that(tmp_path, monkeypatch):
    """Without long paths, Windows answers ERROR_PATH_NOT_FOUND from 260 characters on."""
    create = disk.create_file

    def create_if_short(path, content):
        if len(str(path)) >= 260:
            raise FileNotFoundError(errno.ENOENT, "No such file or directory", str(path))
        create(path, content)

    monkeypatch.setattr(disk, "create_file", create_if_short)
    parent = tmp_path / ("x" * (225 - len(str(tmp_path))))
    with refused("Windows allows about 260", "shorter --out"):
        write(parent / "out", NEW)
    assert os.listdir(parent) == []


def failing_at(monkeypatch, name, number):
    """Make one call of a function in `os` fail for lack of room. Returns the calls so far."""
    real, calls = getattr(os, name), []

    def call(*args, **options):
        calls.append(args)
        if len(calls) == number:
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(*args, **options)

    monkeypatch.setattr(os, name, call)
    return calls


@pytest.mark.parametrize(("call", "count"), [("fsync", 6), ("rename", 10)])
def test_a_full_disk_at_any_step_leaves_the_old_folder(out, call, count):
    before = contents(out.parent)
    for number in range(1, count + 1):
        with pytest.MonkeyPatch.context() as patch, refused("No space"):
            failing_at(patch, call, number)
            write(out, NEW)
        assert contents(out.parent) == before


def test_a_new_folder_appears_whole_or_not_at_all(tmp_path, monkeypatch):
    failing_at(monkeypatch, "fsync", 3)
    out = tmp_path / ("long" * 63)
    with refused("No space"):
        write(out, NEW)
    assert os.listdir(tmp_path) == []
    write(out, NEW)
    assert shown(out) == NEW


@posix
@pytest.mark.parametrize("code", ["ENOLCK", "ENOSYS", "EOPNOTSUPP"])
def test_a_share_without_locks_chmod_links_or_fsync_works_and_says_so(out, monkeypatch, code):
    def answer(number):
        def refuse(*args, **options):
            raise OSError(number, os.strerror(number))

        return refuse

    monkeypatch.setattr("fcntl.flock", answer(getattr(errno, code)))
    monkeypatch.setattr(os, "fsync", answer(errno.EINVAL))
    for name in ("chmod", "fchmod", "link", "utime"):
        monkeypatch.setattr(os, name, answer(errno.EPERM))
    for folder in (out, out.parent / "new"):
        assert write(folder, NEW) == [NO_LOCKS] and shown(folder) == NEW
    assert sorted(os.listdir(out.parent)) == ["new", "out"]


def snapshots(root, monkeypatch, action):
    """The files under `root` just before each change to them: all that a kill at any step could leave."""
    states = []

    def recording(operation):
        def call(*args, **options):
            states.append({path: path.read_bytes() if path.is_file() else None for path in sorted(root.rglob("*"))})
            return operation(*args, **options)

        return call

    with monkeypatch.context() as patch:
        for name in ("rename", "replace", "unlink", "mkdir", "rmdir", "fsync"):
            patch.setattr(os, name, recording(getattr(os, name)))
        action()
    return states


def restore(root, state):
    for path in sorted(root.rglob("*"), reverse=True):
        path.rmdir() if path.is_dir() else path.unlink()
    for path, content in state.items():
        path.mkdir() if content is None else path.write_bytes(content)


def test_a_kill_at_any_step_of_an_update_or_of_its_recovery_leaves_old_or_new(out, monkeypatch):
    root = out.parent
    (out / "report.md").write_bytes(b"edited")
    old, new = OLD | {"report.md": b"edited"}, NEW | {"report.kept.md": b"edited"}
    outcomes = []
    for state in snapshots(root, monkeypatch, lambda: write(out, NEW)):
        restore(root, state)
        visible = {name: content for name, content in contents(out).items() if not name.startswith(".")}
        assert visible.items() <= old.items() or visible.items() <= new.items()
        second_kills = snapshots(root, monkeypatch, lambda: recover_all(root))
        outcomes.append(shown(out))
        for second_state in second_kills:
            restore(root, second_state)
            recover(out)
            assert shown(out) == outcomes[-1]
        assert outcomes[-1] in (old, new) and not (out / journal.WORK_FOLDER).exists()
        assert manifest.read_manifest(out).files.keys() == (OLD if outcomes[-1] == old else NEW).keys()
    assert outcomes[0] == old and outcomes[-1] == new


def test_a_file_saved_after_a_kill_survives_the_recovery(out, monkeypatch):
    for state in snapshots(out.parent, monkeypatch, lambda: write(out, NEW)):
        restore(out.parent, state)
        (out / "report.md").write_bytes(b"saved since")
        write(out, NEW)
        assert shown(out) == NEW | {"report.kept.md": b"saved since"}


def test_a_kill_while_a_folder_is_created_leaves_it_whole_or_absent(tmp_path, monkeypatch):
    listings = set()
    for state in snapshots(tmp_path, monkeypatch, lambda: write(tmp_path / "out", NEW)):
        restore(tmp_path, state)
        recover_all(tmp_path)
        listings.add(tuple(os.listdir(tmp_path)))
        assert shown(tmp_path / "out") in ({}, NEW)
    assert listings == {(), ("out",)}


def test_a_folder_that_the_first_release_hid_when_killed_comes_back(out):
    out.rename(out.with_name(".out.labreduce-old"))
    recover_all(out.parent)
    assert shown(out) == OLD


def test_real_kills_lose_and_mix_nothing(tmp_path):
    score = run_kills(tmp_path, [OLD, NEW], kills=20, seed=1)
    assert score.faults == [] and set(score.stages) != {"between writes"}


TAKE_TURNS = """
import sys
from pathlib import Path
from labreduce.store.folder import open_folder
for _ in range(15):
    with open_folder(Path(sys.argv[1])) as folder:
        count = int(folder.own_files().get("count.txt", 0))
        folder.replace({"count.txt": b"%d" % (count + 1)})
"""


def test_processes_that_write_one_folder_take_turns(tmp_path):
    writers = [subprocess.Popen([sys.executable, "-c", TAKE_TURNS, tmp_path / "out"]) for _ in range(3)]
    assert [writer.wait(60) for writer in writers] == [0, 0, 0]
    assert shown(tmp_path / "out") == {"count.txt": b"45"}
