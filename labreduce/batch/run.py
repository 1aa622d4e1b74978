"""A batch from start to finish."""

import importlib
import os
from collections import Counter, defaultdict
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from labreduce import limits
from labreduce.batch import state
from labreduce.batch.hand_ins import HandIn, Reason, is_hand_in
from labreduce.batch.jobs import BatchSettings, Job, Outcome
from labreduce.batch.senders import tidy_label
from labreduce.batch.sessions import Session, Status, find_sessions, find_sheet_sessions, give_overrides
from labreduce.batch.state import BatchState, give_names, load_state
from labreduce.config.files import Reader, digest
from labreduce.errors import InputError
from labreduce.marking.scheme import read_scheme
from labreduce.store.disk import NO_LOCKS, locked
from labreduce.store.folder import open_folder, recover_all
from labreduce.store.manifest import read_manifest
from labreduce.version import __version__

if TYPE_CHECKING:
    from labreduce.report.model import Document

_LOCK = ".labreduce-batch.lock"
_GRADEBOOK_BYTES = 20 * limits.MEGABYTE


@dataclass(frozen=True)
class BatchRequest:
    """What `labreduce batch` was asked to do.

    Attributes
    ----------
    paths
        Configs, sheets, zips of sheets, and folders. With a `rig`, a folder is searched for sheets and not configs.
    rig
        A config for what holds for every sheet.
    gradebook
        Moodle's grading worksheet or Canvas's export, to be filled in.
    force
        Whether to redo what has not changed.
    workers, scheduler
        The number of local worker processes, by default one for each core; or the address of a dask scheduler.
    """

    paths: Sequence[Path]
    out: Path
    settings: BatchSettings
    rig: Path | None = None
    force: bool = False
    workers: int | None = None
    scheduler: str | None = None
    gradebook: Path | None = None


class Observer(Protocol):
    """Whoever shows a batch to the user."""

    def say(self, text: str) -> None:
        """Tell what the batch is doing."""

    def warn(self, notices: list[str]) -> None:
        """Tell what happened to files in the results that the user may not expect."""

    def progress(self, total: int) -> AbstractContextManager[Callable[[Session], None]]:
        """A context for running `total` sessions. It gives the function to call as each ends."""


@dataclass
class Plan:
    """Every session, each with its folder and with the reason to run it, if there is one.

    `passed_over` has the files that are no sheets, and `notices` what the user should be told. `gradebook` is the
    content of that file.
    """

    state: BatchState
    sessions: list[Session] = field(default_factory=list)
    passed_over: dict[Reason, list[str]] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    gradebook: bytes | None = None
    summary: "Document | None" = None  # once it has been made

    @property
    def stale(self) -> list[Session]:
        """The sessions that have to be run."""
        return [session for session in self.sessions if session.reason]


@dataclass(frozen=True)
class Tally:
    """How many sessions ended each way, and how many files were no sheets.

    `summary` is None if the one in the folder was current, and so was not made again.
    """

    redone: int
    unchanged: int
    skipped: int
    failed: int
    passed_over: int
    sessions: Sequence[Session] = ()
    summary: "Document | None" = None


def plan_batch(request: BatchRequest) -> Plan:
    """Find what has to be run. This reads, and writes nothing."""
    plan, reader = Plan(load_state(request.out)), Reader(request.settings.confine)
    real_out = Path(os.path.realpath(request.out))
    of_sheets = [path for path in request.paths if request.rig or is_hand_in(path)]
    of_configs = [path for path in request.paths if path not in of_sheets]
    if of_sheets:
        plan.sessions, plan.passed_over = find_sheet_sessions(
            of_sheets,
            request.rig,
            out=real_out,
            reader=reader,
            outlines=plan.state.outlines,
            gradebook=request.gradebook,
            find_runs=partial(_find_runs, request, plan.state),
        )
    if of_configs:
        plan.sessions += find_sessions(of_configs, real_out, reader, plan.state.outlines)
    if request.gradebook:
        plan.gradebook = _read_gradebook(request.gradebook, plan.sessions)
    plan.notices = give_overrides(plan.sessions)
    give_names(plan.sessions, plan.state, real_out)
    for session in plan.sessions:
        if session.status is Status.SKIPPED:
            continue
        if session.outline.error:
            session.reason = f"it cannot be used: {session.outline.error}"
        elif request.force:
            session.reason = "--force"
        else:
            state.check_folder(session, real_out, request.settings, reader)
    return plan


def _find_runs(request: BatchRequest, known: BatchState, candidates: Sequence[HandIn]) -> list[HandIn]:
    """See `logs.FindRuns`. The answers are kept, so that a batch with nothing new starts no worker."""
    known.runs = {one.sha256: known.runs[one.sha256] for one in candidates if one.sha256 in known.runs}
    jobs = [
        Job(name=one.sha256, cwd=os.getcwd(), config=None, settings=request.settings, hand_in=one, only_asks=True)
        for one in candidates
        if request.force or one.sha256 not in known.runs
    ]
    if jobs:
        from labreduce.batch.jobs import run_locally

        with closing(run_locally(jobs, request.workers, meanwhile=lambda: None)) as finished:
            known.runs |= dict(sorted((job.name, outcome.is_one_run) for job, outcome in finished if not outcome.error))
    return [one for one in candidates if known.runs.get(one.sha256)]


def _read_gradebook(path: Path, sessions: Sequence[Session]) -> bytes:
    """One that cannot be filled in ends the batch before any session is run."""
    from labreduce.marking.gradebook import fill_gradebook

    content = Reader().read(path, _GRADEBOOK_BYTES, "--gradebook")
    try:
        fill_gradebook(content, [], read_scheme(sessions[0].outline.marks).assignment)
    except InputError as error:
        raise error.at(str(path)) from None
    return content


def run_batch(request: BatchRequest, observer: Observer) -> Tally:
    """Run what has changed, and write the class summary. A session that goes wrong fails alone.

    Nothing here prints: `observer` is told of the progress.
    """
    _check_request(request)
    with _one_at_a_time(request.out, observer):
        observer.warn(recover_all(request.out))
        plan = plan_batch(request)
        plan.state.save(request.out)
        observer.warn(plan.notices)
        for session in plan.sessions:
            if session.has_moved:
                with suppress(InputError):  # its results are current all the same
                    observer.warn(state.store_new_place(session, request.out))
        with observer.progress(len(plan.stale)) as advance, closing(_outcomes(plan, request, observer)) as outcomes:
            in_doubt = {}
            for session, outcome in outcomes:
                if outcome.may_be_unrelated:
                    in_doubt[session] = outcome
                    continue
                observer.warn(_store(session, outcome, request))
                advance(session)
            unrelated = _pass_over_unrelated(plan, in_doubt)
            for session, outcome in in_doubt.items():
                observer.warn([] if session in unrelated else _store(session, outcome, request))
                advance(session)
        try:
            observer.warn(_summarise(plan, request))
        except InputError as error:
            if not any(session.has_failed for session in plan.sessions):
                raise
            observer.say(f"FAILED to write the summary, so any existing summary is out of date: {error}")
    return _tally(plan)


def _check_request(request: BatchRequest) -> None:
    for path in request.paths:
        if not os.path.exists(path):
            raise InputError("there is no such file or folder.", str(path))
    manifest = read_manifest(request.out)
    if manifest and "results.json" in manifest.files:
        raise InputError(
            "this folder contains one session's results. Give a batch a folder of its own.", str(request.out)
        )


@contextmanager
def _one_at_a_time(out: Path, observer: Observer) -> Iterator[None]:
    def say_why() -> None:
        observer.say(f"Waiting for another batch that is writing to {out}")

    with ExitStack() as stack:
        try:
            Path(os.path.realpath(out)).mkdir(parents=True, exist_ok=True)
            has_locks = stack.enter_context(locked(out / _LOCK, on_wait=say_why))
        except OSError as error:
            message = f"the results cannot be written ({error.strerror}). Choose another --out."
            raise InputError(message, str(out)) from None
        if not has_locks:
            observer.warn([NO_LOCKS])
        yield


def _outcomes(plan: Plan, request: BatchRequest, observer: Observer) -> Generator[tuple[Session, Outcome], None, None]:
    """Each stale session with its outcome, as it ends."""
    runnable = {}
    for session in plan.stale:
        if session.outline.error:
            yield session, Outcome(error=session.outline.error)
        else:
            runnable[session.name] = session
    if not runnable:
        return
    jobs = [_job(session, request) for session in runnable.values()]
    if request.scheduler:
        from labreduce.batch.cluster import run_on_cluster

        finished = run_on_cluster(jobs, request.scheduler, observer.say)
    else:
        from labreduce.batch.jobs import run_locally

        finished = run_locally(jobs, request.workers, meanwhile=_import_the_summary)
    with closing(finished):
        for job, outcome in finished:
            yield runnable[job.name], outcome


def _import_the_summary() -> None:
    """It takes a second, which a batch that has nothing to redo is spared."""
    importlib.import_module("labreduce.batch.summary")


def _job(session: Session, request: BatchRequest) -> Job:
    return Job(
        name=session.name,
        cwd=os.getcwd(),
        config=session.config,
        settings=request.settings,
        pattern=session.outline.pattern,
        sheet=session.sheet,
        hand_in=session.hand_in,
        folder=request.out / session.name,
        label=session.label,
        override=session.override,
    )


def _pass_over_unrelated(plan: Plan, in_doubt: Mapping[Session, Outcome]) -> list[Session]:
    """Take out of the plan, and return, the files whose groups have the lab's own sheet, or that are no group's."""
    by_group = defaultdict(list)
    for session in plan.sessions:
        if session.hand_in and session not in in_doubt and session.status is not Status.SKIPPED:
            by_group[session.whose].append(session)
    others_are_named = bool(by_group) and all(own[0].sender.is_named for own in by_group.values())

    def is_unrelated(session: Session) -> bool:
        is_no_groups = others_are_named and not session.sender.is_named and in_doubt[session].holds_no_readings
        return is_no_groups or session.whose in by_group

    unrelated = [session for session in plan.sessions if session in in_doubt and is_unrelated(session)]
    for session in unrelated:
        assert session.hand_in
        plan.sessions.remove(session)
        name = session.hand_in.name
        listed = f"{name} ({session.sender.name})" if session.sender.is_named else str(session.hand_in)
        plan.passed_over.setdefault(Reason.UNRELATED, []).append(listed)
        session.status, session.reason = Status.SKIPPED, "it has no readings of this experiment"
        if session.hand_in.is_report or not in_doubt[session].holds_no_readings:  # it may hold their working
            for sheet in by_group.get(session.whose, ()):
                sheet.others += (name,)
    for sheet in (sheet for session in unrelated for sheet in by_group.get(session.whose, ())):
        if all(other.sender.name != sheet.sender.name for other in plan.sessions if other is not sheet):
            sheet.label = tidy_label(sheet.sender.name)
    return unrelated


def _store(session: Session, outcome: Outcome, request: BatchRequest) -> list[str]:
    if outcome.holds_no_readings:
        session.status, session.message = Status.SKIPPED, outcome.error
        session.advice = outcome.advice
        return []
    try:
        if outcome.error:
            session.fail(outcome.error)
            session.advice = outcome.advice
            return state.store_failure(session, outcome, request.out)
        return state.store_success(session, outcome, request.out, request.settings)
    except InputError as error:
        session.fail(str(error))
        return []


def _summarise(plan: Plan, request: BatchRequest) -> list[str]:
    """The summary too is redone only if something in it has changed. Returns what the user should be told."""
    settings = request.settings
    outcomes = [(one.name, one.label, one.status, one.full_message, one.override, one.digest) for one in plan.sessions]
    for_marks = [(one.by_hand, one.outline.marks, one.sender, one.others) for one in plan.sessions]
    made_from = (outcomes, for_marks, plan.passed_over, plan.notices, settings.formats, settings.figures, __version__)
    stamp = {"summary": digest(repr(made_from).encode(errors="replace") + (plan.gradebook or b""))}
    manifest = read_manifest(request.out)
    is_current = manifest is not None and manifest.stamp == stamp and not manifest.first_damaged(request.out)
    if is_current and not (request.force or request.gradebook):  # what is amiss in a gradebook is told every time
        return []
    from labreduce.batch.summary import summary_files

    plan.summary, files, notices = summary_files(
        plan.sessions,
        request.out,
        settings,
        passed_over=plan.passed_over,
        notices=plan.notices,
        gradebook=plan.gradebook,
    )
    with open_folder(request.out) as folder:
        folder.replace(files, inputs=filter(None, [request.gradebook]), stamp=stamp)
    return [*notices, *folder.notices]


def _tally(plan: Plan) -> Tally:
    counts = Counter(session.status for session in plan.sessions)
    redone = sum(1 for session in plan.sessions if session.status is Status.OK and session.reason)
    return Tally(
        redone=redone,
        unchanged=counts[Status.OK] - redone,
        skipped=counts[Status.SKIPPED],
        failed=counts[Status.FAILED],
        passed_over=sum(map(len, plan.passed_over.values())),
        sessions=plan.sessions,
        summary=plan.summary,
    )
