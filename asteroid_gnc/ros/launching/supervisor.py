"""Runs a graph where there is no `ros2 launch`."""

import os
import selectors
import signal
import subprocess
import sys
import time
from collections.abc import Callable

from asteroid_gnc.ros.launching.graph import RVIZ, Graph, describe_exit
from asteroid_gnc.ros.stopping import STOP_SIGNALS, StopFlag, catch_stop_signals, stop_grace

_POLL_PERIOD = 0.1


class Supervisor:
    def __init__(self, graph: Graph) -> None:
        self.interrupt = StopFlag()
        self._graph = graph
        self._processes: dict[str, subprocess.Popen[bytes]] = {}
        # The nodes' output passes through here, so that it does not tear the progress bar.
        self._output, self._children_output = os.pipe()
        self._unfinished_line = b""

    def run(self, on_progress: Callable[[int], object]) -> None:
        """Return once every process has ended."""
        previous = catch_stop_signals(self.interrupt)
        try:
            for name in self._graph.commands:
                self._start(name)
            self._watch(on_progress)
        finally:
            for number, handler in previous.items():
                signal.signal(number, handler)
            os.close(self._output)
            os.close(self._children_output)

    def _start(self, name: str) -> None:
        graph = self._graph
        arguments = ["--ros-args", "-r", f"__ns:={graph.namespace}", "--disable-external-lib-logs"]
        # A child inherits the blocked signals, so an early Ctrl-C waits until it can be handled.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, () if name == RVIZ else STOP_SIGNALS)
        try:
            self._processes[name] = subprocess.Popen(
                graph.commands[name] + arguments,
                env={
                    "RCUTILS_CONSOLE_OUTPUT_FORMAT": "[{name}] {message}",
                    **os.environ,
                    **graph.environment,
                },
                stdin=subprocess.DEVNULL,
                stdout=self._children_output,
                stderr=self._children_output,
            )
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        graph.started(name, self._processes[name].pid)

    def _watch(self, on_progress: Callable[[int], object]) -> None:
        graph, last_flying = self._graph, time.monotonic()
        with selectors.DefaultSelector() as selector:
            selector.register(self._output, selectors.EVENT_READ)
            while (said := selector.select(_POLL_PERIOD)) or self._processes:
                if said:
                    self._relay()
                statuses = {name: process.poll() for name, process in self._processes.items()}
                if self.interrupt.raised and not graph.stopping:
                    graph.stop()
                if not graph.stopping:
                    last_flying = time.monotonic()
                for name, status in statuses.items():
                    if status is not None:
                        self._reap(name, status)
                    elif time.monotonic() - last_flying > stop_grace(name):
                        self._processes[name].kill()
                if (cycles := graph.session.progress()) is not None:
                    on_progress(cycles)

    def _reap(self, name: str, status: int) -> None:
        del self._processes[name]
        if self._graph.exited(name, status):
            print(f"{describe_exit(name, status)}; starting it again", file=sys.stderr)
            self._start(name)

    def _relay(self) -> None:
        *lines, self._unfinished_line = (self._unfinished_line + os.read(self._output, 65536)).split(b"\n")
        for line in lines:
            print(line.decode(errors="replace"), file=sys.stderr, flush=True)
