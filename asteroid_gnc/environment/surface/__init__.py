"""Exact distances and rays to a shape."""

from asteroid_gnc.environment.surface.queries import Surface

__all__ = ["Surface"]
