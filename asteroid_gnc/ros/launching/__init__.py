"""Starting and ending a graph of nodes, by `asteroid-gnc` or by `ros2 launch`. It needs no rclpy."""
