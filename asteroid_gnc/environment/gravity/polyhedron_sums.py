"""The sums over edges and faces of Werner and Scheeres (1997), eqs. 10 and 15 to 17.

Each edge has a logarithm L and each face a solid angle w. With D the dyad of an edge or face, v a point
on it and k its L or -w, all of the field at p follows from ten sums that weight constants of the mesh:

    H = sum k D,   b = sum k D v,   c = sum k v'D v
    U = (c - 2 b'p + p'H p) / 2,   grad U = H p - b,   Hessian = H     (times G rho)

Lengths here are measured from the middle of the mesh.
"""

from typing import Any, NamedTuple

import numpy as np

from asteroid_gnc.core.arrays import Array, Indices, cross, dot, norm, unit
from asteroid_gnc.core.jit import anywhere, compiled_as, each, helper, kernel, only, select
from asteroid_gnc.environment.triangles import (
    Vector,
    crossed,
    inner,
    minus,
    normals_and_areas,
    row_of,
    shared_edges,
)

# A row of results: U, its gradient, and its Hessian row by row.
POTENTIAL, ACCELERATION, HESSIAN, FIELD_WIDTH = 0, slice(1, 4), slice(4, 13), 13

_PAIRS = ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))
_LANES = 128
# Below this argument, six terms of the series for atanh and atan are exact to rounding.
_SERIES_LIMIT = 0.055


class Tables(NamedTuple):
    """The constants of a mesh, laid out so that every loop reads memory in order."""

    vertices: Array  # (3, vertices)
    edge_ends: Indices  # (2, edges)
    edge_lengths: Array
    face_corners: Indices  # (3, faces)
    face_planes: Array  # (7, faces): 4 area normal, its product with a corner, and the squares of the sides
    moments: Array  # (blocks, 10, lanes): D, D v and v'D v of the edges and then the faces


def tabulate(vertices: Array, faces: Indices) -> Tables:
    normals, areas = normals_and_areas(vertices, faces)
    edges, face_edges = shared_edges(faces)
    count = len(edges) + len(faces)
    moments = np.zeros((10, -(-count // _LANES) * _LANES))
    edge_moments, face_moments = moments[:, : len(edges)], moments[:, len(edges) : count]
    heights = dot(normals, vertices[faces[:, 0]])[:, 0]
    planes = np.empty((7, len(faces)))
    planes[:3], planes[3] = 4 * areas * normals.T, 4 * areas * heights
    for corner in range(3):
        start = vertices[faces[:, corner]]
        side = vertices[faces[:, (corner + 1) % 3]] - start
        planes[4 + corner] = dot(side, side)[:, 0]
        outward = cross(unit(side), normals)
        terms = _dyad_moments(normals.T, heights, outward.T, dot(outward, start)[:, 0])
        for total, term in zip(edge_moments, terms, strict=True):
            total += np.bincount(face_edges[:, corner], term, len(edges))
    for total, term in zip(face_moments, _dyad_moments(normals.T, heights, normals.T, heights), strict=True):
        total -= term
    return Tables(
        np.ascontiguousarray(vertices.T),
        np.ascontiguousarray(edges.T, dtype=np.uint32),
        norm(vertices[edges[:, 1]] - vertices[edges[:, 0]])[:, 0].copy(),
        np.ascontiguousarray(faces.T, dtype=np.uint32),
        planes,
        np.ascontiguousarray(moments.reshape(10, -1, _LANES).transpose(1, 0, 2)),
    )


def _dyad_moments(a: Array, a_dot_v: Array, b: Array, b_dot_v: Array) -> Any:
    """D, D v and v'D v, where D is the symmetric part of a b'. The rest cancels between neighbours."""
    for i, j in _PAIRS:
        yield 0.5 * (a[i] * b[j] + a[j] * b[i])
    for i in range(3):
        yield 0.5 * (a[i] * b_dot_v + b[i] * a_dot_v)
    yield a_dot_v * b_dot_v


def sum_field(tables: Tables, points: Array, out: Array) -> None:
    """Fill a row of `out` for each point, for G rho = 1."""
    blocks = len(tables.moments)
    scratch = np.empty(tables.vertices.shape[1]), np.zeros(blocks * _LANES), np.empty((10, _LANES))
    _sum_field(points, *tables, *scratch, out)


@helper
def edge_logarithm(a: Vector, b: Vector, distance_a: Any, distance_b: Any, length: Any) -> Any:
    """L of the edge whose ends are at a and b from the field point.

    On the edge L is infinite and its factor in U and grad U is zero, as is their product's limit.
    """
    product, aligned = distance_a * distance_b, inner(a, b)
    normal = crossed(a, b)
    # Half of (distance_a + distance_b)^2 - length^2, in a form that does not cancel beside the edge.
    gap = select(aligned >= 0, product + aligned, inner(normal, normal) / (product - aligned))
    logarithm = np.log1p(length * (distance_a + distance_b + length) / gap)
    return select(gap > 1e-30 * length * length, logarithm, 0.0)


@helper
def solid_angle(a: Vector, b: Vector, c: Vector, distances: Vector) -> Any:
    """w of the face whose corners are at a, b and c from the field point; positive from inside."""
    across = distances[0] * inner(b, c) + distances[1] * inner(c, a) + distances[2] * inner(a, b)
    volume = inner(a, crossed(minus(b, a), minus(c, a)))
    return 2 * np.arctan2(volume, distances[0] * distances[1] * distances[2] + across)


@helper
def _odd_series(t: Any) -> Any:
    """atanh(x) / x for t = x^2, and atan(x) / x for t = -x^2."""
    square = t * t
    return (1 + t * (1 / 3)) + square * ((1 / 5 + t * (1 / 7)) + square * (1 / 9 + t * (1 / 11)))


@helper
def _offset(vertices: Array, index: Any, point: Vector) -> Vector:
    return vertices[0, index] - point[0], vertices[1, index] - point[1], vertices[2, index] - point[2]


@helper
def _edge_weights(
    point: Vector, vertices: Array, ends: Indices, lengths: Array, r: Array, out: Array
) -> None:
    for e in each(len(lengths)):
        out[e] = r[ends[0, e]] + r[ends[1, e]]
    for e in each(len(lengths)):
        ratio = lengths[e] / out[e]
        out[e] = select(ratio < _SERIES_LIMIT, 2 * ratio * _odd_series(ratio * ratio), np.inf)
    for e in each(len(lengths)):
        if anywhere(out[e] == np.inf):
            k = only(e, out[e] == np.inf)
            i, j = ends[0, k], ends[1, k]
            a, b = _offset(vertices, i, point), _offset(vertices, j, point)
            out[k] = edge_logarithm(a, b, r[i], r[j], lengths[k])


@helper
def _face_weights(
    point: Vector, vertices: Array, corners: Indices, planes: Array, r: Array, out: Array
) -> None:
    for f in each(corners.shape[1]):
        ra, rb, rc = r[corners[0, f]], r[corners[1, f]], r[corners[2, f]]
        # Twice the denominator of `solid_angle`, by the law of cosines.
        out[f] = (ra + rb) * (rb + rc) * (rc + ra) - (
            rc * planes[4, f] + ra * planes[5, f] + rb * planes[6, f]
        )
    for f in each(corners.shape[1]):
        volume = planes[3, f] - (planes[0, f] * point[0] + planes[1, f] * point[1] + planes[2, f] * point[2])
        tangent = volume / out[f]
        size = planes[4, f] + planes[5, f] + planes[6, f]
        far = (np.abs(tangent) < _SERIES_LIMIT) & (out[f] * np.abs(out[f]) > size * size * size)
        out[f] = select(far, 2 * tangent * _odd_series(-tangent * tangent), np.inf)
    for f in each(corners.shape[1]):
        if anywhere(out[f] == np.inf):
            k = only(f, out[f] == np.inf)
            i, j, m = corners[0, k], corners[1, k], corners[2, k]
            a, b, c = _offset(vertices, i, point), _offset(vertices, j, point), _offset(vertices, m, point)
            out[k] = solid_angle(a, b, c, (r[i], r[j], r[m]))


def _sum_in_lanes(weights: Array, moments: Array, lanes: Array) -> None:
    width = lanes.shape[1]
    lanes[:] = 0.0
    for block in range(len(moments)):
        part = weights[block * width : (block + 1) * width]
        for row in range(10):
            for lane in range(width):
                lanes[row, lane] += part[lane] * moments[block, row, lane]
    while width > 1:
        width //= 2
        for row in range(10):
            for lane in range(width):
                lanes[row, lane] += lanes[row, lane + width]


@compiled_as(_sum_in_lanes)
def _weighted_sums(weights: Array, moments: Array, lanes: Array) -> None:
    """Leave the ten sums in lanes[:, 0]. A fixed number of partial sums vectorises without reordering."""
    lanes[:, 0] = (weights.reshape(-1, 1, _LANES) * moments).sum(axis=0).sum(axis=1)


@kernel
def _sum_field(
    points: Array,
    vertices: Array,
    edge_ends: Indices,
    edge_lengths: Array,
    face_corners: Indices,
    face_planes: Array,
    moments: Array,
    distances: Array,
    weights: Array,
    lanes: Array,
    out: Array,
) -> None:
    for i in range(len(points)):
        point = row_of(points, i)
        for v in each(len(distances)):
            offset = _offset(vertices, v, point)
            distances[v] = np.sqrt(inner(offset, offset))
        _edge_weights(point, vertices, edge_ends, edge_lengths, distances, weights)
        _face_weights(point, vertices, face_corners, face_planes, distances, weights[len(edge_lengths) :])
        _weighted_sums(weights, moments, lanes)
        twice_potential = lanes[9, 0]
        for row in range(3):
            acceleration = -lanes[6 + row, 0]
            for column in range(3):
                entry = lanes[row if row == column else 2 + row + column, 0]
                out[i, 4 + 3 * row + column] = entry
                acceleration += entry * point[column]
            out[i, 1 + row] = acceleration
            twice_potential += (acceleration - lanes[6 + row, 0]) * point[row]
        out[i, 0] = 0.5 * twice_potential
