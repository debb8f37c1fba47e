"""A closed triangle mesh and its mass properties."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from asteroid_gnc.core.arrays import Array, Indices


@dataclass(frozen=True, eq=False)
class Shape:
    """A closed surface in metres, in the asteroid-fixed frame, with faces wound outward."""

    vertices: Array
    faces: Indices
    name: str = ""
    approximate: bool = False
    repairs: tuple[str, ...] = ()

    @cached_property
    def radius(self) -> float:
        """The distance from the origin to the farthest vertex."""
        return float(np.linalg.norm(self.vertices, axis=1).max())

    @cached_property
    def volume(self) -> float:
        a, b, c = (self.vertices - self.vertices.mean(axis=0))[self.faces.T]
        return float(np.sum(a * np.cross(b, c)) / 6)
