"""Running jobs in worker processes on this machine, so that a crash or a hang costs one session only."""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import suppress
from itertools import islice

from labreduce.batch.job import Job, Outcome

_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_BROKEN = (EOFError, OSError, ValueError, pickle.UnpicklingError)


class Worker:
    """One child process, started when it is needed and again after it dies."""

    def __init__(self) -> None:
        self.process: subprocess.Popen[bytes] | None = None
        self.closed = False

    def _ready(self) -> subprocess.Popen[bytes]:
        if self.closed:
            raise EOFError
        if self.process is None or self.process.poll() is not None:
            self.stop()
            # -P keeps the current folder, which may hold students' files, off the import path.
            command = [sys.executable, "-P", "-m", "labreduce.batch.worker"]
            pipe = subprocess.PIPE
            self.process = subprocess.Popen(command, stdin=pipe, stdout=pipe, env=os.environ | _ONE_THREAD)
            assert self.process.stdout
            pickle.load(self.process.stdout)  # the time to import is not held against the first job
        return self.process

    def run(self, job: Job) -> Outcome:
        expired = threading.Event()

        def expire() -> None:
            expired.set()
            process.kill()

        timer = threading.Timer(job.settings.timeout, expire)
        try:
            process = self._ready()
            assert process.stdin and process.stdout
            timer.start()
            pickle.dump(job, process.stdin)
            process.stdin.flush()
            outcome: Outcome = pickle.load(process.stdout)
        except _BROKEN:
            status = self.stop()
            if expired.is_set():
                return Outcome(
                    error=f"it ran past the time limit of {job.settings.timeout:g} s. Raise it with --timeout."
                )
            return Outcome(error=f"its worker process died (status {status}), perhaps for lack of memory.")
        finally:
            timer.cancel()
        if expired.is_set():
            self.stop()
        return outcome

    def stop(self) -> int | None:
        process, self.process = self.process, None
        if process is None:
            return None
        process.kill()
        for stream in filter(None, (process.stdin, process.stdout)):
            with suppress(OSError):
                stream.close()
        return process.wait()


_workers: dict[int, Worker] = {}


def run_isolated(job: Job) -> Outcome:
    """Run a job in the calling thread's own worker. A dask worker calls this too."""
    return _workers.setdefault(threading.get_ident(), Worker()).run(job)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_locally(jobs: Sequence[Job], count: int | None) -> Iterator[tuple[Job, Outcome]]:
    """Only a few jobs are under way at once, so memory does not grow with their number."""
    count = max(min(count or cores(), len(jobs)), 1)
    waiting, pool = iter(jobs), ThreadPoolExecutor(count)
    try:
        running = {pool.submit(run_isolated, job): job for job in islice(waiting, 2 * count)}
        while running:
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                running |= {pool.submit(run_isolated, job): job for job in islice(waiting, 1)}
                yield running.pop(future), future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for worker in list(_workers.values()):
            worker.closed = True
            if process := worker.process:
                process.kill()
        pool.shutdown()
        while _workers:
            _workers.popitem()[1].stop()
