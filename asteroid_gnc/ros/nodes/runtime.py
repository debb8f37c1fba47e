"""The life of a node process: the loop in the main thread, the executor beside it."""

import gc
import importlib
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress

import numpy as np
import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.signals import SignalHandlerOptions

from asteroid_gnc.core.errors import InputError, RunError
from asteroid_gnc.ros.nodes.scheduler import Scheduler, Stopped
from asteroid_gnc.ros.nodes.shell import RUNNING, Setup, Shell
from asteroid_gnc.ros.plan import WRITERS, Plan, Session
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
_SWITCH_INTERVAL = 5e-4  # the longest that the executor's thread can keep the loop waiting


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
        stack.enter_context(_Housekeeper(nodes, errors.append))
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


class _Housekeeper(threading.Thread):
    """Serves parameters, services and heartbeats, also while the main thread is in a long step."""

    def __init__(self, nodes: Sequence[Shell], on_error: Callable[[Exception], None]) -> None:
        super().__init__(name="executor", daemon=True)
        self._nodes = nodes
        self._on_error = on_error
        self._leaving = False
        self._executor = SingleThreadedExecutor()
        for node in nodes:
            self._executor.add_node(node)

    def run(self) -> None:
        try:
            while not self._leaving:
                for node in self._nodes:
                    node.tend()
                settled = all(node.state == RUNNING for node in self._nodes)
                with suppress(rclpy_implementation.RCLError):  # as when a service's caller has gone
                    self._executor.spin_once(timeout_sec=0.25 if settled else 0.05)
        except Exception as error:
            self._on_error(error)

    def __enter__(self) -> None:
        self.start()

    def __exit__(self, *_exception: object) -> None:
        self._leaving = True
        self._executor.wake()
        self.join()
        self._executor.shutdown()
