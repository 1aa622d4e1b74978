"""The jobs of a batch, and running them in worker processes on this machine."""

import os
import sys
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from labreduce.batch.hand_ins import HandIn
from labreduce.batch.overrides import Override
from labreduce.batch.process import WorkerLost, WorkerProcess

# What passes between a batch and its workers. Workers only read; the batch alone writes.


@dataclass(frozen=True)
class BatchSettings:
    """What is asked of every session. `timeout` is in seconds."""

    formats: tuple[str, ...] = ("md",)
    figures: bool = True
    confine: Path | None = None
    timeout: float = 300


@dataclass(frozen=True)
class Job:
    """One session for a worker to reduce.

    Attributes
    ----------
    name
        That of the session's folder.
    cwd
        The folder from which `config` starts.
    pattern, sheet
        The pattern in the config's `data`, if it has one, and the file that takes its place.
    hand_in, folder
        A sheet that has no config of its own, and where its results will lie. `config` is then the rig's, if any.
    label, override
        Its name for people, and what is set right for it alone.
    only_asks
        Whether all that is wanted is `Outcome.is_one_run`.
    """

    name: str
    cwd: str
    config: Path | None
    settings: BatchSettings
    pattern: str | None = None
    sheet: str | None = None
    hand_in: HandIn | None = None
    folder: Path = Path()
    label: str = ""
    override: Override = field(default_factory=dict)
    only_asks: bool = False


@dataclass(frozen=True)
class Outcome:
    """What a worker made of a job.

    Attributes
    ----------
    files
        The content of the results folder, by file name. After an error, only the copy of a sheet.
    inputs
        The SHA-256 of each file that was read besides the configs, by its path from the config's folder.
    config_key
        That of the config as it was read: see `configs.config_key`.
    error, advice
        Why there are no results, if there are none; and what only the owner of the rig's config can do about it.
    holds_no_readings
        Whether the error is only that the file is an essay, a scan, or about something else.
    may_be_unrelated
        Whether nothing shows it to be this lab's. It is then passed over if its group has a sheet that is.
    is_one_run
        Whether the members of the hand-in are a logger's files of one run.
    """

    files: dict[str, bytes] = field(default_factory=dict)
    inputs: dict[str, str] = field(default_factory=dict)
    config_key: str = ""
    error: str = ""
    advice: str = ""
    holds_no_readings: bool = False
    may_be_unrelated: bool = False
    is_one_run: bool = False


# Running jobs in worker processes on this machine, so that a crash or a hang costs one session only.

_JOBS_IN_HAND = 2  # for each worker, so that memory does not grow with the number of jobs
_WAKE_SECONDS = 1  # Windows delivers Ctrl-C only between waits


class Worker(WorkerProcess):
    """One child process that runs jobs."""

    def __init__(self) -> None:
        super().__init__("labreduce.batch.worker")

    def run(self, job: Job) -> Outcome:
        """Have the process run a job, and kill it if that passes the time limit."""
        try:
            outcome: Outcome = self.call(job, job.settings.timeout)
        except WorkerLost as loss:
            if loss.timed_out:
                limit = f"{job.settings.timeout:g} s"
                return Outcome(error=f"it exceeded the time limit of {limit}. Raise it with --timeout.")
            return Outcome(error=f"its worker process died (status {loss.status}), perhaps for lack of memory.")
        return outcome


_worker_of_thread: dict[int, Worker] = {}


def run_isolated(job: Job) -> Outcome:
    """Run a job in the calling thread's own worker. A dask worker calls this too."""
    worker = _worker_of_thread.setdefault(threading.get_ident(), Worker())
    return worker.run(job)


def usable_cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))  # a scheduler such as Slurm may allow fewer than there are
    return os.cpu_count() or 1


def run_locally(
    jobs: Sequence[Job], count: int | None, meanwhile: Callable[[], object] = lambda: None
) -> Generator[tuple[Job, Outcome], None, None]:
    """Each job with its outcome, as it ends, from `count` workers: by default one for each core.

    `meanwhile` is called once, while they start.
    """
    count = max(min(count or usable_cores(), len(jobs)), 1)
    waiting, pool = iter(jobs), ThreadPoolExecutor(count)
    try:
        running = {pool.submit(run_isolated, job): job for job in islice(waiting, _JOBS_IN_HAND * count)}
        meanwhile()
        while running:
            for future in wait(running, timeout=_WAKE_SECONDS, return_when=FIRST_COMPLETED).done:
                following = next(waiting, None)
                if following:
                    running[pool.submit(run_isolated, following)] = following
                yield running.pop(future), future.result()
    finally:
        _shut_down(pool)


def _shut_down(pool: ThreadPoolExecutor) -> None:
    pool.shutdown(wait=False, cancel_futures=True)
    for worker in list(_worker_of_thread.values()):
        worker.close()
    pool.shutdown()
    while _worker_of_thread:
        _, worker = _worker_of_thread.popitem()
        worker.stop()
