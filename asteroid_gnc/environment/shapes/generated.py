"""Approximate shapes, for bodies that have no shape file."""

from collections.abc import Sequence

import numpy as np

from asteroid_gnc.core.arrays import Array, Indices, unit
from asteroid_gnc.core.errors import InputError
from asteroid_gnc.environment.shapes.mesh import Shape
from asteroid_gnc.environment.shapes.triangles import shared_edges

_OCTAHEDRON_VERTICES = ((1, 0, 0), (0, 1, 0), (0, 0, 1), (-1, 0, 0), (0, -1, 0), (0, 0, -1))
_OCTAHEDRON_FACES = ((0, 1, 2), (1, 3, 2), (3, 4, 2), (4, 0, 2), (1, 0, 5), (3, 1, 5), (4, 3, 5), (0, 4, 5))


def ellipsoid_shape(
    semi_axes: Sequence[float] | Array, name: str = "ellipsoid", subdivisions: int = 4
) -> Shape:
    """A mesh of 8 * 4**subdivisions faces inscribed in an ellipsoid, with a vertex at each axis's ends."""
    axes = np.asarray(semi_axes, dtype=float)
    if axes.shape != (3,) or not np.all(np.isfinite(axes) & (axes > 0)):
        raise InputError(f"an ellipsoid needs three positive semi-axes, not {axes.tolist()}")
    vertices: Array = np.array(_OCTAHEDRON_VERTICES, dtype=float)
    faces: Indices = np.array(_OCTAHEDRON_FACES, dtype=np.int64)
    for _ in range(subdivisions):
        vertices, faces = _subdivide(vertices, faces)
    return Shape(vertices * axes, faces, name, approximate=True)


def _subdivide(vertices: Array, faces: Indices) -> tuple[Array, Indices]:
    """Split each face of a unit sphere in four."""
    ends, face_edges = shared_edges(faces)
    midpoints = unit(vertices[ends[:, 0]] + vertices[ends[:, 1]])
    a, b, c = faces.T
    ab, bc, ca = (len(vertices) + face_edges).T
    quarters = np.stack([a, ab, ca, ab, b, bc, ca, bc, c, ab, bc, ca], axis=1)
    return np.concatenate([vertices, midpoints]), quarters.reshape(-1, 3)
