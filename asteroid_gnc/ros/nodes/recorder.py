"""The recorder node: it writes the run's folder, shows the flight, and watches the other nodes."""

import json
import os
import time
from collections import deque
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

from rclpy.serialization import serialize_message
from std_msgs.msg import String

from asteroid_gnc.core.errors import RunError
from asteroid_gnc.core.messages import NANOSECONDS, Cycle, Outcome
from asteroid_gnc.recording.bag.writer import BagWriter
from asteroid_gnc.recording.run_folder import RunRecorder
from asteroid_gnc.ros.nodes.live_view import LiveView
from asteroid_gnc.ros.plan import FLIGHT_NODES, LONG_WORK
from asteroid_gnc.ros.runtime.ports import LATCHED, Outlet, Tap, Task, Wait, sleep_until
from asteroid_gnc.ros.runtime.shell import ENDED, RUNNING, Setup, Shell
from asteroid_gnc.topics import catalogue, cdr
from asteroid_gnc.topics.cycles import CycleBuilder
from asteroid_gnc.topics.joining import Joiner, Stamp

# Taking messages in batches costs far less than waking for each.
_BATCH_PERIOD = 0.05
_MOST_ROUNDS = 500
# For how long a real-time flight's last messages may straggle.
_STRAGGLE = 2.0
_NICENESS = 5  # in real time the loop comes first, and messages wait in their queues
_SENDERS = {"estimate": "estimator", "reference": "guidance", "command": "controller"}


class RecorderNode(Shell):
    def __init__(self, name: str, setup: Setup) -> None:
        super().__init__(name, setup)
        topics = catalogue.topics_of(self.scenario)
        self._taps = {topic: Tap(self, topic) for topic in topics}
        self._planned_path = Tap(self, catalogue.PLANNED_PATH, LATCHED)
        self._progress = Outlet(self, [catalogue.RECORDED], 1)
        self._view = LiveView(self, self.scenario)
        if self.plan.own_flight:
            topics = tuple(
                t for t in topics if t.part not in _SENDERS or (t.part == "command" and not t.optional)
            )
        self._joined_topics = topics
        self._joiner = Joiner(topics)
        self._builder = CycleBuilder(self.scenario)
        self._heartbeats: deque[bytes] = deque(maxlen=10_000)
        self._newest: dict[str, bytes] = {}
        self._last: Cycle | None = None
        self._shown: Cycle | None = None
        self._show_at = 0.0
        self._progressed_at = 0.0
        self._files = ExitStack()

    def prepare(self) -> None:
        folder = Path(self.plan.out)
        self._table = RunRecorder(folder, self.scenario)
        self._files.callback(self._write_summary)
        self._bag = self._files.enter_context(BagWriter(folder / "bag", self.scenario, self.get_namespace()))
        for topic in (catalogue.PHASE, catalogue.PLANNED_PATH):
            self._bag.add_topic(topic.name, topic.type, latched=True)
        self._view.begin(self._bag)
        self._files.callback(self._record_the_rest)

    def run(self) -> Task[None]:
        self.state = RUNNING
        if self.plan.realtime:
            os.nice(_NICENESS)
        while not self._plant_has_ended():
            began = time.monotonic()
            self._record_batch()
            if self.plan.realtime:  # once the plant has stepped, the loop is idle until its next cycle
                yield Wait([self._taps[catalogue.PLANT_STATUS].handle], began + _BATCH_PERIOD)
            else:
                yield from sleep_until(began + _BATCH_PERIOD)
        self.state = ENDED
        deadline = time.monotonic() + (
            _STRAGGLE if self.plan.realtime else self.plan.node_timeout * LONG_WORK
        )
        while time.monotonic() < deadline and not self._has_everything():
            yield from sleep_until(time.monotonic() + _BATCH_PERIOD)
            self._record_batch()

    def finish(self) -> None:
        self._files.close()

    def on_heartbeat(self, data: bytes) -> None:
        self._heartbeats.append(data)

    def tend(self) -> None:
        super().tend()
        plan = self.plan
        # In real time the flight side may come and go.
        roaming = FLIGHT_NODES if plan.realtime else ()
        self.watch([name for name in plan.crew if name not in (self.get_name(), *roaming)])
        plant = self.crew.heartbeats.get("plant")
        if plant is None or plant.state != RUNNING:
            self._progressed_at = self.crew.clock
        limit = plan.node_timeout * LONG_WORK
        pause = self.scenario.control_period / plan.rate if plan.rate else 0.0
        if self.crew.clock - self._progressed_at > limit + pause:
            raise RunError(f"the {self._holding_up()} node hangs: its step has taken {limit:g} s")

    def _holding_up(self) -> str:
        stamps = {name: cdr.stamp_of(data) for name, data in dict(self._newest).items()}
        now = -1 if self.plan.realtime else stamps.get(catalogue.POSITION.name, -1)
        for topic in catalogue.topics_of(self.scenario, "estimate", "reference", "command"):
            if stamps.get(topic.name, -1) < now:
                return "bridge" if "bridge" in self.plan.crew else _SENDERS[str(topic.part)]
        return "plant"

    def _plant_has_ended(self) -> bool:
        has_response = catalogue.PLANT_STATUS.name in self._newest
        return has_response and self.decoder.response(self._newest).outcome[0] != Outcome.RUNNING

    def _has_everything(self) -> bool:
        if self._last is None or self._last.response.outcome[0] == Outcome.RUNNING:
            return False
        if not self.plan.realtime and "bridge" not in self.plan.crew:
            return True
        # Their last heartbeats hold the final figures.
        heartbeats = self.crew.heartbeats
        return all(heartbeats[name].state == ENDED for name in ("plant", "bridge") if name in heartbeats)

    def _record_batch(self) -> None:
        taps = list(self._taps.values())
        for _ in range(_MOST_ROUNDS):
            if not (taps := [tap for tap in taps if self._record(tap.name, tap.take())]):
                break
        if self.plan.realtime:
            self._give_up_on_stragglers()
        while self._heartbeats:
            self._bag.write(catalogue.DIAGNOSTICS.name, self._heartbeats.popleft())
        if path := self._planned_path.take():
            self._bag.write(catalogue.PLANNED_PATH.name, path)
        if self._last is not None and self._last is not self._shown and time.monotonic() >= self._show_at:
            self._shown = self._last
            if self.plan.realtime:  # where a batch is a single cycle
                self._show_at = time.monotonic() + _BATCH_PERIOD
            self._progress.send({catalogue.RECORDED.name: cdr.clock(self.time_ns)})
            self.session.set_progress(self.time_ns // self.scenario.period_ns + 1)
            self._view.refresh(self._last)

    def _record(self, name: str, data: bytes | None) -> bool:
        if data is None:
            return False
        if name == catalogue.TRUTH_ODOMETRY.name:
            # Not taken from /clock itself, which graphs in other namespaces share.
            self._bag.write(catalogue.CLOCK.name, cdr.clock(cdr.stamp_of(data)))
            self._progressed_at = self.crew.clock
        self._bag.write(name, data)
        self._newest[name] = data
        self._add(self._joiner.add(name, data))
        return True

    def _give_up_on_stragglers(self) -> None:
        """While the flight side is away no stamp is complete, but the plant's side must still be shown."""
        patience_ns = _STRAGGLE * (self.plan.rate or 0.0) * NANOSECONDS
        newest = self._newest.get(catalogue.PLANT_STATUS.name)
        if newest is None or cdr.stamp_of(newest) - self.time_ns < 1.5 * patience_ns:
            return
        waiting, self._joiner = self._joiner.flush(), Joiner(self._joined_topics)
        for stamp in waiting:
            if cdr.stamp_of(newest) - stamp.time_ns > patience_ns:
                self._add([stamp])
            else:
                for name, data in stamp.messages.items():
                    self._joiner.add(name, data)

    def _add(self, stamps: Iterable[Stamp]) -> None:
        for stamp in stamps:
            # Otherwise it is a straggler, or a cycle that was cut short.
            flown = self._builder.has(stamp, "truth") and self._builder.has(stamp, "response")
            if stamp.complete or (flown and self.plan.realtime):
                self._tabulate(self._builder.add(stamp))

    def _tabulate(self, cycles: Iterable[Cycle]) -> None:
        for cycle in cycles:
            began, time_ns, phase = time.monotonic(), cycle.truth.time_ns, int(cycle.reference.phase[0])
            self._table.add(cycle)
            self._view.add(cycle)
            if self._last is None or phase != self._last.reference.phase[0]:
                name = String(data=self.scenario.phase_names[phase])
                self._bag.write(catalogue.PHASE.name, serialize_message(name), time_ns)
            for event in cycle.events:
                self.get_logger().info(f"t = {event.time:g} s, {event.source}: {event.text}")
            self._last = cycle
            self.count_step(time_ns, began)

    def _record_the_rest(self) -> None:
        self._record_batch()
        self._add(self._joiner.flush())
        self._tabulate(self._builder.finish())
        if self._last is not None:
            self._view.end(self._last)

    def _write_summary(self) -> None:
        extra: dict[str, dict[str, float]] = {}
        for heartbeat in self.crew.heartbeats.values():
            for key, text in heartbeat.values.items():
                section, slash, name = key.partition("/")
                if slash and section in ("timing", "link"):
                    extra.setdefault(section, {})[name] = json.loads(text)
        failure = self.session.failure()
        self._table.finish(extra, reason=None if failure is None else str(failure))
