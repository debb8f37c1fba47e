"""A graph of node processes and the rules for its end, whichever launcher starts it."""

import fcntl
import json
import os
import shutil
import signal
import sys
import tempfile
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any

from asteroid_gnc.core.errors import RunError
from asteroid_gnc.ros.launching.domains import Claim
from asteroid_gnc.ros.launching.network import Reach
from asteroid_gnc.ros.plan import FLIGHT_NODES, Plan, Session

RVIZ = "rviz"
MAX_RESTARTS = 10


class Graph:
    """A launcher runs each of `commands` with `environment`, and reports `started` and `exited`.

    When one process has finished the work or has failed, the others are stopped.
    """

    def __init__(self, plan: Plan, processes: dict[str, tuple[str, ...]], claim: Claim, reach: Reach) -> None:
        self.plan = plan
        self.namespace = claim.namespace or "/"
        self.folder = Path(plan.out) if plan.out else None
        self.session = Session(Path(tempfile.mkdtemp(prefix="asteroid_gnc-")))
        self.session.write_plan(plan)
        # The nodes wait on this lock, so they end even if the launcher is killed outright.
        self._lifeline = self.session.plan_file.open()
        fcntl.flock(self._lifeline, fcntl.LOCK_EX)
        self.environment = reach.environment(claim.domain, self.session.folder, plan.realtime)
        self.environment["OPENBLAS_NUM_THREADS"] = os.environ.get("OPENBLAS_NUM_THREADS", "1")
        start = [sys.executable, "-m", "asteroid_gnc.ros.process", str(self.session.folder)]
        self.commands = {name: [*start, *nodes] for name, nodes in processes.items()}
        where = "loopback only" if reach.local else f"loopback and {reach.address}"
        self.whereabouts = f"ROS_DOMAIN_ID={claim.domain}, namespace {self.namespace}, {where}"
        self.stopping = False
        self._claim = claim
        self._restartable = {
            name for name, nodes in processes.items() if plan.realtime and nodes[0] in FLIGHT_NODES
        }
        self._restarts: Counter[str] = Counter()
        self._running: dict[str, int] = {}

    def started(self, name: str, pid: int) -> None:
        self._running[name] = pid
        if self.stopping:
            self.stop()

    def exited(self, name: str, status: int) -> bool:
        """Whether to start the process again."""
        self._running.pop(name, None)
        if self.stopping or name == RVIZ:
            return False
        if not self.session.finished and self.session.failure() is None:
            if name in self._restartable and self._restarts[name] < MAX_RESTARTS:
                self._restarts[name] += 1
                return True
            self.session.fail(RunError(describe_exit(name, status)))
        self.stop()
        return False

    def stop(self) -> None:
        """Ask every process to end. The launcher kills those that outlast their `stop_grace`."""
        self.stopping = True
        for pid in self._running.values():
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGINT)
                os.kill(pid, signal.SIGCONT)

    def summary(self) -> dict[str, Any] | None:
        """What the flight came to, if this graph writes results and got that far."""
        try:
            return json.loads((self.folder / "summary.json").read_bytes()) if self.folder else None
        except (OSError, ValueError):
            return None

    def close(self) -> None:
        self._lifeline.close()
        self._claim.release()
        shutil.rmtree(self.session.folder, ignore_errors=True)


def describe_exit(name: str, status: int) -> str:
    if status < 0:
        return f"the {name} node died: {signal.strsignal(-status) or -status} (signal {-status})"
    if status == 0:
        return f"the {name} node was told to stop from outside"
    return f"the {name} node died with exit status {status}"
