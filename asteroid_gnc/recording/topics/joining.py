"""Joins messages by stamp, whatever order their topics arrive in."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from asteroid_gnc.recording.topics.cdr import stamp_of
from asteroid_gnc.recording.topics.table import Topic

MAX_WAITING_STAMPS = 2048


@dataclass(slots=True)
class Stamp:
    time_ns: int
    messages: dict[str, bytes] = field(default_factory=dict)
    complete: bool = False
    arrivals: dict[str, int] = field(default_factory=dict)

    def has(self, topics: Iterable[Topic]) -> bool:
        return all(topic.name in self.messages for topic in topics)


class Joiner:
    """Gives each stamp once, in order: complete, or incomplete once nothing more can come for it.

    It relies only on each topic keeping its own order, as DDS and bags do, so time may jump back.
    """

    def __init__(self, topics: Iterable[Topic]) -> None:
        self._names = {topic.name for topic in topics}
        self._waiting: dict[int, Stamp] = {}
        self._newest: dict[str, int] = {}
        self._arrivals = 0

    def add(self, name: str, data: bytes) -> list[Stamp]:
        """Take one message; other topics' messages and repeats are ignored."""
        if name not in self._names:
            return []
        time_ns = stamp_of(data)
        if self._newest.get(name) == time_ns:
            return []
        self._newest[name] = time_ns
        released = []
        stamp = self._waiting.get(time_ns)
        if stamp is not None and name in stamp.messages:  # time came round again
            released, stamp = self.flush(), None
        if stamp is None:
            stamp = self._waiting[time_ns] = Stamp(time_ns)
        self._arrivals += 1
        stamp.messages[name] = data
        stamp.arrivals[name] = self._arrivals
        if len(stamp.messages) == len(self._names):
            stamp.complete = True
            del self._waiting[time_ns]
            return [*released, *self._overtaken_by(stamp), stamp]
        if len(self._waiting) > MAX_WAITING_STAMPS:
            released.append(self._waiting.pop(next(iter(self._waiting))))
        return released

    def flush(self) -> list[Stamp]:
        """The stamps that are still incomplete, when the stream ends."""
        released = list(self._waiting.values())
        self._waiting = {}
        return released

    def _overtaken_by(self, complete: Stamp) -> list[Stamp]:
        overtaken = [
            time_ns
            for time_ns, stamp in self._waiting.items()
            if any(arrival < complete.arrivals[name] for name, arrival in stamp.arrivals.items())
        ]
        return [self._waiting.pop(time_ns) for time_ns in overtaken]
