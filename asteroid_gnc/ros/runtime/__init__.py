"""What the nodes are built on: ports, the scheduler, heartbeats and parameters."""
