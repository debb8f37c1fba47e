"""Hosting nodes in a process: the loop in the main thread, the rest beside it."""

import gc
import importlib
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack

import numpy as np
import rclpy
from rclpy.signals import SignalHandlerOptions

from asteroid_gnc.core.errors import InputError, RunError
from asteroid_gnc.ros.plan import WRITERS, Plan, Session
from asteroid_gnc.ros.runtime.background import serving, tending
from asteroid_gnc.ros.runtime.scheduler import Scheduler, Stopped
from asteroid_gnc.ros.runtime.shell import Setup, Shell
from asteroid_gnc.scenario.loading import scenario_from_yaml

# Imported on use, so that a flight node loads neither the plant nor the recorder.
_CLASSES = {
    "plant": "plant.PlantNode",
    "estimator": "estimator.EstimatorNode",
    "guidance": "guidance.GuidanceNode",
    "controller": "controller.ControllerNode",
    "recorder": "recorder.RecorderNode",
    "bridge": "bridge.BridgeNode",
    "player": "player.PlayerNode",
}
_SWITCH_INTERVAL = 5e-4  # the longest that another thread can keep the loop waiting


def run_nodes(names: Sequence[str], plan: Plan, session: Session, stopped: Callable[[], bool]) -> bool:
    """Whether the nodes ended by themselves, or at least have results to show."""
    errors: list[Exception] = []

    def check() -> None:
        if errors:
            raise errors[0]
        if stopped():
            raise Stopped

    scenario = scenario_from_yaml(plan.scenario)
    if stopped():
        return False
    with ExitStack() as stack:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(rclpy.shutdown)
        scheduler = Scheduler(check)
        setup = Setup(scenario, plan, session)
        nodes = [_node_class(name)(name, setup) for name in names]
        for node in nodes:
            stack.callback(node.destroy_node)
            stack.callback(node.finish)
        stack.enter_context(serving(nodes, errors.append))
        stack.enter_context(tending(nodes, errors.append))
        stack.enter_context(np.errstate(all="ignore"))  # the plant judges a diverging flight
        try:
            for node in nodes:
                node.prepare()
            gc.freeze()  # a full collection over every imported module would cost a real-time cycle
            sys.setswitchinterval(_SWITCH_INTERVAL)
            scheduler.run(*(node.run() for node in nodes))
        except Stopped:
            return names[0] in WRITERS
        except (InputError, RunError) as error:
            session.fail(error)  # before `finish`, which puts the reason in the summary
            raise
    return True


def _node_class(name: str) -> type[Shell]:
    module, class_name = _CLASSES[name].split(".")
    return getattr(importlib.import_module(f"{__package__}.{module}"), class_name)
