"""Time and memory to read and check large meshes, beside trimesh.

Run: python benchmarks/shapes.py
"""

import multiprocessing
import re
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import trimesh
from table import Figure, print_figures

from asteroid_gnc.environment.shapes.reading import read_shape

FACES, MANY_FACES = 200_000, 2_000_000
OTHER_FORMATS = {
    "OFF": ("off", {}),
    "text PLY": ("ply", {"encoding": "ascii"}),
    "binary PLY": ("ply", {}),
    "text STL": ("stl_ascii", {}),
    "binary STL": ("stl", {}),
}


def ring(faces: int) -> trimesh.Trimesh:
    """A torus, which can have any number of faces, in no helpful order."""
    mesh = trimesh.creation.torus(10.0, 4.0, major_sections=faces // 1000, minor_sections=500)
    return trimesh.Trimesh(mesh.vertices, np.random.default_rng(0).permutation(mesh.faces), process=False)


def ours(path: Path) -> None:
    read_shape(path)


def peer(path: Path) -> None:
    assert trimesh.load(path).is_volume


def _peak_megabytes() -> float:
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def _measure(read: Callable[[Path], None], path: Path) -> tuple[float, float]:
    memory, start = _peak_megabytes(), time.process_time()
    read(path)
    return time.process_time() - start, _peak_megabytes() - memory


def cost(read: Callable[[Path], None], path: Path) -> tuple[float, float]:
    """CPU seconds, and megabytes added to the peak of a fresh process."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_measure, (read, path))


def main() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        path, mesh = Path(folder) / "ring.obj", ring(FACES)
        mesh.export(path)
        (seconds, memory), (peer_seconds, peer_memory) = cost(ours, path), cost(peer, path)
        figures = [
            Figure("200,000 faces, OBJ", seconds, "s", at_most=5),
            Figure("  memory", memory, "MB"),
            Figure("  time / trimesh's to load and check", seconds / peer_seconds, "x"),
            Figure("  memory / trimesh's", memory / peer_memory, "x"),
        ]
        for name, (file_type, options) in OTHER_FORMATS.items():
            mesh.export(path, file_type, **options)
            figures.append(Figure(f"200,000 faces, {name}", cost(ours, path)[0], "s", at_most=5))
        ring(MANY_FACES).export(path)
        many_seconds, many_memory = cost(ours, path)
        figures += [
            Figure("2,000,000 faces, OBJ", many_seconds, "s"),
            Figure("  memory", many_memory, "MB"),
            Figure("  time / that of 200,000", many_seconds / seconds, "x", at_most=13),
            Figure("  memory / that of 200,000", many_memory / memory, "x", at_most=13),
        ]
    return print_figures("Reading and checking a shape", figures)


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
