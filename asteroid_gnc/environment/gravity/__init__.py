"""Gravity models behind one interface."""
