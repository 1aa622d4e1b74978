"""Running the same jobs on a dask.distributed cluster that shares this machine's file system."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any

from labreduce.batch.job import Job, Outcome
from labreduce.batch.local import run_isolated
from labreduce.errors import InputError
from labreduce.version import __version__

_WAIT_FOR_WORKERS = 600


@contextmanager
def connect(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs the cluster extra. In the labreduce folder, run: pip install ".[cluster]"'
        ) from None
    try:
        client = Client(address, timeout=15)
    except (OSError, ValueError) as error:
        raise InputError(
            f"the scheduler cannot be reached ({error}). Check the address, and that it runs.", address
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WAIT_FOR_WORKERS)
        except (TimeoutError, OSError):
            raise InputError(
                f"no worker joined the scheduler within {_WAIT_FOR_WORKERS} s. Start one.", address
            ) from None
        yield client


def _run_remotely(job: Job, version: str) -> Outcome:
    if version != __version__:
        return Outcome(
            error=f"a cluster worker has labreduce {__version__}, not {version}. Install the same everywhere."
        )
    return run_isolated(job)


def run_on_cluster(jobs: Sequence[Job], client: Any) -> Iterator[tuple[Job, Outcome]]:
    """The scheduler gives the jobs of a lost worker to another."""
    from distributed import as_completed

    waiting, finished = iter(jobs), as_completed()
    running: dict[str, Job] = {}

    def top_up() -> None:
        try:
            room = 3 * max(sum(client.nthreads().values()), 2) - len(running)
        except OSError:
            return
        for job in islice(waiting, max(room, 0)):
            future = client.submit(_run_remotely, job, __version__, pure=False)
            running[future.key] = job
            finished.add(future)

    top_up()
    for future in finished:
        try:
            outcome = future.result()
        except Exception as error:  # whatever went wrong on the cluster, it is this session's failure alone
            outcome = Outcome(error=f"the cluster could not run it ({type(error).__name__}).")
        job = running.pop(future.key)
        future.release()
        if client.status == "running":
            top_up()
        yield job, outcome
    for job in waiting:
        yield job, Outcome(error="the connection to the scheduler was lost.")
