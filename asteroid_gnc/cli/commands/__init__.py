"""Thin commands, one to a file."""
