"""Runs a graph under `ros2 launch`."""

from contextlib import closing
from functools import partial
from typing import Any

from launch.action import Action
from launch.actions import DeclareLaunchArgument, EmitEvent, LogInfo, OpaqueFunction, RegisterEventHandler
from launch.event_handlers import OnProcessExit, OnProcessStart, OnShutdown
from launch.events import Shutdown
from launch.events.process import ProcessExited
from launch.launch_context import LaunchContext
from launch.launch_description import LaunchDescription
from launch_ros.actions import Node

from asteroid_gnc.core.errors import RunError
from asteroid_gnc.ros.launching.graph import Graph
from asteroid_gnc.ros.launching.launch_arguments import LaunchFile
from asteroid_gnc.ros.stopping import stop_grace


def describe(file: LaunchFile) -> LaunchDescription:
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in file.arguments.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=_begin, args=[file])])


def _begin(context: LaunchContext, file: LaunchFile) -> list[Action]:
    given = {name: context.launch_configurations[name] for name in file.arguments}
    if not given["namespace"].startswith("/"):  # below what an including file pushed
        pushed = context.launch_configurations.get("ros_namespace", "")
        given["namespace"] = f"{pushed.rstrip('/')}/{given['namespace']}".strip("/")
    return _Launched(file.graph(given)).actions()


class _Launched:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._running = 0

    def actions(self) -> list[Action]:
        graph = self._graph
        return [
            LogInfo(msg=graph.whereabouts),
            RegisterEventHandler(OnShutdown(on_shutdown=lambda _event, _context: graph.stop())),
            *(action for name in graph.commands for action in self._process(name)),
        ]

    def _process(self, name: str) -> list[Action]:
        graph = self._graph
        executable, *arguments = graph.commands[name]
        node = Node(
            executable=executable,
            arguments=arguments,
            exec_name=name,
            namespace=graph.namespace,
            additional_env=graph.environment,
            output="screen",
            sigterm_timeout=str(stop_grace(name)),
            sigkill_timeout="1",
        )
        self._running += 1
        started = OnProcessStart(target_action=node, on_start=lambda event, _: graph.started(name, event.pid))
        exited = OnProcessExit(target_action=node, on_exit=partial(self._exited, name))
        return [RegisterEventHandler(started), RegisterEventHandler(exited), node]

    def _exited(self, name: str, event: ProcessExited, context: LaunchContext) -> list[Action]:
        self._running -= 1
        if self._graph.exited(name, event.returncode):
            return self._process(name)
        if not self._running:
            return [*self._conclusion(), EmitEvent(event=Shutdown(reason="the graph has ended"))]
        return (
            [EmitEvent(event=Shutdown(reason=f"{name} has ended"))]
            if self._graph.stopping and not context.is_shutdown
            else []
        )

    def _conclusion(self) -> list[Action]:
        with closing(self._graph) as graph:
            failure, summary = graph.session.failure(), graph.summary()
        actions: list[Action] = []
        if summary is not None:
            actions.append(LogInfo(msg=f"{_verdict(summary)}; the results are in {graph.folder}"))
            if failure is None and _has_failed(summary):
                failure = RunError(_verdict(summary))
        if failure is not None:
            actions.append(OpaqueFunction(function=_fail, args=[failure]))
        return actions


def _has_failed(summary: dict[str, Any]) -> bool:
    if "replay" in summary:  # it is no fault of a replay that the recorded flight failed
        return summary["replay"]["diverged"]
    return not summary["success"] and summary["outcome"] != "interrupted"


def _verdict(summary: dict[str, Any]) -> str:
    missed = [f"missed {each['metric']}" for each in summary["criteria"] if not each["met"]]
    details = ", ".join(filter(None, [summary["reason"], *missed]))
    return (
        f"{summary['name']}: {summary['outcome']} at {summary['end_time']:g} s{details and f' ({details})'}"
    )


def _fail(_context: LaunchContext, failure: Exception) -> None:
    """An exception is the one way to give `ros2 launch` an exit status other than 0."""
    raise failure
