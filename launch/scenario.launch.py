"""Fly a scenario on the four nodes in lockstep, and record it.

Example: ros2 launch asteroid_gnc scenario.launch.py scenario:=eros_hover duration:=600 out:=hover
"""

from asteroid_gnc.ros.launching.launch_arguments import SCENARIO
from asteroid_gnc.ros.launching.launch_description import describe
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return describe(SCENARIO)
