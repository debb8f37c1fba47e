"""The nodes, one to a file, each a shell around an object that knows nothing of ROS."""
