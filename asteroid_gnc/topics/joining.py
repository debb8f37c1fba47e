"""Joins messages by stamp, whatever order their topics arrive in."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from asteroid_gnc.topics.catalogue import Topic
from asteroid_gnc.topics.cdr import stamp_of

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
            released += self._release(_in_order(self._waiting.values())[: MAX_WAITING_STAMPS // 8])
        return released

    def flush(self) -> list[Stamp]:
        """The stamps that are still incomplete, when the stream ends."""
        return self._release(_in_order(self._waiting.values()))

    def _overtaken_by(self, complete: Stamp) -> list[Stamp]:
        overtaken = [
            stamp
            for stamp in self._waiting.values()
            if any(arrival < complete.arrivals[name] for name, arrival in stamp.arrivals.items())
        ]
        return self._release(_in_order(overtaken)) if overtaken else []

    def _release(self, stamps: list[Stamp]) -> list[Stamp]:
        for stamp in stamps:
            del self._waiting[stamp.time_ns]
        return stamps


def _in_order(stamps: Iterable[Stamp]) -> list[Stamp]:
    """By time, within each stretch between jumps back. One topic may have arrived far ahead of another."""
    places: dict[int, tuple[int, int]] = {}
    newest: dict[str, tuple[int, int]] = {}
    by_time = {stamp.time_ns: stamp for stamp in stamps}
    arrivals = (
        (arrival, name, time) for time, stamp in by_time.items() for name, arrival in stamp.arrivals.items()
    )
    for _, name, time_ns in sorted(arrivals):
        stretch, before_ns = newest.get(name, (0, time_ns))
        place = max((stretch + (time_ns < before_ns), time_ns), places.get(time_ns, (0, time_ns)))
        newest[name] = places[time_ns] = place
    return sorted(by_time.values(), key=lambda stamp: places[stamp.time_ns])
