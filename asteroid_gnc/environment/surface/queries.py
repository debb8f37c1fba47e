"""The queries that a surface answers."""

from functools import cached_property
from typing import Any

import numpy as np

from asteroid_gnc.core.arrays import Array, Indices, cross, dot, norm
from asteroid_gnc.core.jit import as_rows, shaped_like
from asteroid_gnc.environment.shapes.mesh import Shape
from asteroid_gnc.environment.shapes.triangles import normals_and_areas, shared_edges
from asteroid_gnc.environment.surface.nearest import find_nearest
from asteroid_gnc.environment.surface.rays import cast_rays
from asteroid_gnc.environment.surface.tree import Tree, build_tree


class Surface:
    """Queries over (..., 3) arrays in the shape's frame.

    A non-finite input gives NaN and face -1. Of faces that tie, as at a vertex, the lowest is given.
    """

    def __init__(self, shape: Shape) -> None:
        self.shape = shape
        self.normals, self._areas = normals_and_areas(shape.vertices, shape.faces)

    def __reduce__(self) -> tuple[Any, ...]:
        return Surface, (self.shape,)

    def signed_distance(self, points: Array) -> Array:
        """The distance to the nearest point of the surface, positive outside."""
        return shaped_like(points, find_nearest(self._tree, self._side_normals, as_rows(points))[0])

    def closest(self, points: Array) -> tuple[Array, Indices]:
        """The nearest points of the surface, and the faces that they lie on."""
        nearest = as_rows(points)
        faces = find_nearest(self._tree, self._side_normals, nearest)[1]
        return shaped_like(points, nearest), shaped_like(points, faces)

    def raycast(self, origins: Array, directions: Array) -> tuple[Array, Indices]:
        """The distance along unit directions to the first face, from either side; inf and -1 on a miss."""
        if np.shape(origins) != np.shape(directions):
            origins, directions = np.broadcast_arrays(origins, directions)
        distances, faces = cast_rays(self._tree, as_rows(origins), as_rows(directions))
        return shaped_like(origins, distances), shaped_like(origins, faces)

    @cached_property
    def _tree(self) -> Tree:
        return build_tree(self.shape.vertices, self.shape.faces, np.flatnonzero(self._areas > 0))

    @cached_property
    def _side_normals(self) -> tuple[Array, Indices]:
        """Normals of all faces, edges and vertices, and for each face the rows of its seven features.

        The normal at a point's nearest feature tells inside from outside, provided that a vertex weights
        its faces by their angles (Baerentzen and Aanaes 2005).
        """
        vertices, faces = self.shape.vertices, self.shape.faces
        edges, face_edges = shared_edges(faces)
        count = len(faces) + len(edges)
        rows = np.column_stack([np.arange(len(faces)), len(faces) + face_edges, count + faces])
        weights = np.ones(rows.shape)
        for corner in range(3):
            apex, ahead, behind = vertices[np.roll(faces, -corner, axis=1).T]
            a, b = ahead - apex, behind - apex
            weights[:, 4 + corner] = np.arctan2(norm(cross(a, b)), dot(a, b))[:, 0]
        sums = [np.bincount(rows.ravel(), (weights * axis[:, None]).ravel()) for axis in self.normals.T]
        return np.stack(sums, axis=1), rows.astype(np.int32)
