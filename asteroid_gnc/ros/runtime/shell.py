"""What every node has: parameters, a heartbeat, and a watch on the others."""

import time
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.duration import Duration
from rclpy.node import Node

from asteroid_gnc.core.errors import InputError, RunError
from asteroid_gnc.ros.plan import FLIGHT_NODES, LONG_WORK, WRITERS, Plan, Session
from asteroid_gnc.ros.runtime.crew import Crew
from asteroid_gnc.ros.runtime.parameters import declare_settings
from asteroid_gnc.ros.runtime.ports import T, Tap, Task, Wait, sleep_until
from asteroid_gnc.scenario.model import Scenario
from asteroid_gnc.topics.catalogue import DIAGNOSTICS
from asteroid_gnc.topics.cdr import MalformedMessage
from asteroid_gnc.topics.decoding import Decoder
from asteroid_gnc.topics.encoding import Encoder
from asteroid_gnc.topics.joining import Stamp
from asteroid_gnc.topics.status import OK, Diagnostic, diagnostic_array

STARTING, WAITING, RUNNING, ENDED = "starting", "waiting", "running", "ended"
GLANCE = 0.02  # seconds between looks at something that cannot be waited on
_HEARTBEAT_PERIOD = 1.0


@dataclass(frozen=True)
class Setup:
    scenario: Scenario
    plan: Plan
    session: Session


class Shell(Node):
    """A subclass makes its endpoints in `__init__`, its slow objects in `prepare`, and works in `run`."""

    def __init__(self, name: str, setup: Setup) -> None:
        super().__init__(name)
        self.scenario, self.plan, self.session = setup.scenario, setup.plan, setup.session
        self.encoder, self.decoder = Encoder(self.scenario), Decoder(self.scenario)
        self.crew = Crew(self)
        self.state = STARTING
        self.time_ns = 0
        self._cycles = 0
        self._worst_step = 0.0
        self._last_beat: tuple[float, object] = (0.0, None)
        self._heart = self.create_publisher(DiagnosticArray, DIAGNOSTICS.name, 10)
        self._ear = Tap(self, DIAGNOSTICS, 400)
        declare_settings(self, self.scenario)

    def prepare(self) -> None:
        """Heartbeats have begun by now, so this may take long."""

    def run(self) -> Task[None]:
        raise NotImplementedError

    def finish(self) -> None:
        """Called however the process ends, after the other threads have stopped."""

    def health(self) -> tuple[int, dict[str, object]]:
        """The level and the node's own values for /diagnostics."""
        return OK, {}

    def on_heartbeat(self, data: bytes) -> None:
        """A heartbeat of this graph, in the thread that calls `tend`."""

    def count_step(self, time_ns: int, began: float) -> None:
        self.time_ns = time_ns
        self._cycles += 1
        self._worst_step = max(self._worst_step, time.monotonic() - began)

    def decode(self, method: Callable[[dict[str, bytes]], T], stamp: Stamp) -> T | None:
        """None for a message that makes no sense, which can only come from other software."""
        try:
            return method(stamp.messages)
        except MalformedMessage as error:
            self.get_logger().warning(f"dropped a message: {error}", throttle_duration_sec=5.0)
            return None

    def tend(self) -> None:
        """Called often, from a thread of its own. An error raised here ends the process."""
        while (data := self._ear.take()) is not None:
            with suppress(MalformedMessage):
                if self.crew.hear(data):
                    self.on_heartbeat(data)
        self.crew.tick()
        news = (self.state, self.crew.known)
        beaten_at, old_news = self._last_beat
        period = _HEARTBEAT_PERIOD / (1 if self.state == RUNNING else 4)
        if news != old_news or time.monotonic() - beaten_at > period:
            self._last_beat = (time.monotonic(), news)
            self.beat()

    def beat(self) -> None:
        level, values = self.health()
        values = {
            "cycles": self._cycles,
            "worst_step [s]": self._worst_step,
            **values,
            "scenario": self.scenario.name,
            "fingerprint": self.plan.fingerprint,
            **self.crew.introduction(),
        }
        status = Diagnostic(level, self.crew.full_name, self.state, values)
        self._heart.publish(diagnostic_array(self.time_ns, [status]))

    def say_farewell(self) -> None:
        self.state = ENDED
        self.beat()
        self._heart.wait_for_all_acked(Duration(seconds=1))

    def watch(self, names: Collection[str]) -> None:
        """Raise if one of these nodes has hung, or has taken too long to appear."""
        timeout = self.plan.node_timeout
        heartbeats = self.crew.heartbeats
        for name in names:
            starting = name not in heartbeats or heartbeats[name].state == STARTING
            limit = timeout * (LONG_WORK if starting or heartbeats[name].state == ENDED else 1)
            if self.crew.silent([name], limit):
                raise RunError(f"the {name} node hangs: it has been silent for {limit:g} s")
            if starting and self.crew.clock > limit:
                raise RunError(f"the {name} node did not start within {limit:g} s")

    def meet(self, names: Sequence[str]) -> Task[None]:
        """Wait until these nodes all know each other."""
        self.state = WAITING
        next_notice = time.monotonic() + 10
        while True:
            yield from self.refuse_other_scenarios()
            if not (absent := self.crew.absent(names)):
                return
            if time.monotonic() > next_notice and self.get_name() == names[0]:
                self.get_logger().info(f"waiting for: {', '.join(absent)}")
                next_notice += 30
            yield Wait(until=time.monotonic() + GLANCE)

    def refuse_other_scenarios(self) -> Task[None]:
        for name, theirs in self.crew.heartbeats.items():
            if name in FLIGHT_NODES and self.get_name() in FLIGHT_NODES:
                continue  # they were started together, so a difference could only come from a played bag
            if name in WRITERS:
                continue  # it refuses nothing, so its plant would be left waiting
            fingerprint = theirs.values.get("fingerprint", "")
            if self.crew.knows(name) and theirs.state != ENDED and fingerprint != self.plan.fingerprint:
                # The other side should hear of this one before it goes, so that both say why.
                deadline = time.monotonic() + self.plan.node_timeout
                while time.monotonic() < deadline and not self.crew.is_known_to(name):
                    yield Wait(until=time.monotonic() + GLANCE)
                yield from sleep_until(time.monotonic() + 0.5)
                raise InputError(
                    f"the two sides have different scenarios: {self.scenario.name!r} "
                    f"({self.plan.fingerprint[:8]}) here, {theirs.values.get('scenario')!r} "
                    f"({fingerprint[:8]}) there. Give both the same scenario, overrides, seed and data files"
                )
