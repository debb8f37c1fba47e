"""Shapes, fields and comparisons for the gravity tests."""

from functools import cache

import numpy as np

from asteroid_gnc.environment.gravity.fast_polyhedron import FastPolyhedron
from asteroid_gnc.environment.gravity.from_shape import harmonics_from_shape, maccullagh_from_shape
from asteroid_gnc.environment.gravity.maccullagh import regressor
from asteroid_gnc.environment.gravity.point_mass import PointMass
from asteroid_gnc.environment.gravity.polyhedron import Polyhedron
from asteroid_gnc.environment.shapes.generated import ellipsoid_shape
from asteroid_gnc.environment.shapes.mesh import Shape
from asteroid_gnc.environment.surface import Surface
from support.meshes import BOX, TRIANGLES

MU = 4.0e5
QUANTITIES = ("potential", "acceleration", "gradient")
HALF_SIDES = 1000 * BOX.max(axis=0)
BRICK = Shape(1000 * BOX, TRIANGLES)

MODELS = {
    "point mass": lambda: PointMass(MU),
    "maccullagh": lambda: maccullagh_from_shape(peanut(), MU),
    "harmonics": lambda: harmonics_from_shape(peanut(), MU, 12),
    "polyhedron": lambda: Polyhedron(peanut(), MU),
    "fast polyhedron": lambda: FastPolyhedron(peanut(), MU),
}


@cache
def peanut():
    """2048 faces, about 32 km long: waisted, bent, rough and without symmetry."""
    sphere = ellipsoid_shape([1, 1, 1])
    x, y, z = sphere.vertices.T
    rough = 1 + 0.02 * np.random.default_rng(1).uniform(-1, 1, len(x))
    girth = rough * (4000 + 7000 * x * x + 800 * x)
    vertices = np.stack([16000 * x, girth * y + 5000 * x * x - 2000, 0.8 * girth * z + 900 * x * y], axis=1)
    return Shape(vertices, sphere.faces)


def directions(count, seed=0):
    vectors = np.random.default_rng(seed).normal(size=(count, 3))
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def above_faces(shape, heights, seed=0):
    """A point at each height over a random spot of a random face."""
    random = np.random.default_rng(seed)
    faces = random.integers(len(shape.faces), size=len(heights))
    spots = (random.dirichlet([1, 1, 1], len(faces))[..., None] * shape.vertices[shape.faces[faces]]).sum(1)
    return spots + np.asarray(heights)[:, None] * Surface(shape).normals[faces]


def relative_error(values, expected):
    """The worst over the points, each against its own magnitude."""
    values, expected = (np.reshape(array, (len(expected), -1)) for array in (values, expected))
    return (np.linalg.norm(values - expected, axis=1) / np.linalg.norm(expected, axis=1)).max()


def answers_of_every_kernel():
    shape = peanut()
    outside = np.vstack([25e3 * directions(3), 1e9 * directions(1), [[np.nan, 0, 0]], [[0, np.inf, 0]]])
    close = np.vstack([outside, above_faces(shape, [3.0, -3.0])])
    answers = {"regressor": regressor(outside)}
    for name, build in MODELS.items():
        for quantity in QUANTITIES:
            answers[f"{name} {quantity}"] = getattr(build(), quantity)(close if "poly" in name else outside)
    answers["on vertices"] = Polyhedron(BRICK, MU).acceleration(BRICK.vertices)
    surface = Surface(shape)
    answers["distance"], answers["closest"] = surface.signed_distance(close), surface.closest(close)[0]
    answers["ray"] = surface.raycast(np.vstack([close[6:], outside[4:], [[3e4, 0, 0]]]), [-1.0, 0, 0])[0]
    on_ties = np.vstack([1.5 * shape.vertices[::100], close])
    answers["faces"] = np.stack([surface.closest(on_ties)[1], surface.raycast(on_ties, -on_ties)[1]])
    return answers
