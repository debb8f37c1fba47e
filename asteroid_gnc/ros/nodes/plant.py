"""The plant node, which owns the flight's clock."""

import math
import time

from asteroid_gnc.core.messages import NANOSECONDS, Command, Outcome
from asteroid_gnc.guidance.sequencer import HOLD
from asteroid_gnc.ros.runtime.ports import SEND_DEPTH, Inlet, Outlet, Tap, Task, Wait, sleep_until
from asteroid_gnc.ros.runtime.shell import ENDED, GLANCE, RUNNING, Setup, Shell
from asteroid_gnc.ros.runtime.timing import Timing
from asteroid_gnc.scenario.build import build_plant
from asteroid_gnc.topics import cdr
from asteroid_gnc.topics.catalogue import ACCELERATION, CLOCK, POSITION, RECORDED, topics_of
from asteroid_gnc.topics.status import OK, WARN

# How many cycles the recorder may lag in lockstep. Within SEND_DEPTH, no message can be lost.
_RECORDER_LAG = SEND_DEPTH * 3 // 4
# In these the nodes load their kernels, so the schedule starts after them.
_WARM_UP_CYCLES = 2
# In lockstep, a longer pause than this is not made up for by flying faster than the rate.
_MOST_CATCHING_UP = 0.25


class PlantNode(Shell):
    def __init__(self, name: str, setup: Setup) -> None:
        super().__init__(name, setup)
        scenario = self.scenario
        self._outlet = Outlet(self, (CLOCK, *topics_of(scenario, "measurement", "truth", "response")))
        topics = topics_of(scenario, "command")
        self._commands = Inlet(self, [t for t in topics if not (t.optional and self.plan.own_flight)])
        self._recorded = Tap(self, RECORDED, 1)
        self._recorded_ns = 0
        # Remembered for a guidance node that restarts.
        self._phase, self._holding = scenario.phase_names[0], False
        self._timing = Timing()
        self._missed_at_last_beat = 0

    def prepare(self) -> None:
        self._plant = build_plant(self.scenario)

    def run(self) -> Task[None]:
        plan = self.plan
        yield from self.meet(plan.crew)
        if plan.own_flight:
            yield from self._meet_own_flight()
        self.state = RUNNING
        period = self.scenario.period_ns / NANOSECONDS / (plan.rate or math.inf)
        for _ in range(_WARM_UP_CYCLES):
            if self.state == RUNNING:
                yield from self._cycle(None, plan.node_timeout)
        start, cycles = time.monotonic(), 0
        while self.state == RUNNING:
            cycles += 1
            due = start + period * cycles
            yield from sleep_until(due)
            if not plan.realtime:
                yield from self._let_recorder_catch_up()
                start += max(time.monotonic() - due - _MOST_CATCHING_UP, 0.0)
            yield from self._cycle(due, period)
        while True:  # lost messages may still have to be sent again: the recorder ends the graph
            yield Wait()

    def _cycle(self, due: float | None, period: float) -> Task[None]:
        began, time_ns = time.monotonic(), self._plant.time_ns
        truth, measurement = self._plant.sample()
        self._outlet.send({CLOCK.name: cdr.clock(time_ns), **self.encoder.measurement(measurement)})
        self._outlet.send(self.encoder.truth(truth))
        deadline = (began if due is None else due) + period if self.plan.realtime else math.inf
        command = yield from self._command_for(time_ns, deadline)
        answered = time.monotonic()
        if self.plan.realtime and due is not None:
            in_time = command is not None and command.time_ns == time_ns and answered <= deadline
            self._timing.add(began - due, answered - began if in_time else None)
        if command is not None:
            phase = self.scenario.phase_names[command.phase[0]]
            self._phase, self._holding = self._phase if phase == HOLD else phase, phase == HOLD
        response = self._plant.step(command)
        self._outlet.send(self.encoder.response(response, truth))
        self.count_step(time_ns, answered)
        if response.outcome[0] != Outcome.RUNNING:
            self.state = ENDED

    def _command_for(self, time_ns: int, deadline: float) -> Task[Command | None]:
        """This cycle's command or, at the deadline, the newest that came late but is not stale."""
        oldest_ns = time_ns - self.scenario.thrust.command_timeout * self.scenario.period_ns
        best = None
        while best is None or best.time_ns < time_ns:
            if (stamp := (yield from self._commands.receive(deadline))) is None:
                break
            if (oldest_ns if best is None else best.time_ns) <= stamp.time_ns <= time_ns:
                best = stamp
        return None if best is None else self.decode(self.decoder.command, best)

    def _let_recorder_catch_up(self) -> Task[None]:
        while self._plant.time_ns - self._recorded_ns > _RECORDER_LAG * self.scenario.period_ns:
            if data := self._recorded.take():
                self._recorded_ns = cdr.stamp_of(data)
            else:
                yield Wait([self._recorded.handle])

    def _meet_own_flight(self) -> Task[None]:
        self.get_logger().info(f"waiting for a node that reads {POSITION.name} and sends {ACCELERATION.name}")
        # The recorder is the other subscriber.
        while not (self.count_publishers(ACCELERATION.name) and self.count_subscribers(POSITION.name) > 1):
            yield Wait(until=time.monotonic() + GLANCE)
        yield from sleep_until(time.monotonic() + 0.5)  # for it to discover the plant in turn

    def tend(self) -> None:
        super().tend()
        self.watch(["recorder"])

    def health(self) -> tuple[int, dict[str, object]]:
        if not self.plan.realtime:
            return OK, {}
        missing, self._missed_at_last_beat = (
            self._timing.missed > self._missed_at_last_beat,
            self._timing.missed,
        )
        values: dict[str, object] = {f"timing/{key}": value for key, value in self._timing.figures().items()}
        values |= {"phase": self._phase, "holding": self._holding}
        values["silent"] = " ".join(self.crew.silent(self.plan.crew, 3.0))
        return WARN if missing else OK, values

    def finish(self) -> None:
        if self.plan.realtime and self.state in (RUNNING, ENDED):
            self.say_farewell()
