"""Run the estimator, guidance and controller, for plant.launch.py or for ros2 bag play.

Example: ros2 launch asteroid_gnc flight.launch.py duration:=600 peer:=simulator
"""

from asteroid_gnc.ros.launching.launch_arguments import FLIGHT
from asteroid_gnc.ros.launching.launch_description import describe
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return describe(FLIGHT)
