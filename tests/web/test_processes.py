"""The workers, and the command from its start to its end."""

import http.client
import os
import queue
import re
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import pytest

from labreduce.errors import InputError
from labreduce.limits import MEGABYTE
from labreduce.web import limits
from labreduce.web.pool import WorkerPool
from labreduce.web.rigs import ServedRig
from labreduce.web.server import open_server


@pytest.fixture
def pool(tmp_path, monkeypatch):
    """Two workers that skip the warming, which takes seconds."""
    (tmp_path / "cold_worker.py").write_text(
        "from labreduce.batch.process import answer_requests\nanswer_requests(lambda task: task(), prepare=int)"
    )
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(tmp_path), *sys.path]))
    monkeypatch.setattr("labreduce.web.pool._WORKER_MODULE", "cold_worker")
    with closing(WorkerPool(2)) as pool:
        yield pool


def test_a_task_that_hangs_is_killed_while_the_others_are_served(pool):
    with ThreadPoolExecutor() as threads:
        hanging = threads.submit(pool.run, partial(time.sleep, 600), 1.5)
        assert [pool.run(partial(abs, -number), 60) for number in range(5)] == [0, 1, 2, 3, 4]
        with pytest.raises(InputError, match=r"limit of 1\.5 s"):
            hanging.result()


def test_workers_that_die_are_replaced(pool):
    for _ in range(3):
        with pytest.raises(InputError, match="stopped"):
            pool.run(partial(os._exit, 1), 60)
    worker = psutil.Process(pool.run(os.getpid, 60))
    pool.close()
    assert not worker.is_running()


def test_a_worker_that_takes_too_much_memory_is_killed(pool, monkeypatch):
    monkeypatch.setattr(limits, "PROCESS_BYTES", 100 * MEGABYTE)
    with pytest.raises(InputError, match="100 MB of memory"):
        pool.run(partial(exec, "import time; held = b'x' * 150_000_000; time.sleep(600)", {}), 60)


def test_a_worker_that_has_grown_is_replaced_between_tasks(pool, monkeypatch):
    monkeypatch.setattr("labreduce.web.pool._WORN_SHARE", 0)
    assert len({pool.run(os.getpid, 60) for _ in range(3)}) == 3


def test_a_port_that_is_taken_is_said_plainly(cli, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"port {port} is taken" in cli("serve", "--port", port, status=2).stderr


@pytest.mark.parametrize(
    ("rig", "named"), [("experiment: wier", "weir"), ("rigg: {}", "line 1"), ("report: {aim: gone.md}", "gone.md")]
)
def test_a_faulty_rig_is_refused_at_the_start(cli, monkeypatch, rig, named):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    Path("rig.yaml").write_text(rig)
    assert named in cli("serve", "--config", "rig.yaml", "--port", 0, status=2).stderr


def test_the_browser_is_opened_at_the_link_and_the_port_is_on_loopback(cli, monkeypatch):
    opened = queue.Queue()
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.setattr("webbrowser.open", opened.put)
    monkeypatch.setattr("labreduce.web.server.WorkerPool", lambda count: WorkerPool(0))
    monkeypatch.setattr("labreduce.web.server.Server.run", lambda server: None)
    output = cli("serve", "--port", 0).output
    link = opened.get(timeout=60)
    assert link.startswith("http://127.0.0.1:") and f"{link}\n" in output and "token" not in output


def test_a_kept_link_is_the_same_after_a_restart_and_any_other_is_new(cli, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.setattr("labreduce.web.server.WorkerPool", lambda count: WorkerPool(0))
    monkeypatch.setattr("labreduce.web.server.Server.run", lambda server: None)
    Path("rig.yaml").write_text("experiment: weir")

    def links(*options):
        output = cli(
            "serve", "--port", 0, "--no-browser", "--host", "127.0.0.1", "--config", "rig.yaml", *options
        ).output
        return re.findall(r"http://\S+", output)

    for_the_room, for_the_ta = links("--keep", "kept")
    assert links("--keep", "kept") == [for_the_room, for_the_ta] and for_the_room != for_the_ta
    (with_hints,) = links("--hints")
    assert with_hints.partition("?")[2] != for_the_room.partition("?")[2]


def test_a_figure_waits_until_no_check_does():
    pool, served = WorkerPool(0), []

    def take(gives_way):
        worker = pool._take(60, gives_way)
        served.append(gives_way)
        pool._give_back(worker)

    with ThreadPoolExecutor() as threads:
        for count, gives_way in enumerate((True, False), 1):
            threads.submit(take, gives_way)
            while len(pool._waiting) < count:
                time.sleep(0.01)
        pool._give_back(object())
    pool.close()
    assert served == [False, True]


def test_an_upload_is_cut_off_if_too_much_is_arriving_at_once(monkeypatch):
    monkeypatch.setattr(limits, "ARRIVING_BYTES", 2 * MEGABYTE)
    monkeypatch.setattr("labreduce.web.server.WorkerPool", lambda count: WorkerPool(0))
    with open_server(ServedRig(), host=None, port=0) as server, ThreadPoolExecutor() as threads:
        threads.submit(server.run)
        connection = http.client.HTTPConnection(urlsplit(server.links[0]).netloc)
        try:
            connection.request("POST", "/drop", bytes(int(1.5 * MEGABYTE)))
            assert connection.getresponse().status == 403
            connection.close()
            with pytest.raises(ConnectionError):
                connection.request("POST", "/drop", bytes(3 * MEGABYTE))
                connection.getresponse()
        finally:
            connection.close()
            server._waitress.trigger.pull_trigger(server._waitress.close)


def test_other_commands_do_not_load_the_server():
    modules = ["cli", "api", "pipeline", "batch.run", "batch.worker", "batch.summary", "report.html"]
    code = "; ".join(f"import labreduce.{name}" for name in modules)
    code += "; import sys; print({'flask', 'werkzeug', 'waitress', 'labreduce.web'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
