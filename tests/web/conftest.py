from contextlib import closing

import pytest

from labreduce.web.app import Guard, create_app
from labreduce.web.marking import Marking
from labreduce.web.rigs import ServedRig
from labreduce.web.site import Site
from labreduce.web.uploads import Uploads
from tests.helpers import run_in_this_process
from tests.web.visitor import Visitor


class InThisProcess:
    """Stands in for the pool in tests that are not about processes."""

    def run(self, task, seconds, **options):
        return task()

    def close(self):
        pass


class AtOnce:
    """Stands in for the queue of classes, so that a class is marked before its request is answered."""

    def submit(self, function, *arguments):
        function(*arguments)


@pytest.fixture
def uploads(tmp_path, monkeypatch):
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "temporary"))
    with closing(Uploads()) as uploads:
        yield uploads


@pytest.fixture
def make_app(uploads, quick_figures, tmp_path, monkeypatch):
    """`rig` is the text of a config, which is then in rig.yaml."""
    monkeypatch.setattr("labreduce.web.marking.ThreadPoolExecutor", lambda count: AtOnce())
    monkeypatch.setattr("labreduce.web.marking.WorkerPool", lambda count: InThisProcess())
    monkeypatch.setattr("labreduce.batch.jobs.run_locally", run_in_this_process)

    def make(rig="", token=None, ta_token="", uploads=uploads, **options):
        if rig:
            (tmp_path / "rig.yaml").write_text(rig, "utf-8")
        served = ServedRig(tmp_path / "rig.yaml" if rig else None)
        site = Site(served=served, uploads=uploads, pool=InThisProcess(), marking=Marking(), **options)
        return create_app(site, Guard(names=frozenset({"localhost"}), port=80, token=token, ta_token=ta_token))

    return make


@pytest.fixture
def student(make_app):
    return Visitor(make_app())
