"""What a node knows of the others, from their heartbeats on /diagnostics."""

import secrets
import time
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from rclpy.node import Node, NodeNameNonExistentError

from asteroid_gnc.ros.plan import FLIGHT_NODES, WRITERS
from asteroid_gnc.topics import cdr

_NODES = ("plant", "bridge", *FLIGHT_NODES, *WRITERS)


@dataclass(frozen=True)
class Heartbeat:
    state: str
    values: dict[str, str]
    heard_at: float  # by the listener's `Crew.clock`

    @property
    def instance(self) -> str:
        return self.values.get("instance", "")

    def knows(self, instance: str) -> bool:
        return instance in self.values.get("knows", "").split()


class Crew:
    """A node *knows* another once DDS has discovered all of that one's endpoints.

    When all know each other, the first message on every topic arrives, however late a node started.
    One thread calls `hear` and `tick`; others only read.
    """

    def __init__(self, node: Node) -> None:
        self.instance = secrets.token_hex(4)  # tells a restarted node from its predecessor
        self.heartbeats: dict[str, Heartbeat] = {}
        self.known: dict[str, str] = {}
        # Seconds for which this process has been running: a suspended launch is not a hung one.
        self.clock = 0.0
        self._ticked = time.monotonic()
        self._node = node
        self._names = {f"{node.get_namespace().rstrip('/')}/{name}": name for name in _NODES}
        self.full_name = f"{node.get_namespace().rstrip('/')}/{node.get_name()}"

    def hear(self, data: bytes) -> bool:
        """Whether this DiagnosticArray is a heartbeat of this graph, which has a single status."""
        reader = cdr.Reader(data)
        if reader.uint32() != 1:
            return False
        reader.octet()
        name, state, _hardware = reader.strings(3)
        if name in self._names and name != self.full_name:
            pairs = reader.strings(2 * reader.uint32())
            heartbeat = Heartbeat(state, dict(zip(pairs[::2], pairs[1::2], strict=True)), self.clock)
            self.heartbeats = {**self.heartbeats, self._names[name]: heartbeat}
        return name in self._names

    def tick(self) -> None:
        now = time.monotonic()
        self.clock, self._ticked = self.clock + min(now - self._ticked, 1.0), now
        for name, heartbeat in self.heartbeats.items():
            declared = heartbeat.values.get("endpoints", "")
            if not self.knows(name) and declared.isdecimal() and self._endpoints(name) >= int(declared) > 0:
                self.known = {**self.known, name: heartbeat.instance}

    def introduction(self) -> dict[str, object]:
        """The part of this node's heartbeat that the others need."""
        node = self._node
        count = len({end.topic_name for end in node.publishers}) + len(
            {end.topic_name for end in node.subscriptions}
        )
        return {"instance": self.instance, "endpoints": count, "knows": " ".join(self.known.values())}

    def knows(self, name: str) -> bool:
        return name in self.known and self.known[name] == self.heartbeats[name].instance

    def is_known_to(self, name: str) -> bool:
        return self.heartbeats[name].knows(self.instance)

    def absent(self, names: Collection[str]) -> list[str]:
        """Those of these nodes that are unknown here or, failing any, that do not yet know all the others."""
        heartbeats = self.heartbeats
        others = [name for name in names if name != self._node.get_name()]
        if unknown := [name for name in others if name not in heartbeats or not self.knows(name)]:
            return unknown
        everyone = {self.instance, *(heartbeats[name].instance for name in others)}
        return [
            name
            for name in others
            if not all(map(heartbeats[name].knows, everyone - {heartbeats[name].instance}))
        ]

    def silent(self, names: Iterable[str], seconds: float) -> list[str]:
        heartbeats = self.heartbeats
        return [
            name for name in names if name in heartbeats and self.clock - heartbeats[name].heard_at > seconds
        ]

    def _endpoints(self, name: str) -> int:
        node, namespace = self._node, self._node.get_namespace()
        try:
            return len(node.get_publisher_names_and_types_by_node(name, namespace)) + len(
                node.get_subscriber_names_and_types_by_node(name, namespace)
            )
        except NodeNameNonExistentError:
            return 0
