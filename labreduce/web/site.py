"""What the pages work with."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from flask import current_app, g
from werkzeug.exceptions import Forbidden, ServiceUnavailable

from labreduce.web import limits
from labreduce.web.bench import bench_draft
from labreduce.web.class_config import ClassConfig
from labreduce.web.draft import Draft
from labreduce.web.marking import ClassJob, Marking
from labreduce.web.pool import BUSY, WorkerPool
from labreduce.web.rigs import Rig, ServedRig, example_rig, load_rig
from labreduce.web.tasks import in_folder
from labreduce.web.uploads import Kind, Upload, Uploads

T = TypeVar("T")

EXTENSION = "labreduce"  # the key under which the Flask app holds its `Site`


@dataclass(frozen=True, kw_only=True)
class Site:
    """With `hints_only`, no page or download may have more than `labreduce check` prints. `link` is for the room."""

    served: ServedRig
    uploads: Uploads
    pool: WorkerPool
    marking: Marking
    hints_only: bool = False
    link: str = ""

    def require_answers(self) -> None:
        """Refuse a request that would give results away."""
        if self.hints_only:
            raise Forbidden("This page gives only hints on one sheet. The results are for you to work out.")

    def rig_for(self, experiment: str = "") -> Rig:
        """The visitor's newest config that is not for another experiment; or else the one that is served."""
        for upload in self.uploads.of(g.visitor):
            is_for_another = experiment and upload.experiment not in ("", experiment)
            if upload.kind is Kind.RIG and not is_for_another and not self.hints_only:
                return self.rig_in(upload)
        served = self.served.current()
        return served if g.is_ta else replace(served, overrides={})

    def rig_in(self, upload: Upload) -> Rig:
        """That of an example, or a dropped config. A worker reads the latter, and nothing outside its folder."""
        if upload.rig is None and upload.example:
            upload.rig = example_rig(upload.example)
        elif upload.rig is None:
            upload.rig = self.run_in(upload, partial(load_rig, Path(upload.file), confine=Path()))
        return upload.rig

    def draft_of(self, upload: Upload) -> Draft:
        """A sheet as it is now, under the rig as that is now."""
        if upload.parent:
            return self._draft_of_a_group(upload)
        rig = self.rig_in(upload) if upload.example else self.rig_for(upload.experiment)
        draft = Draft(
            file=upload.file,
            rig=replace(rig, overrides={}),
            recognised=upload.experiment,
            changes=upload.changes,
            hints_only=self.hints_only,
        )
        return bench_draft(draft, upload.data_sheet, upload.readings) if upload.data_sheet else draft

    def config_of(self, a_class: Upload) -> ClassConfig:
        """As it is now: its rig's, with all that the TA has changed on the page."""
        groups = [upload for upload in self.uploads.of(a_class.visitor) if upload.parent == a_class.id]
        return ClassConfig(rig=self.rig_for(a_class.experiment), upload=a_class, groups=groups)

    def job_of(self, a_class: Upload) -> ClassJob:
        """It starts again if anything that it rests on has changed."""
        job = self.marking.mark(a_class, self.config_of(a_class).order())
        if job.marked and job.marked.experiment and not a_class.experiment:
            a_class.experiment = job.marked.experiment  # so that a config for another rig leaves this class alone
            self.uploads.save(a_class)
        return job

    def _draft_of_a_group(self, group: Upload) -> Draft:
        a_class = self.uploads.get(group.visitor, group.parent)
        config, line = self.config_of(a_class), self.job_of(a_class).line_of(group.name)
        return Draft(
            file=group.file,
            rig=replace(config.whole_rig(), overrides={}),
            given=(line.in_the_rigs_config if line else {}) | config.answers_for(group.name),
            changes=group.changes,
        )

    def work_on(self, upload: Upload, task: Callable[[Draft], T]) -> T:
        """Have a worker call a task on a sheet. Call it within `turn_of`."""
        return self.run_in(upload, partial(task, self.draft_of(upload)))

    def run_in(self, upload: Upload, task: Callable[[], T]) -> T:
        """Have a worker call a task in an upload's folder."""
        return self.pool.run(partial(in_folder, upload.folder, task), limits.TASK_SECONDS)


def site() -> Site:
    """That of the request in hand."""
    current: Site = current_app.extensions[EXTENSION]
    return current


@contextmanager
def turn_of(upload: Upload) -> Iterator[None]:
    """Wait until nothing else of this visitor's is being worked on."""
    if not upload.turn.acquire(timeout=limits.WAIT_SECONDS):
        raise ServiceUnavailable(BUSY)
    try:
        yield
    finally:
        upload.turn.release()
