"""Runs the tasks of a process's nodes on one wait set."""

import time
from collections.abc import Callable, Sequence
from typing import Any

from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.utilities import get_default_context

from asteroid_gnc.core.messages import NANOSECONDS
from asteroid_gnc.ros.runtime.ports import Task

_LONGEST_WAIT = 0.1  # Python sees a signal only once the wait returns
_MOST_SUBSCRIPTIONS = 64


class Stopped(Exception):
    """The process was asked to end."""


class Scheduler:
    def __init__(self, check: Callable[[], None]) -> None:
        """`check` is called between steps, and raises to end the work."""
        self._check = check
        context: Any = get_default_context().handle
        self._wait_set = rclpy_implementation.WaitSet(_MOST_SUBSCRIPTIONS, 0, 0, 0, 0, 0, context)

    def run(self, *tasks: Task[None]) -> None:
        """Until the first of them finishes."""
        while True:
            self._check()
            try:
                waits = [task.send(None) for task in tasks]
            except StopIteration:
                return
            timeout = min(wait.until for wait in waits) - time.monotonic()
            if timeout > 0:
                handles = [handle for wait in waits for handle in wait.subscriptions]
                self._wait(handles, min(timeout, _LONGEST_WAIT))

    def _wait(self, subscriptions: Sequence[Any], timeout: float) -> None:
        if not subscriptions:
            time.sleep(timeout)
            return
        self._wait_set.clear_entities()
        for subscription in subscriptions:
            self._wait_set.add_subscription(subscription)
        self._wait_set.wait(round(timeout * NANOSECONDS))
