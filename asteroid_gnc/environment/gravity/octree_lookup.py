"""The field in a cell of the octree: a polynomial for the far faces, plus the near faces exactly.

The acceleration is -G rho sum n phi, where phi is the integral of 1/r over a face. Each phi is harmonic
away from its face, so each component of the far faces' share is a harmonic function in the cell.
"""

from functools import cache
from typing import Any

import numpy as np

from asteroid_gnc.core.arrays import Array, Indices
from asteroid_gnc.core.jit import compiled_as, each, helper, kernel, summed
from asteroid_gnc.core.jit.packs import lane, load, zero
from asteroid_gnc.environment.gravity.polyhedron_sums import edge_logarithm, solid_angle
from asteroid_gnc.environment.shapes.triangles import Vector, crossed, inner, minus, moved, row_of

# Columns of `links`. A node's KIND is the row of its polynomial, or one of the negative values.
KIND, FIRST_CHILD, NEAR_START, NEAR_COUNT = range(4)
UNBUILT, BRANCH, EXACT = -1, -2, -3
# Columns of `cells`, after the centre: the radius of the cube, and the least |g|^2 that its fit is good for.
RADIUS, LEAST_SQUARE = 3, 4
# What is asked for, as the width of the output. SAMPLE is g and then its derivatives along x, y and z.
ACCELERATION, GRADIENT, SAMPLE = 3, 9, 12
ALL_DONE, SOME_NEED_EXACT = -1, -2
_AXES = np.arange(3)[:, None]


@helper
def find_cell(cells: Array, links: Indices, node: int, point: Vector) -> int:
    while links[node, KIND] == BRANCH:
        octant = 4 * int(point[0] >= cells[node, 0]) + 2 * int(point[1] >= cells[node, 1])
        node = links[node, FIRST_CHILD] + octant + int(point[2] >= cells[node, 2])
    return node


@helper
def _three(pack: Any, scale: float) -> Vector:
    return scale * lane(pack, 0), scale * lane(pack, 1), scale * lane(pack, 2)


def _horner(terms: Array, degree: int, at: Vector) -> Any:
    """Horner's rule in z, y and x, for the three components of g at once."""
    value, term = zero(), 0
    for i in range(degree + 1):
        plane = zero()
        for j in range(i + 1):
            line = load(terms[term])
            for k in range(j):
                line = line * at[2] + load(terms[term + 1 + k])
            plane, term = plane * at[1] + line, term + j + 1
        value = value * at[0] + plane
    return value


def _horner_slopes(terms: Array, degree: int, at: Vector) -> Any:
    value = along_x = along_y = along_z = zero()
    term = 0
    for i in range(degree + 1):
        plane = plane_y = plane_z = zero()
        for j in range(i + 1):
            line, line_z = load(terms[term]), zero()
            for k in range(j):
                line, line_z = line * at[2] + load(terms[term + 1 + k]), line_z * at[2] + line
            plane, plane_y, plane_z = plane * at[1] + line, plane_y * at[1] + plane, plane_z * at[1] + line_z
            term += j + 1
        along_x, along_y, along_z = (
            along_x * at[0] + value,
            along_y * at[0] + plane_y,
            along_z * at[0] + plane_z,
        )
        value = value * at[0] + plane
    return along_x, along_y, along_z


@cache
def _exponents(degree: int) -> Indices:
    """Of x, y and z, (3, terms), in the order in which Horner's rule meets them."""
    steps = [(i, j, k) for i in range(degree + 1) for j in range(i + 1) for k in range(j + 1)]
    return np.array([(degree - i, i - j, j - k) for i, j, k in steps]).T


# Without the compiler, Horner's loops would cost hundreds of calls: take all the monomials at once.
@compiled_as(_horner)
def _polynomial(terms: Array, degree: int, at: Vector) -> Any:
    x, y, z = np.vander(at, degree + 1, increasing=True)[_AXES, _exponents(degree)]
    return (x * y * z) @ terms


@compiled_as(_horner_slopes)
def _polynomial_slopes(terms: Array, degree: int, at: Vector) -> Any:
    powers, exponents = np.vander(at, degree + 1, increasing=True), _exponents(degree)
    x, y, z = powers[_AXES, exponents]
    dx, dy, dz = exponents * powers[_AXES, exponents - 1]
    return np.array([dx * y * z, x * dy * z, x * y * dz]) @ terms


@helper
def _face_integral(faces: Array, face: Any, point: Vector) -> Any:
    """The face's normal, phi, and the gradient of phi."""
    a, b = minus(row_of(faces, 4 * face), point), minus(row_of(faces, 4 * face + 1), point)
    c, normal = minus(row_of(faces, 4 * face + 2), point), row_of(faces, 4 * face + 3)
    corners, distances = (a, b, c), (np.sqrt(inner(a, a)), np.sqrt(inner(b, b)), np.sqrt(inner(c, c)))
    angle = solid_angle(a, b, c, distances)
    integral, slope = -angle * inner(normal, a), moved((0.0, 0.0, 0.0), normal, angle)
    for start in range(3):
        end = (start + 1) % 3
        side = minus(corners[end], corners[start])
        length = np.sqrt(inner(side, side))
        weight = (
            edge_logarithm(corners[start], corners[end], distances[start], distances[end], length) / length
        )
        outward = crossed(side, normal)
        integral, slope = integral + weight * inner(outward, corners[start]), moved(slope, outward, -weight)
    return normal, integral, slope


@helper
def _less(vector: Vector, normal: Vector, amount: Any) -> Vector:
    x, y, z = summed(normal[0] * amount), summed(normal[1] * amount), summed(normal[2] * amount)
    return minus(vector, (x, y, z))


@kernel
def look_up(
    cells: Array,
    links: Indices,
    polynomials: Array,
    near_faces: Indices,
    faces: Array,
    degree: int,
    root: int,
    g_rho: float,
    points: Array,
    out: Array,
) -> int:
    """Fill `out`, with NaN where the exact field is needed; or return the first row in an unbuilt cell.

    A `root` other than 0 is a cell that is being fitted, whose samples lie outside its cube.
    """
    status, wanted = ALL_DONE, out.shape[1]
    for i in range(len(points)):
        point = row_of(points, i)
        offset = minus(point, row_of(cells, 0))
        in_tree = 3 * inner(offset, offset) < cells[0, RADIUS] ** 2
        node = find_cell(cells, links, root, point)
        kind = links[node, KIND] if in_tree or root else EXACT
        if kind == UNBUILT:
            return i
        if kind == EXACT:
            out[i], status = np.nan, SOME_NEED_EXACT
            continue
        inverse = 1 / cells[node, RADIUS]
        at = moved((0.0, 0.0, 0.0), minus(point, row_of(cells, node)), inverse)
        g = _three(_polynomial(polynomials[kind], degree, at), 1.0)
        along_x = along_y = along_z = (0.0, 0.0, 0.0)
        if wanted != ACCELERATION:
            x, y, z = _polynomial_slopes(polynomials[kind], degree, at)
            along_x, along_y, along_z = _three(x, inverse), _three(y, inverse), _three(z, inverse)
        if links[node, NEAR_COUNT]:
            for n in each(links[node, NEAR_COUNT]):
                normal, integral, slope = _face_integral(
                    faces, near_faces[links[node, NEAR_START] + n], point
                )
                g, along_x = _less(g, normal, integral), _less(along_x, normal, slope[0])
                along_y, along_z = _less(along_y, normal, slope[1]), _less(along_z, normal, slope[2])
        slopes = (along_x, along_y, along_z)
        for row in range(3):
            if wanted != GRADIENT:
                out[i, row] = g_rho * g[row]
            for column in range(3):
                if wanted == GRADIENT:
                    out[i, 3 * row + column] = 0.5 * g_rho * (slopes[row][column] + slopes[column][row])
                elif wanted == SAMPLE:
                    out[i, 3 + 3 * row + column] = g_rho * slopes[row][column]
        if inner(g, g) < cells[node, LEAST_SQUARE]:
            out[i], status = np.nan, SOME_NEED_EXACT
    return status
