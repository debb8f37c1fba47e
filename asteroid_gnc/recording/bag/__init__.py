"""rosbag2 recordings, written and read with no need of ROS."""
