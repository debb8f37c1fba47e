"""Guidance, navigation and control for flight near asteroids."""
