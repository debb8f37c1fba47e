"""A balanced tree of bounding boxes over a mesh, and its two searches."""

from typing import Any, NamedTuple

import numpy as np

from asteroid_gnc.core.arrays import Array, Indices
from asteroid_gnc.core.jit import helper, kernel
from asteroid_gnc.environment.shapes.triangles import Vector, crossed, inner, minus, moved, row_of

_FACES_PER_LEAF = 4
_STACK_DEPTH = 64


class Tree(NamedTuple):
    """Node 1 is the root, node k has children 2k and 2k + 1, and the second half are leaves."""

    boxes: Array  # (nodes, 6): the low and the high corner
    leaf_faces: Indices  # (leaves, faces per leaf)
    leaf_corners: Array  # (leaves, faces per leaf, 3, 3)


def build_tree(vertices: Array, faces: Indices, chosen: Indices) -> Tree:
    """Halve the chosen faces along their longest extent, a whole level at a time."""
    depth = ((len(chosen) - 1) // _FACES_PER_LEAF).bit_length()
    leaves = 2**depth
    slots = -(-len(chosen) // leaves) * leaves
    order = chosen[np.arange(slots) * len(chosen) // slots]  # Some faces twice, to fill every leaf.
    centres = np.ascontiguousarray(vertices[faces[order].T].sum(axis=0).T)
    for level in range(depth):
        groups = centres.reshape(3, 2**level, -1)
        nodes, size = np.arange(2**level), groups.shape[2]
        along = groups[np.ptp(groups, axis=2).argmax(axis=0), nodes]
        moves = (np.argsort(along, axis=1, kind="stable") + size * nodes[:, None]).ravel()
        order, centres = order[moves], centres.take(moves, axis=1)
    leaf_faces = order.reshape(leaves, -1).astype(np.int64)
    corners = np.ascontiguousarray(vertices[faces[leaf_faces]], dtype=float)
    margin = 1e-12 * np.abs(corners).max()  # Rounding must not let a ray slip past a box.
    boxes = np.zeros((2 * leaves, 6))
    boxes[leaves:] = np.hstack([corners.min(axis=(1, 2)) - margin, corners.max(axis=(1, 2)) + margin])
    for level in reversed(range(depth)):
        children = boxes[2 ** (level + 1) : 2 ** (level + 2)].reshape(-1, 2, 6)
        boxes[2**level : 2 ** (level + 1)] = np.hstack([children[..., :3].min(1), children[..., 3:].max(1)])
    return Tree(boxes, leaf_faces, corners)


def find_nearest(tree: Tree, side_normals: tuple[Array, Indices], points: Array) -> tuple[Array, Indices]:
    """Signed distances and faces; `points` is overwritten by the nearest points."""
    distances, faces = np.empty(len(points)), np.empty(len(points), np.int64)
    _find_nearest(*tree, *side_normals, points, np.empty((_STACK_DEPTH, 2)), distances, faces)
    return distances, faces


def cast_rays(tree: Tree, origins: Array, directions: Array) -> tuple[Array, Indices]:
    distances, faces = np.empty(len(origins)), np.empty(len(origins), np.int64)
    _cast_rays(*tree, origins, directions, np.empty((_STACK_DEPTH, 2)), distances, faces)
    return distances, faces


@helper
def _push_children(stack: Array, top: int, node: int, left_bound: float, right_bound: float) -> int:
    """Stack both children with the least that they could give, the more promising on top."""
    left = top + 1 if left_bound <= right_bound else top
    right = 2 * top + 1 - left
    stack[left, 0], stack[left, 1] = 2 * node, left_bound
    stack[right, 0], stack[right, 1] = 2 * node + 1, right_bound
    return top + 2


@helper
def _squared_distance_to_box(boxes: Array, node: int, point: Vector) -> float:
    x = max(boxes[node, 0] - point[0], point[0] - boxes[node, 3], 0.0)
    y = max(boxes[node, 1] - point[1], point[1] - boxes[node, 4], 0.0)
    z = max(boxes[node, 2] - point[2], point[2] - boxes[node, 5], 0.0)
    return x * x + y * y + z * z


@helper
def _nearest_on_triangle(corners: Array, point: Vector) -> tuple[Vector, int]:
    """The point and its feature: 0 the face, 1 to 3 an edge, 4 to 6 a corner (Ericson 2005, 5.1.5)."""
    a, b, c = row_of(corners, 0), row_of(corners, 1), row_of(corners, 2)
    ab, ac = minus(b, a), minus(c, a)
    from_a, from_b, from_c = minus(point, a), minus(point, b), minus(point, c)
    d1, d2 = inner(ab, from_a), inner(ac, from_a)
    if d1 <= 0 and d2 <= 0:
        return a, 4
    d3, d4 = inner(ab, from_b), inner(ac, from_b)
    if d3 >= 0 and d4 <= d3:
        return b, 5
    d5, d6 = inner(ab, from_c), inner(ac, from_c)
    if d6 >= 0 and d5 <= d6:
        return c, 6
    weight_a, weight_b, weight_c = d3 * d6 - d5 * d4, d5 * d2 - d1 * d6, d1 * d4 - d3 * d2
    if weight_c <= 0 and d1 >= 0 and d3 <= 0:
        return moved(a, ab, d1 / (d1 - d3)), 1
    if weight_b <= 0 and d2 >= 0 and d6 <= 0:
        return moved(a, ac, d2 / (d2 - d6)), 3
    if weight_a <= 0 and d4 >= d3 and d5 >= d6:
        return moved(b, minus(c, b), (d4 - d3) / ((d4 - d3) + (d5 - d6))), 2
    total = weight_a + weight_b + weight_c
    return moved(moved(a, ab, weight_b / total), ac, weight_c / total), 0


@kernel
def _find_nearest(
    boxes: Array,
    leaf_faces: Indices,
    leaf_corners: Array,
    normals: Array,
    normal_rows: Indices,
    points: Array,
    stack: Array,
    distances: Array,
    faces: Indices,
) -> None:
    leaves = len(leaf_faces)
    for i in range(len(points)):
        point = row_of(points, i)
        best, face, feature = np.inf, -1, 0
        nearest = (np.nan, np.nan, np.nan)
        stack[0, 0], stack[0, 1] = 1, 0.0 * inner(point, point)  # NaN skips the search.
        top = 1
        while top:
            top -= 1
            node = int(stack[top, 0])
            if not stack[top, 1] < best:
                continue
            if node < leaves:
                left = _squared_distance_to_box(boxes, 2 * node, point)
                right = _squared_distance_to_box(boxes, 2 * node + 1, point)
                top = _push_children(stack, top, node, left, right)
                continue
            for slot in range(leaf_faces.shape[1]):
                candidate, where = _nearest_on_triangle(leaf_corners[node - leaves, slot], point)
                offset = minus(point, candidate)
                if inner(offset, offset) < best:
                    best, nearest = inner(offset, offset), candidate
                    face, feature = leaf_faces[node - leaves, slot], where
        distances[i], faces[i] = np.nan, face
        if face >= 0:
            side = inner(minus(point, nearest), row_of(normals, normal_rows[face, feature]))
            distances[i] = -np.sqrt(best) if side < 0 else np.sqrt(best)
        points[i, 0], points[i, 1], points[i, 2] = nearest


@helper
def _entry_into_box(boxes: Array, node: int, origin: Vector, inverse: Vector) -> float:
    enter, leave = 0.0, np.inf
    for axis in range(3):
        low = (boxes[node, axis] - origin[axis]) * inverse[axis]
        high = (boxes[node, axis + 3] - origin[axis]) * inverse[axis]
        enter, leave = max(enter, min(low, high)), min(leave, max(low, high))
    return enter if enter <= leave * (1 + 1e-14) else np.inf


@helper
def _ray_axes(direction: Vector) -> tuple[Vector, Vector]:
    """Two directions across a ray."""
    pole = (1.0, 0.0, 0.0) if abs(direction[0]) < abs(direction[1]) else (0.0, 1.0, 0.0)
    across = crossed(direction, pole)
    return across, crossed(direction, across)


@helper
def _distance_to_triangle(corners: Array, origin: Vector, direction: Vector, axes: Any) -> float:
    """Watertight, after Woop, Benthin and Wald (2013): both faces of an edge compute one number for it."""
    a, b = minus(row_of(corners, 0), origin), minus(row_of(corners, 1), origin)
    c = minus(row_of(corners, 2), origin)
    xs = inner(a, axes[0]), inner(b, axes[0]), inner(c, axes[0])
    ys = inner(a, axes[1]), inner(b, axes[1]), inner(c, axes[1])
    weights = crossed(xs, ys)
    total = weights[0] + weights[1] + weights[2]
    if total == 0 or min(weights) < 0 < max(weights):
        return np.inf
    depths = inner(a, direction), inner(b, direction), inner(c, direction)
    distance = inner(weights, depths) / total
    # A ray that starts on a face meets it at once, on whichever side rounding has put the origin.
    return max(distance, 0.0) if distance >= -1e-12 * np.sqrt(inner(a, a) + inner(b, b)) else np.inf


@kernel
def _cast_rays(
    boxes: Array,
    leaf_faces: Indices,
    leaf_corners: Array,
    origins: Array,
    directions: Array,
    stack: Array,
    distances: Array,
    faces: Indices,
) -> None:
    leaves = len(leaf_faces)
    for i in range(len(origins)):
        origin, direction = row_of(origins, i), row_of(directions, i)
        axes = _ray_axes(direction)
        inverse = (1 / direction[0], 1 / direction[1], 1 / direction[2])
        best = np.inf if np.isfinite(inner(origin, origin) + inner(direction, direction)) else np.nan
        face, top = -1, 1
        stack[0, 0], stack[0, 1] = 1, 0.0
        while top:
            top -= 1
            node = int(stack[top, 0])
            if not stack[top, 1] < best:
                continue
            if node < leaves:
                left = _entry_into_box(boxes, 2 * node, origin, inverse)
                right = _entry_into_box(boxes, 2 * node + 1, origin, inverse)
                top = _push_children(stack, top, node, left, right)
                continue
            for slot in range(leaf_faces.shape[1]):
                distance = _distance_to_triangle(leaf_corners[node - leaves, slot], origin, direction, axes)
                if distance < best:
                    best, face = distance, leaf_faces[node - leaves, slot]
        distances[i], faces[i] = best, face
