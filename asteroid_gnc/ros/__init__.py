"""The loop as ROS 2 nodes, and the two launchers that start them."""
