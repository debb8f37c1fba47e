"""The description of each argument, for `--help` and for `ros2 launch --show-args`."""

HELP = {
    "rate": "max, or simulated seconds per second.",
    "realtime_rate": "Simulated seconds per second of the wall clock.",
    "namespace": "The ROS namespace of the nodes and their topics.",
    "one_process": "Run the loop's nodes in one process, which is quicker.",
    "rviz": "Open RViz with a layout that shows the flight.",
    "node_timeout": "The seconds of silence after which a node counts as hung.",
    "address": "This host's address to listen on. Without it or a peer, only loopback is used.",
    "peer": "The other side's host. Anyone who can reach this host can then join the graph.",
    "own_flight": "Fly with flight nodes of your own, which are not checked against the scenario.",
}
