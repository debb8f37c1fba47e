"""What the estimator, guidance and controller nodes share."""

import time
from collections.abc import Sequence

from asteroid_gnc.ros.nodes.cues import Cue, decode_cue
from asteroid_gnc.ros.runtime.ports import AT_ONCE, Inlet, Outlet, Task, Wait
from asteroid_gnc.ros.runtime.shell import ENDED, GLANCE, RUNNING, Setup, Shell
from asteroid_gnc.topics.catalogue import CUE, POSITION, Part, topics_of
from asteroid_gnc.topics.joining import Stamp
from asteroid_gnc.topics.status import OK

_DISCOVERY_TIME = 3.0
_UNKNOWN_NODE = "_NODE_NAME_UNKNOWN_"


class FlightNode(Shell):
    """Steps once for each stamp of its inputs, and starts afresh when time jumps back.

    Beside a plant that flies against the wall clock the node is `live`: it skips to the newest stamp, so
    no queue builds up. In lockstep, or when a bag is played, it processes every stamp.
    """

    def __init__(self, name: str, setup: Setup, reads: Sequence[Part], writes: Part) -> None:
        super().__init__(name, setup)
        cue = (CUE,) if "player" in self.plan.crew else ()
        self.inlet = Inlet(self, (*cue, *topics_of(self.scenario, *reads)))
        self.outlet = Outlet(self, topics_of(self.scenario, writes))
        self._first_output = topics_of(self.scenario, writes)[0].name
        self.live = False
        self.cue: Cue | None = None
        self._last_ns: int | None = None

    def reset(self) -> None:
        """Forget the flight so far."""
        raise NotImplementedError

    def step(self, stamp: Stamp) -> Task[None] | None:
        raise NotImplementedError

    def prepare(self) -> None:
        self.reset()

    def run(self) -> Task[None]:
        yield from self.meet(self.plan.crew)
        self.state = RUNNING
        if self.plan.realtime and self.get_name() == self.plan.crew[0]:
            self.get_logger().info("ready for measurements")
        while True:
            stamp = yield from self.inlet.receive(time.monotonic() + 0.1, newest=self.live)
            if stamp is None:
                if self._plant_has_ended():
                    return
                yield from self.refuse_other_scenarios()
                continue
            if self._last_ns is None or stamp.time_ns < self._last_ns:
                yield from self._begin()
                if self.live:  # stamps have queued up while this node started
                    stamp = (yield from self.inlet.receive(0.0, newest=True)) or stamp
            if CUE.name in stamp.messages:
                self.cue = decode_cue(stamp.messages[CUE.name])
                if self.get_name() not in self.cue.stepped:
                    continue
                if self.get_name() in self.cue.restarted:
                    self.reset()
            began = time.monotonic()
            self._last_ns = stamp.time_ns
            yield from self.step(stamp) or ()
            self.count_step(stamp.time_ns, began)
            yield AT_ONCE  # a long queue must not keep the process from stopping

    def _begin(self) -> Task[None]:
        again = self._last_ns is not None
        if again and self.get_name() == self.plan.crew[0]:
            self.get_logger().info("time jumped back: the flight software starts again")
        if self.plan.realtime:
            self.live = yield from self._fed_by_plant()
            yield from self.refuse_other_scenarios()
            if not (again or self.live) and self.count_publishers(self._first_output) > 1:
                self.get_logger().warning(
                    f"something else publishes {self._first_output} too: play only a bag's sensors/ topics"
                )
        if again or self.live:
            self.reset()

    def _fed_by_plant(self) -> Task[bool]:
        """Inputs can arrive before DDS has discovered the plant, or before its heartbeat."""
        began, topic = time.monotonic(), self.resolve_topic_name(POSITION.name)
        while True:
            sources = {source.node_name for source in self.get_publishers_info_by_topic(topic)}
            waited = time.monotonic() - began
            if "plant" in sources and self.crew.knows("plant"):
                # The bag should have the first messages of a node that rejoins.
                if not self.crew.absent(["recorder"]) or waited > _DISCOVERY_TIME:
                    return True
            elif "plant" in sources or not sources:
                if waited > self.plan.node_timeout:  # there is none, or a dead one that DDS remembers
                    self.get_logger().warning(f"found no plant in {waited:.0f} s: flying as for a played bag")
                    return False
            elif _UNKNOWN_NODE not in sources or waited > _DISCOVERY_TIME:
                return False
            yield Wait(until=time.monotonic() + GLANCE)

    def _plant_has_ended(self) -> bool:
        return self.live and self.crew.knows("plant") and self.crew.heartbeats["plant"].state == ENDED

    def health(self) -> tuple[int, dict[str, object]]:
        return OK, {"skipped_cycles": self.inlet.skipped}
