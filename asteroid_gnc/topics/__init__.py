"""The loop's messages as ROS topics, converted to and from serialised bytes with no need of ROS."""
