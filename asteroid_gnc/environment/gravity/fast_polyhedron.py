"""The polyhedron's field to a stated tolerance."""

from asteroid_gnc.environment.gravity.polyhedron import Polyhedron
from asteroid_gnc.environment.shapes.mesh import Shape


class FastPolyhedron(Polyhedron):
    """The exact field, which meets any tolerance."""

    def __init__(self, shape: Shape, mu: float, tolerance: float = 1e-6) -> None:
        super().__init__(shape, mu)
        self.tolerance = tolerance
