import numpy as np
import pytest

from asteroid_gnc.core.arrays import cross, dot, matmul, matvec


@pytest.mark.parametrize(
    ("operation", "shapes", "expected"),
    [
        (dot, [(3,), (3,)], lambda a, b: (a * b).sum(-1, keepdims=True)),
        (dot, [(12,), (12,)], lambda a, b: (a * b).sum(-1, keepdims=True)),
        (cross, [(3,), (3,)], np.cross),
        (matvec, [(3, 7), (7,)], lambda a, b: (a @ b[..., None])[..., 0]),
        (matmul, [(3, 4), (4, 2)], np.matmul),
    ],
)
def test_right_and_the_same_bits_alone_and_in_a_batch(operation, shapes, expected):
    a, b = (np.random.default_rng(seed).normal(size=(500, *shape)) for seed, shape in enumerate(shapes))
    batch = operation(a, b)
    assert batch == pytest.approx(expected(a, b), abs=1e-13)
    assert np.array_equal(batch, np.concatenate([operation(a[i : i + 1], b[i : i + 1]) for i in range(500)]))
