"""Observers and filters."""
