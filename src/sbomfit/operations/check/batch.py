"""Running one task over many files in parallel. Results keep their order, and the run survives a crashed worker."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Executor, Future, wait
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import islice
from typing import Generic, TypeVar

from sbomfit.errors import SbomfitError, UsageError

In = TypeVar("In")
Out = TypeVar("Out")

MAX_BATCH = 16
MAX_WORKERS_ON_WINDOWS = 61
"""Python refuses more, since Windows cannot wait for more handles at once."""
CONNECT_SECONDS = 10
POLL_SECONDS = 1.0


def cores() -> int:
    """Return the number of CPU cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _run_all(task: Callable[[In], Out], batch: Sequence[In]) -> list[Out]:
    return [task(item) for item in batch]


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent handles Ctrl-C
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # a forked worker has inherited the parent's handler
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    """Exit this worker when its parent process dies. An orphaned worker would keep the caller's pipes open."""
    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    os._exit(1)


@contextmanager
def _dask_logs_muted() -> Iterator[None]:
    """Silence the tracebacks that Dask logs when it loses its scheduler. sbomfit reports that error itself."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client")]
    with ExitStack() as restore:
        for logger in loggers:
            restore.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        yield


class Batch(Generic[In, Out]):
    """Runs one task over many items, in local processes or on the workers of a Dask scheduler."""

    def __init__(
        self, task: Callable[[In], Out], failed: Callable[[In, str], Out], jobs: int, scheduler: str | None
    ) -> None:
        """Prepare to run `task` in `jobs` local processes, or on the Dask cluster at the address `scheduler`.

        `failed` builds the result for an item that crashed its worker, from the item and an error message.
        """
        self.task = task
        self.failed = failed
        self.jobs = jobs
        self.scheduler = scheduler
        self.stack = ExitStack()
        self.wait_for_a_worker: Callable[[], object] | None = None
        """With Dask: returns once the scheduler has a worker, or raises."""

    def start(self) -> Executor:
        """Stop the current workers, if any, and return an executor with new ones."""
        self.stack.close()
        if self.scheduler:
            return self._connect_to_dask()
        return self._start_processes()

    def _start_processes(self) -> Executor:
        from concurrent.futures import ProcessPoolExecutor

        if sys.platform == "win32":
            self.jobs = min(self.jobs, MAX_WORKERS_ON_WINDOWS)
        pool = ProcessPoolExecutor(self.jobs, initializer=_prepare_worker)
        self.stack.callback(pool.shutdown, cancel_futures=True)
        return pool

    def _connect_to_dask(self) -> Executor:
        """Connect to the Dask scheduler, wait for a worker, and return an executor for the cluster.

        `jobs` becomes the cluster's number of threads. Raise `UsageError` if Dask is not installed, or no scheduler
        with a worker answers in time.
        """
        try:
            from distributed import Client

            self.stack.enter_context(_dask_logs_muted())
            client = self.stack.enter_context(Client(self.scheduler, timeout=CONNECT_SECONDS, set_as_default=False))
            client.wait_for_workers(1, CONNECT_SECONDS)
        except ImportError:
            raise UsageError("--scheduler needs Dask: pip install 'sbomfit[dask]'") from None
        except (OSError, ValueError) as error:
            raise UsageError(f"{self.scheduler}: no Dask scheduler with workers: {error}") from None
        self.wait_for_a_worker = partial(client.wait_for_workers, 1, CONNECT_SECONDS)
        self.jobs = sum(client.nthreads().values())
        executor: Executor = client.get_executor(pure=False)
        return executor

    def run(self, items: Iterator[In], count: int) -> Iterator[Out]:
        """Yield the task's result for each of the `count` items, in their order.

        A single item or a single job runs in this process. Otherwise the items go to the workers in small batches, only
        a few at a time, to limit memory. If a worker dies, the pending items are retried one by one.

        Raises:
            UsageError: Dask is not installed, or its scheduler cannot be reached.
            SbomfitError: Dask's scheduler or its last worker is gone, or the task raised this error.
        """
        if not self.scheduler and (self.jobs == 1 or count < 2):
            yield from map(self.task, items)
            return
        with self.stack:
            executor = self.start()
            pending: deque[tuple[list[In], Future[list[Out]]]] = deque()
            # Aim at eight batches or more for each worker, so that the work is spread evenly.
            size = max(1, min(MAX_BATCH, count // (8 * self.jobs)))
            while True:
                while len(pending) < 3 * self.jobs:
                    batch = list(islice(items, size))
                    if not batch:
                        break
                    pending.append((batch, self.submit(executor, batch)))
                if not pending:
                    return
                _, oldest = pending[0]
                if self.is_sound(oldest):
                    pending.popleft()
                    yield from oldest.result()
                else:
                    # A worker crashed, and any pending item may be the cause.
                    suspects = [item for batch, _ in pending for item in batch]
                    pending.clear()
                    executor = yield from self._retry_each(suspects)

    def _retry_each(self, items: list[In]) -> Generator[Out, None, Executor]:
        """Run each of `items` separately after a worker died, to find out which item crashed the worker.

        Yield each item's result, or the result of `failed` for an item that crashes again. Return a working executor
        for the remaining items.
        """
        executor = self.start()
        for item in items:
            future = self.submit(executor, [item])
            if self.is_sound(future):
                yield from future.result()
                continue
            cause = type(future.exception()).__name__
            yield self.failed(item, f"the worker that checked this file stopped: {cause}")
            executor = self.start()
        return executor

    def submit(self, executor: Executor, batch: list[In]) -> Future[list[Out]]:
        """Submit the items in `batch` to `executor`, and return the future.

        If submitting fails, the future holds the error.
        """
        try:
            return executor.submit(_run_all, self.task, batch)
        except Exception as error:  # a worker or the scheduler has gone meanwhile; Dask's errors have no common base
            lost: Future[list[Out]] = Future()
            lost.set_exception(error)
            return lost

    def is_sound(self, future: Future[list[Out]]) -> bool:
        """Wait for `future`, and return whether its worker finished without crashing.

        An `SbomfitError` from the task, such as for a wrong key file, is not a crash. It ends the run when the result
        is read.

        Raises:
            SbomfitError: Dask's scheduler or its last worker is gone.
        """
        while wait([future], POLL_SECONDS).not_done:
            self.require_a_worker()
        if future.cancelled():
            raise self.cluster_lost()
        return future.exception() is None or isinstance(future.exception(), SbomfitError)

    def require_a_worker(self) -> None:
        """Raise `SbomfitError` if the Dask cluster has no worker left, since queued work would then wait for ever."""
        if self.wait_for_a_worker is None:
            return
        try:
            self.wait_for_a_worker()
        except Exception as error:
            raise self.cluster_lost() from error

    def cluster_lost(self) -> SbomfitError:
        """Return the error that ends the run when Dask's cluster is gone."""
        return SbomfitError(f"{self.scheduler}: the scheduler or all its workers were lost, so the run is not complete")
