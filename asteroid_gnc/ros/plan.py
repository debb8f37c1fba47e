"""What a launcher tells its node processes, and the private folder in which they answer."""

import json
import os
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from asteroid_gnc.core.errors import InputError, RunError

FLIGHT_NODES = ("estimator", "guidance", "controller")
NODE_TIMEOUT = 10.0
# Starting and single steps may compile or plan, so they get this many node timeouts.
LONG_WORK = 12
WRITERS = ("recorder", "player")


@dataclass(frozen=True)
class Plan:
    scenario: str  # as YAML, fully resolved
    fingerprint: str
    crew: list[str]  # the nodes that must know each other before the first cycle, on any host
    rate: float | None  # simulated seconds per second; None is as fast as possible
    realtime: bool = False
    own_flight: bool = False  # the user's own nodes fly, which have no heartbeat or status topics
    out: str = ""
    node_timeout: float = NODE_TIMEOUT
    report: bool = False  # whether the process that writes the results also writes their page
    options: dict[str, Any] = field(default_factory=dict)  # of the bridge or the player


class Session:
    """The folder of one launch. The launcher keeps the plan locked for as long as it lives."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.plan_file = folder / "plan.json"
        self._failure_file = folder / "failure.json"
        self._finished_file = folder / "finished"
        self._progress_file = folder / "progress"

    def write_plan(self, plan: Plan) -> None:
        self.plan_file.write_text(json.dumps(asdict(plan)))

    def read_plan(self) -> Plan:
        return Plan(**json.loads(self.plan_file.read_text()))

    def fail(self, error: InputError | RunError) -> None:
        """Say why the graph must end. The first reason stands: later ones follow from it."""
        draft = self.folder / f"failure-{os.getpid()}"
        with suppress(FileExistsError, FileNotFoundError):
            draft.write_text(json.dumps([isinstance(error, InputError), str(error)]))
            os.link(draft, self._failure_file)

    def failure(self) -> InputError | RunError | None:
        try:
            bad_input, text = json.loads(self._failure_file.read_text())
        except FileNotFoundError:
            return None
        return InputError(text) if bad_input else RunError(text)

    def finish(self) -> None:
        """Say that the work is done, so that the other processes may be stopped."""
        with suppress(FileNotFoundError):
            self._finished_file.touch()

    @property
    def finished(self) -> bool:
        return self._finished_file.exists()

    def set_progress(self, cycles: int) -> None:
        with suppress(OSError):  # a progress bar is no reason to end a flight
            self._progress_file.write_text(str(cycles))

    def progress(self) -> int | None:
        try:
            return int(self._progress_file.read_text())
        except (OSError, ValueError):
            return None
