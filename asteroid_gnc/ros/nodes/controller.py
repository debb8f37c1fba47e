"""The controller node."""

from asteroid_gnc.ros.nodes.flight import FlightNode
from asteroid_gnc.ros.runtime.shell import Setup
from asteroid_gnc.scenario.build import build_controller
from asteroid_gnc.topics.joining import Stamp


class ControllerNode(FlightNode):
    def __init__(self, name: str, setup: Setup) -> None:
        super().__init__(name, setup, ["estimate", "reference"], "command")

    def reset(self) -> None:
        self._controller = build_controller(self.scenario)

    def step(self, stamp: Stamp) -> None:
        estimate = self.decode(self.decoder.estimate, stamp)
        reference = self.decode(self.decoder.reference, stamp)
        if estimate is not None and reference is not None:
            self.outlet.send(self.encoder.command(self._controller.step(estimate, reference)))
