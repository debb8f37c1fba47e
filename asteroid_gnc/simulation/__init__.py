"""The loop in one process, and what is built on it."""
