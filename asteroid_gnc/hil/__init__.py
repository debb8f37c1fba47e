"""The packet link to a flight computer that does not run ROS. docs/packet-link.md specifies it."""
