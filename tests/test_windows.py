"""What only Windows does, tried on real processes and files. `make test-windows` runs these under Wine."""

import os
import subprocess
import sys

import pytest

from tests.helpers import contents, write_weir

pytestmark = pytest.mark.skipif(os.name != "nt", reason="needs Windows")

ARABIC = "مجموعة"
# The command, with Ctrl-C as soon as the first session's folder is there.
INTERRUPTED = """
import os, signal, threading, time
from labreduce.cli import main

def interrupt():
    while not os.path.exists("out/g00"):
        time.sleep(0.01)
    signal.raise_signal(signal.SIGINT)

threading.Thread(target=interrupt, daemon=True).start()
main()
"""


def labreduce(folder, *words, start=("-m", "labreduce")):
    """The exit status, and all that was printed."""
    command = [sys.executable, *start, *words]
    done = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True)
    return done.returncode, (done.stdout + done.stderr).decode("utf-8")


def batch(folder, *flags, **options):
    return labreduce(folder, "batch", "in", "--out", "out", "--no-figures", "-j", "1", *flags, **options)


def test_arabic_and_signs_survive_a_pipe(tmp_path):
    write_weir(tmp_path, config=f"title: {ARABIC}")
    status, output = labreduce(tmp_path, "fit", "config.yaml")
    assert status == 0 and ARABIC in output and "±" in output


def test_a_summary_that_is_held_open_is_named_and_the_next_batch_writes_it(tmp_path):
    write_weir(tmp_path / "in/first")
    batch(tmp_path)
    summary = tmp_path / "out/summary.csv"
    before = summary.read_bytes()
    write_weir(tmp_path / "in/second", cd=0.61)
    with summary.open():  # as in Excel, it cannot then be renamed or deleted
        status, output = batch(tmp_path)
    assert status == 2 and "summary.csv" in output and "close it" in output
    assert summary.read_bytes() == before and (tmp_path / "out/second/results.json").exists()
    status, output = batch(tmp_path)
    assert status == 0 and "0 redone" in output and b"second" in summary.read_bytes()


def test_a_session_past_its_time_limit_fails_and_is_redone_with_more_time(tmp_path):
    write_weir(tmp_path / "in")
    status, output = batch(tmp_path, "--timeout", "0.001")
    assert status == 1 and "time limit" in output and "Traceback" not in output
    assert batch(tmp_path)[0] == 0 and (tmp_path / "out/config/results.json").exists()


def test_ctrl_c_stops_a_batch_and_the_next_finishes_it(tmp_path):
    sessions = 20
    for number in range(sessions):
        write_weir(tmp_path / f"in/g{number:02}", cd=0.59 + number / 1000)
    status, output = batch(tmp_path, start=("-c", INTERRUPTED))
    assert status == 1 and "Aborted" in output and "Traceback" not in output
    assert 0 < len(list(tmp_path.glob("out/g*"))) < sessions
    assert batch(tmp_path)[0] == 0 and len(list(tmp_path.glob("out/g*/results.json"))) == sessions


def test_paths_of_over_260_characters_where_windows_allows_them(cli, tmp_path):
    deep = tmp_path.joinpath(*["a folder with a long name " + "x" * 60] * 3)
    try:
        config = write_weir(deep)
    except FileNotFoundError:
        pytest.skip("long paths are not turned on")
    for _ in range(2):  # a new folder, and then an update
        cli("run", config, "--out", deep / "out", "--format", "html,pdf,docx")
    assert len(str(deep)) > 260
    assert {"report.pdf", "report.docx", "figures/rating.png"} <= set(contents(deep / "out"))
