"""Run the plant against the wall clock, for flight.launch.py on this or another host.

Example: ros2 launch asteroid_gnc plant.launch.py duration:=600 rate:=10 peer:=flight-computer
"""

from asteroid_gnc.ros.launching.launch_arguments import PLANT
from asteroid_gnc.ros.launching.launch_description import describe
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return describe(PLANT)
