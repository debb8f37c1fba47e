"""Feed a bag's measurements through the flight nodes, and report where their commands differ.

Example: ros2 launch asteroid_gnc replay.launch.py bag:=hover/bag set:=estimator.type=kalman
"""

from asteroid_gnc.ros.launching.launch_arguments import REPLAY
from asteroid_gnc.ros.launching.launch_description import describe
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return describe(REPLAY)
