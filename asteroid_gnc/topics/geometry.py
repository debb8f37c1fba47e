"""Paths and transforms as serialised messages: as rclpy objects they would cost more than the loop."""

from collections.abc import Sequence

import numpy as np

from asteroid_gnc.core.arrays import Array
from asteroid_gnc.topics import cdr
from asteroid_gnc.topics.catalogue import ASTEROID_FRAME

MAX_PATH_POINTS = 500
NO_ROTATION = (0.0, 0.0, 0.0, 1.0)
_ENCAPSULATION = 4


def path_message(time_ns: int, points: Array) -> bytes:
    """A nav_msgs/Path through (n, 3) points of the asteroid frame, thinned to MAX_PATH_POINTS."""
    points = points[np.isfinite(points).all(axis=1)]
    if len(points) > MAX_PATH_POINTS:
        points = points[np.linspace(0, len(points) - 1, MAX_PATH_POINTS).round().astype(int)]
    header = cdr.header(time_ns, ASTEROID_FRAME)
    data = header + cdr.uint32(len(points))
    for point in points.tolist():
        data = cdr.with_doubles(data + header[_ENCAPSULATION:], [*point, *NO_ROTATION])
    return data


def tf_message(time_ns: int, transforms: Sequence[tuple[str, str, Sequence[float]]]) -> bytes:
    """A tf2_msgs/TFMessage of (parent, child, translation and quaternion)."""
    data = cdr.clock(0)[:_ENCAPSULATION] + cdr.uint32(len(transforms))
    for parent, child, pose in transforms:
        start = cdr.header(time_ns, parent)[_ENCAPSULATION:] + cdr.constant_string(child)
        data = cdr.with_doubles(data + start, pose)
    return data
