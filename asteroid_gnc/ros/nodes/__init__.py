"""What runs inside a node process. Only this package imports rclpy."""
