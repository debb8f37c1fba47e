"""The controller of the loop, and its laws."""
