"""Spherical harmonic fields: their files, and the choice of a gravity model from a file."""
