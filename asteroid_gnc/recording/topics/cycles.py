"""Whole cycles from the stamps of a live graph or a bag, where some messages may be missing."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from asteroid_gnc.core.arrays import Array
from asteroid_gnc.core.messages import (
    Attitude,
    AttitudeTarget,
    Command,
    Cycle,
    Estimate,
    Measurement,
    Outcome,
    Reference,
    Response,
    Truth,
)
from asteroid_gnc.recording.topics import table
from asteroid_gnc.recording.topics.decoding import Decoder
from asteroid_gnc.recording.topics.joining import Stamp
from asteroid_gnc.recording.topics.table import Part, topics_of

if TYPE_CHECKING:
    from asteroid_gnc.scenario.schema import Scenario

_PARTS: tuple[Part, ...] = ("truth", "measurement", "estimate", "reference", "command")


class CycleBuilder:
    """Fills a stamp's gaps: the flight side's last messages are held, and what is unknown is NaN."""

    def __init__(self, scenario: Scenario) -> None:
        self._decoder = Decoder(scenario)
        self._needed = {
            part: [topic for topic in topics_of(scenario, part) if not topic.optional] for part in _PARTS
        }
        self._last = _unknown_cycle(scenario)
        self._unknown = self._last

    def has(self, stamp: Stamp, part: Part) -> bool:
        return stamp.has(self._needed[part])

    def build(self, stamp: Stamp) -> Cycle:
        time_ns, messages, decoder, last = stamp.time_ns, stamp.messages, self._decoder, self._last
        command = (
            decoder.command(messages)
            if self.has(stamp, "command")
            else replace(last.command, time_ns=time_ns, events=())
        )
        self._last = Cycle(
            decoder.truth(messages)
            if self.has(stamp, "truth")
            else replace(self._unknown.truth, time_ns=time_ns),
            decoder.measurement(messages)
            if self.has(stamp, "measurement")
            else replace(self._unknown.measurement, time_ns=time_ns),
            decoder.estimate(messages)
            if self.has(stamp, "estimate")
            else replace(last.estimate, time_ns=time_ns, events=()),
            decoder.reference(messages)
            if self.has(stamp, "reference")
            else replace(last.reference, time_ns=time_ns, events=()),
            command,
            decoder.response(messages)
            if table.PLANT_STATUS.name in messages
            else Response(time_ns, command.acceleration, command.outcome),
        )
        return self._last


def _unknown_cycle(scenario: Scenario) -> Cycle:
    def unknown(width: int = 3) -> Array:
        return np.full((1, width), np.nan)

    attitude = target = None
    if scenario.attitude is not None:
        attitude = Attitude(unknown(4), unknown())
        target = AttitudeTarget(unknown(4), unknown(), unknown())
    phase, running, no_thrust = np.array([0]), np.array([int(Outcome.RUNNING)]), np.zeros((1, 3))
    return Cycle(
        Truth(0, unknown(), unknown(), attitude),
        Measurement(0, unknown(), attitude=attitude),
        Estimate(0, unknown(), unknown(), unknown(), unknown(1), attitude=attitude),
        Reference(0, unknown(), unknown(), unknown(), phase, running, attitude=target),
        Command(0, no_thrust, phase, running, None if attitude is None else no_thrust),
        Response(0, no_thrust, running),
    )
