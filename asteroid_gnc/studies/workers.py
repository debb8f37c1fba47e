"""Running long jobs on every core, with progress and a prompt stop."""

import multiprocessing
import signal
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

from asteroid_gnc.core.errors import InputWarning, RunError
from asteroid_gnc.core.processes import core_count, deferred_interrupt, follow_parent

T = TypeVar("T")

_POLL_SECONDS = 0.2

_listeners: list[Callable[[int], None]] = []


def count_cycles(cycles: int) -> None:
    """A job calls this as it goes. It raises KeyboardInterrupt once the study has been stopped."""
    for listener in _listeners:
        listener(cycles)


def run_jobs(
    jobs: Sequence[Callable[[], T]], workers: int | None, progress: Callable[[int], None]
) -> tuple[list[T | None], bool]:
    """Each job's result, and whether Ctrl-C or SIGTERM came: then those that did not finish give None.

    Jobs start in order. `progress` is given the cycles flown so far.
    """
    context = multiprocessing.get_context("spawn")
    flown, stopped = context.Value("q", 0), context.RawValue("b", 0)
    size = min(workers or core_count(), len(jobs))
    with (
        deferred_interrupt() as interrupted,
        ProcessPoolExecutor(size, context, _start_worker, (flown, stopped)) as pool,
    ):
        try:
            # Workers inherit the mask, so Ctrl-C cannot catch one while it is still importing.
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            futures = [pool.submit(job) for job in jobs]
            signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
            while not interrupted:
                done, pending = wait(futures, _POLL_SECONDS)
                for future in () if interrupted else done:
                    future.result()  # a failure ends the study at once
                if not pending:
                    break
                progress(flown.get_obj().value)
        except BrokenProcessPool as error:
            raise RunError("a worker process died; was it out of memory?") from error
        finally:
            stopped.value = 1
            pool.shutdown(cancel_futures=True)
    results = [None if each.cancelled() or each.exception() else each.result() for each in futures]
    return results, bool(interrupted)


def _start_worker(flown: Any, stopped: Any) -> None:
    def count(cycles: int) -> None:
        if stopped.value:
            raise KeyboardInterrupt
        with flown.get_lock():
            flown.value += cycles

    follow_parent()
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
    warnings.simplefilter("ignore", InputWarning)  # the parent has loaded the same inputs, and warned
    _listeners.append(count)
