"""Running jobs in worker processes on this machine, so that a crash or a hang costs one session only."""

import os
import sys
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from itertools import islice

from labreduce.batch.job import Job, Outcome
from labreduce.batch.process import WorkerLost, WorkerProcess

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
                return Outcome(error=f"it ran past the time limit of {limit}. Raise it with --timeout.")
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
