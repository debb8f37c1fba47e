"""Files of spherical harmonics, and the choice of a gravity model from a file."""
