"""Classes, marked one at a time by a batch that runs in processes of its own, beside the students' workers."""

import shutil
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from weakref import WeakKeyDictionary

from werkzeug.exceptions import ServiceUnavailable

from labreduce.batch.jobs import BatchSettings, usable_cores
from labreduce.batch.overrides import Override
from labreduce.batch.run import BatchRequest, Tally, run_batch
from labreduce.batch.sessions import Session, Status, give_overrides
from labreduce.detect import Detection
from labreduce.errors import InputError
from labreduce.limits import MEGABYTE
from labreduce.marking.marks import Mark, read_marks
from labreduce.report.model import Block
from labreduce.web import limits
from labreduce.web.class_questions import ClassQuestion, questions_of_a_class, usual_experiment
from labreduce.web.draft import Draft
from labreduce.web.pool import WorkerPool
from labreduce.web.rigs import CONFIG_NAME, load_rig
from labreduce.web.tasks import in_folder
from labreduce.web.uploads import Upload, bytes_in, write_files

REPORTS, REPORTS_ZIP = "reports", "reports.zip"  # in the upload's folder
_PROGRESS = "progress"  # likewise: a line with the number of sheets, and then a line for each that is done


@dataclass(frozen=True, kw_only=True)
class Order:
    """All that a marking rests on. Paths start from the upload's folder.

    `files` are the config and what it reads. `rigs_overrides` are those that were not made on the page.
    """

    file: str
    files: Mapping[str, bytes]
    gradebook: str
    rigs_overrides: Mapping[str, Override]


@dataclass(frozen=True, kw_only=True)
class GroupLine:
    """One session of a class.

    `name` is that of its results folder, and `sheet` the path of the copy there, if it has one. `in_the_rigs_config`
    is what that config overrides for it.
    """

    name: str
    label: str
    sheet: str
    message: str
    has_report: bool
    mark: Mark | None
    in_the_rigs_config: Override


@dataclass(frozen=True, kw_only=True)
class MarkedClass:
    """`experiment` is that of most of its sheets, if that had to be found out."""

    tally: Tally
    summary: list[Block]
    groups: list[GroupLine]
    questions: list[ClassQuestion]
    experiment: str


@dataclass(kw_only=True)
class ClassJob:
    """`marked` is the last outcome, which is of the order that is `done`, unless that gave an `error`."""

    folder: Path
    wanted: Order
    done: Order | None = None
    marked: MarkedClass | None = None
    error: str = ""
    is_running: bool = False
    is_cancelled: bool = False

    def progress(self) -> tuple[int, int]:
        """How many sheets are done, and of how many. Both are 0 while it waits, or the zip is being looked through."""
        try:
            total, *done = (self.folder / _PROGRESS).read_text("ascii").split()
        except (OSError, ValueError):
            return 0, 0
        return len(done), int(total)

    def line_of(self, label: str) -> GroupLine | None:
        return next((line for line in self.marked.groups if line.label == label), None) if self.marked else None


class Marking:
    """Marks one class at a time, in the order of asking. A job is forgotten with its upload."""

    def __init__(self) -> None:
        self._jobs: WeakKeyDictionary[Upload, ClassJob] = WeakKeyDictionary()
        self._pool: WorkerPool | None = None
        self._in_hand: ClassJob | None = None
        self._queue = ThreadPoolExecutor(1)
        self._lock = threading.RLock()

    def mark(self, upload: Upload, order: Order) -> ClassJob:
        """The class's job, which is started unless this order is done or in hand already."""
        with self._lock:
            job = self._jobs.setdefault(upload, ClassJob(folder=upload.folder, wanted=order))
            job.wanted = order
            if job.done != order and not job.is_running:
                job.is_running = True
                self._queue.submit(self._run, job)
            return job

    def job_of(self, upload: Upload) -> ClassJob | None:
        """None if it has not been marked since the server started."""
        return self._jobs.get(upload)

    def _run(self, job: ClassJob) -> None:
        while True:
            with self._lock:
                job.is_running = job.done != job.wanted and not job.is_cancelled
                self._in_hand = job if job.is_running else None
                if not job.is_running:
                    return
                order = job.wanted
                pool = self._pool = self._pool or WorkerPool(1)
            try:
                task = partial(in_folder, job.folder, partial(mark_class, order))
                job.marked, job.error = pool.run(task, limits.CLASS_SECONDS, wait_seconds=limits.CLASS_SECONDS), ""
            except (InputError, ServiceUnavailable) as error:
                job.error = error.message if isinstance(error, InputError) else str(error.description)
            job.done = order

    def cancel(self, upload: Upload) -> None:
        """Stop marking it, and wait until its files are let go of."""
        with self._lock:
            if job := self._jobs.pop(upload, None):
                job.is_cancelled = True
            if job and job is self._in_hand:
                self._end_the_worker()

    def close(self) -> None:
        """Stop every job."""
        with self._lock:
            for upload in list(self._jobs):
                self.cancel(upload)
            self._end_the_worker()
        self._queue.shutdown(wait=False, cancel_futures=True)

    def _end_the_worker(self) -> None:
        if self._pool:
            self._pool.close()
        self._pool = None


def mark_class(order: Order) -> MarkedClass:
    """In a worker, in the upload's folder. It takes half the cores, and leaves the rest to the students."""
    write_files(Path(), order.files)
    for stale in (_PROGRESS, f"{REPORTS}/summary.md"):  # a summary that is gone is made again, and so is handed over
        Path(stale).unlink(missing_ok=True)
    request = BatchRequest(
        paths=[Path(order.file)],
        out=Path(REPORTS),
        settings=BatchSettings(formats=("md", "html"), confine=Path.cwd(), timeout=limits.CLASS_SHEET_SECONDS),
        rig=Path(CONFIG_NAME),
        workers=max(usable_cores() // 2, 1),
        gradebook=Path(order.gradebook) if order.gradebook else None,
    )
    tally = run_batch(request, _ProgressFile())
    if tally.summary is None:
        raise InputError("the summary cannot be written. The server's disk may be full.")
    shutil.make_archive(Path(REPORTS_ZIP).stem, "zip", REPORTS)
    groups = _lines(tally.sessions, order)
    is_all_known = not tally.failed and load_rig(Path(CONFIG_NAME)).experiment
    detections = {} if is_all_known else _detections(tally.sessions, groups)
    experiment = usual_experiment(detections)
    return MarkedClass(
        tally=replace(tally, sessions=(), summary=None),
        summary=tally.summary.blocks,
        groups=groups,
        questions=questions_of_a_class(detections),
        experiment=experiment.name if experiment else "",
    )


def _lines(sessions: Sequence[Session], order: Order) -> list[GroupLine]:
    marks = {mark.session: mark for mark in read_marks(Path(REPORTS))}
    overrides = dict(order.rigs_overrides)
    as_the_rig_has_them = [replace(one, outline=replace(one.outline, overrides=overrides)) for one in sessions]
    give_overrides(as_the_rig_has_them)
    lines = []
    for session, of_the_rig in zip(sessions, as_the_rig_has_them, strict=True):
        copy = Path(REPORTS, session.name, session.hand_in.copy_name if session.hand_in else "")
        lines.append(
            GroupLine(
                name=session.name,
                label=session.label,
                sheet=copy.as_posix() if session.status is not Status.SKIPPED and copy.is_file() else "",
                message=session.message,
                has_report=session.status is Status.OK,
                mark=marks.get(session.name),
                in_the_rigs_config=of_the_rig.override,
            )
        )
    return lines


def _detections(sessions: Sequence[Session], lines: Sequence[GroupLine]) -> dict[str, Detection]:
    """How each sheet is read, by its label."""
    rig, detections = load_rig(Path(CONFIG_NAME)), {}
    for session, line in zip(sessions, lines, strict=True):
        if line.sheet:
            with suppress(InputError):
                detections[line.label] = Draft(file=line.sheet, rig=rig).session().detect(session.override)
    return detections


class _ProgressFile:
    """The batch's observer, which also holds it to the server's limits. What it has to say is in the summary too."""

    def __init__(self) -> None:
        self._bytes = 0

    def say(self, text: str) -> None:
        pass

    def warn(self, notices: list[str]) -> None:
        pass

    @contextmanager
    def progress(self, total: int) -> Iterator[Callable[[Session], None]]:
        if total > limits.CLASS_SHEETS:
            raise _too_large(f"contains {total:,} sheets, and the server's limit is {limits.CLASS_SHEETS}")
        Path(_PROGRESS).write_text(f"{total}\n", "ascii")
        yield self._advance

    def _advance(self, session: Session) -> None:
        self._bytes += 2 * bytes_in(Path(REPORTS, session.name))  # once more in the zip
        if self._bytes > limits.CLASS_DISK_BYTES:
            raise _too_large(f"gives more than the server's limit of {limits.CLASS_DISK_BYTES / MEGABYTE:g} MB")
        with open(_PROGRESS, "a", encoding="ascii") as stream:
            stream.write("done\n")


def _too_large(how: str) -> InputError:
    return InputError(f"this zip {how}. Run `labreduce batch` on it in a terminal.")
