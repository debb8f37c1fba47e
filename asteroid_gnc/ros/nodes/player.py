"""The player node: it feeds a bag's measurements to the flight nodes, and compares their commands."""

import time
from contextlib import ExitStack
from pathlib import Path

from asteroid_gnc.core.errors import RunError
from asteroid_gnc.recording.bag.reader import Bag
from asteroid_gnc.ros.nodes.cues import Cue, encode_cue
from asteroid_gnc.ros.plan import FLIGHT_NODES, LONG_WORK
from asteroid_gnc.ros.runtime.ports import AT_ONCE, Inlet, Outlet, Tap, Task
from asteroid_gnc.ros.runtime.shell import GLANCE, RUNNING, Setup, Shell
from asteroid_gnc.simulation.replay import Outputs, Replay, describe
from asteroid_gnc.simulation.replay_inputs import FlightInputs, RecordedFlight
from asteroid_gnc.topics import cdr
from asteroid_gnc.topics.catalogue import CLOCK, CUE, DECLINED, topics_of
from asteroid_gnc.topics.joining import Stamp


class PlayerNode(Shell):
    def __init__(self, name: str, setup: Setup) -> None:
        super().__init__(name, setup)
        self._outlet = Outlet(self, (CLOCK, CUE, *topics_of(self.scenario, "measurement")))
        self._estimates = Inlet(self, topics_of(self.scenario, "estimate"))
        self._commands = Inlet(self, topics_of(self.scenario, "reference", "command"))
        self._declined = Tap(self, DECLINED)
        self._restarts: frozenset[str] = frozenset()  # that have not yet reached their node
        self._phase = 0
        self._whole = False
        self._files = ExitStack()

    def prepare(self) -> None:
        self._recorded = RecordedFlight(Bag(Path(self.plan.options["bag"])), self.scenario)
        self._results = Replay(self._recorded, Path(self.plan.out))
        self._files.callback(self._results.close)
        self._files.callback(self._write_summary)

    def run(self) -> Task[None]:
        yield from self.meet(self.plan.crew)
        self.state = RUNNING
        for cycle in self._recorded:
            began, inputs = time.monotonic(), self._results.inputs_for(cycle)
            self._results.add(cycle, None if inputs is None else (yield from self._fly(inputs)))
            self.count_step(cycle.cycle.truth.time_ns, began)
            if self._results.diverged:
                break
            yield AT_ONCE
        self._whole = True

    def _fly(self, inputs: FlightInputs) -> Task[Outputs | None]:
        time_ns = inputs.measurement.time_ns
        self._restarts |= inputs.restarted
        if "guidance" in inputs.restarted:
            self._phase = inputs.phase
        if "estimator" not in inputs.stepped:
            return None
        cue = Cue(inputs.last_command, inputs.request, inputs.stepped, self._restarts, self._phase)
        self._outlet.send({CLOCK.name: cdr.clock(time_ns), CUE.name: encode_cue(time_ns, cue)})
        self._outlet.send(self.encoder.measurement(inputs.measurement))
        self._restarts -= {"estimator"}
        if (estimate := (yield from self._answer(self._estimates, "estimator"))) is None:
            return None
        for node in ("guidance", "controller"):
            if node not in inputs.stepped:
                return None
            self._restarts -= {node}
        answer = yield from self._answer(self._commands, "guidance or controller")
        assert answer is not None
        decoder = self.decoder
        return (
            decoder.estimate(estimate.messages),
            decoder.reference(answer.messages),
            decoder.command(answer.messages),
        )

    def _answer(self, inlet: Inlet, sender: str) -> Task[Stamp | None]:
        """None if the estimator declined the measurement."""
        limit = self.plan.node_timeout * LONG_WORK
        deadline = self.crew.clock + limit
        while (stamp := (yield from inlet.receive(time.monotonic() + GLANCE))) is None:
            if self._declined.take():
                return None
            if self.crew.clock > deadline:
                raise RunError(f"the {sender} node hangs: its step has taken {limit:g} s")
        return stamp

    def tend(self) -> None:
        super().tend()
        self.watch(FLIGHT_NODES)

    def finish(self) -> None:
        self._files.close()

    def _write_summary(self) -> None:
        for line in describe(self._results.finish(self._whole)):
            self.get_logger().info(line)
