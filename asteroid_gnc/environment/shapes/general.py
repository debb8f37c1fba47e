"""PLY and STL, read by trimesh."""

import io
import re

import numpy as np

from asteroid_gnc.core.arrays import Array, Indices
from asteroid_gnc.core.errors import InputError, import_extra


def general_format(content: bytes) -> str | None:
    if content.startswith(b"ply"):
        return "ply"
    if re.match(rb"\s*solid", content) or len(content) == 84 + 50 * int.from_bytes(content[80:84], "little"):
        return "stl"
    return None


def parse_general(content: bytes, file_type: str) -> tuple[Array, Indices]:
    trimesh = import_extra("trimesh", "mesh", f"reading {file_type.upper()}")
    try:
        mesh = trimesh.load(io.BytesIO(content), file_type=file_type, process=False, force="mesh")
    except Exception as error:
        raise InputError(f"damaged {file_type.upper()} file") from error
    return np.array(mesh.vertices, dtype=float), np.array(mesh.faces, dtype=np.int64)
