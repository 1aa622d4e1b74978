"""Warm worker processes. One that takes too long or too much memory is killed and replaced, and the others go on."""

import itertools
import os
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import psutil
from werkzeug.exceptions import ServiceUnavailable

from labreduce.batch.process import WorkerLost, WorkerProcess
from labreduce.errors import InputError
from labreduce.limits import MEGABYTE
from labreduce.web import limits

T = TypeVar("T")

BUSY = "The server is busy. Try again in a moment."
_WORKER_MODULE = "labreduce.web.worker"
_WATCH_SECONDS = 0.25
_WORN_SHARE = 0.6  # of the limit of memory: a worker that still holds more after a task is replaced between tasks


class WorkerPool:
    """The workers start at once, and each takes tasks as soon as it is warm. Any thread may call any method."""

    def __init__(self, count: int) -> None:
        self._workers = [WorkerProcess(_WORKER_MODULE) for _ in range(count)]
        self._idle: list[WorkerProcess] = []
        self._waiting: list[tuple[bool, int]] = []  # for each task, whether it gives way, and its number
        self._numbers = itertools.count()
        self._turns = threading.Condition()
        self._closed = threading.Event()
        for worker in self._workers:
            self._warm_in_background(worker)
        threading.Thread(target=self._watch_memory, daemon=True).start()

    def run(
        self, task: Callable[[], T], seconds: float, *, wait_seconds: float | None = None, gives_way: bool = False
    ) -> T:
        """Call a task, which must be picklable, in a worker. Raises what it raises, or `InputError` past a limit.

        It may take `seconds`, after waiting for a worker as long as `wait_seconds`; by default, the server's limit.
        One that `gives_way` waits until no other kind does.
        """
        worker = self._take(wait_seconds or limits.WAIT_SECONDS, gives_way)
        try:
            answer: T | Exception = worker.call(task, seconds)
        except WorkerLost as loss:
            self._warm_in_background(worker)
            raise _past_a_limit(loss, seconds) from None
        if _memory_of(_processes_of(worker)) > _WORN_SHARE * limits.PROCESS_BYTES:
            worker.stop()
            self._warm_in_background(worker)
        else:
            self._give_back(worker)
        if isinstance(answer, Exception):
            raise answer
        return answer

    def close(self) -> None:
        """End every worker, with any processes that it has started, and wait until they have let go of their files."""
        self._closed.set()
        for worker in self._workers:
            process, started_by_it = worker.process, _processes_of(worker)[1:]
            worker.close()
            _kill(started_by_it)
            if process:
                process.wait()

    def _take(self, wait_seconds: float, gives_way: bool) -> WorkerProcess:
        with self._turns:
            ticket = (gives_way, next(self._numbers))
            self._waiting.append(ticket)
            has_its_turn = self._turns.wait_for(lambda: self._idle and min(self._waiting) == ticket, wait_seconds)
            self._waiting.remove(ticket)
            self._turns.notify_all()
            if not has_its_turn:
                raise ServiceUnavailable(BUSY)
            return self._idle.pop()

    def _give_back(self, worker: WorkerProcess) -> None:
        with self._turns:
            self._idle.append(worker)
            self._turns.notify_all()

    def _warm_in_background(self, worker: WorkerProcess) -> None:
        def warm() -> None:
            with suppress(WorkerLost):
                worker.call(os.getpid, limits.TASK_SECONDS)
            if self._closed.is_set():
                worker.stop()
            self._give_back(worker)

        threading.Thread(target=warm, daemon=True).start()

    def _watch_memory(self) -> None:
        while not self._closed.wait(_WATCH_SECONDS):
            for worker in self._workers:
                _kill([process for process in _processes_of(worker) if _memory_of([process]) > limits.PROCESS_BYTES])


def _processes_of(worker: WorkerProcess) -> list[psutil.Process]:
    """Its own, and then those that it has started. In a virtual environment on Windows, the first only launches."""
    process = worker.process
    if process is None or process.returncode is not None:
        return []
    try:
        own = psutil.Process(process.pid)
        return [own, *own.children(recursive=True)]
    except psutil.Error:
        return []


def _memory_of(processes: list[psutil.Process]) -> int:
    """In bytes."""
    try:
        return sum(process.memory_info().rss for process in processes)
    except psutil.Error:
        return 0


def _kill(processes: list[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.kill()


def _past_a_limit(loss: WorkerLost, seconds: float) -> InputError:
    advice = "Use a smaller file, or run labreduce on it in a terminal."
    if loss.timed_out:
        return InputError(f"this took longer than the server's limit of {seconds:g} s. {advice}")
    limit = f"{limits.PROCESS_BYTES / MEGABYTE:g} MB"
    return InputError(f"the work on this file was stopped, most likely at the limit of {limit} of memory. {advice}")
