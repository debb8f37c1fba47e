"""The flight nodes under a player that, like `ros2 bag play`, publishes and waits for nobody."""

import pytest
from support.bags import QUICK, flight, only, quick_hover
from support.graphs import Listener

pytest.importorskip("rclpy")

from geometry_msgs.msg import AccelStamped, PointStamped

DURATION = "duration=900"  # far more messages than a default DDS queue holds


def test_a_fast_looped_bag_gives_every_command_again_in_each_pass(launch):
    domain = launch.share_a_domain()
    nodes = launch("flight", "eros_hover", (*QUICK, DURATION))
    cycles, messages = flight(quick_hover(DURATION))
    with Listener(domain) as player:
        commands = player.collect(AccelStamped, "control/acceleration", depth=2000)
        sensor = player.node.create_publisher(PointStamped, "sensors/position", 2000)
        nodes.says("ready for measurements")
        player.until(lambda: sensor.get_subscription_count(), "the estimator")
        player.until(lambda: player.node.count_publishers("control/acceleration"), "the controller")
        player.until(lambda: "controller" in player.node.get_node_names(), "the controller's name")
        for _, data, _ in 2 * only(["sensors/position"], messages):
            sensor.publish(data)
            player.spin(0)
        assert len(commands) < 2 * len(cycles) - 400, "the player was meant to be the faster"
        player.until(lambda: len(commands) == 2 * len(cycles), "every command")
    heard = [[each.accel.linear.x, each.accel.linear.y, each.accel.linear.z] for each in commands]
    assert heard == 2 * [cycle.command.acceleration[0].tolist() for cycle in cycles]
    nodes.press_ctrl_c()
    assert nodes.end() == 130
    assert nodes.output.count("time jumped back") == 1
