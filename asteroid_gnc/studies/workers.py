"""Running long jobs on every core, with progress and a prompt stop."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

from asteroid_gnc.core.errors import RunError

T = TypeVar("T")

_POLL_SECONDS = 0.2

_listeners: list[Callable[[int], None]] = []


def count_cycles(cycles: int) -> None:
    """A job calls this as it goes. It raises KeyboardInterrupt once the study has been stopped."""
    for listener in _listeners:
        listener(cycles)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def results_as_ready(
    jobs: Sequence[Callable[[], T]], workers: int, progress: Callable[[int], None]
) -> Iterator[tuple[int, T]]:
    """Each job's index and result. Jobs start in order; `progress` is given the cycles flown so far."""
    context = multiprocessing.get_context("spawn")
    flown, stopped = context.Value("q", 0), context.RawValue("b", 0)
    with ProcessPoolExecutor(min(workers, len(jobs)) or 1, context, _start_worker, (flown, stopped)) as pool:
        try:
            pending = {pool.submit(job): index for index, job in enumerate(jobs)}
            while pending:
                for future in wait(pending, _POLL_SECONDS, "FIRST_COMPLETED").done:
                    yield pending.pop(future), future.result()
                progress(flown.get_obj().value)
        except BrokenProcessPool as error:
            raise RunError("a worker process died; was it out of memory?") from error
        finally:
            stopped.value = 1
            pool.shutdown(cancel_futures=True)


def _start_worker(flown: Any, stopped: Any) -> None:
    def count(cycles: int) -> None:
        if stopped.value:
            raise KeyboardInterrupt
        with flown.get_lock():
            flown.value += cycles

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _listeners.append(count)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os._exit(1)
