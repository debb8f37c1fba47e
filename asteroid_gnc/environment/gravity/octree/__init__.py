"""The octree behind the fast polyhedron: growing it, finding a cell, and the field in one."""
