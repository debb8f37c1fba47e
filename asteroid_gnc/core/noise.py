"""Seeded noise. Each source of each run has its own stream, so none depends on another."""

import zlib
from collections.abc import Sequence

import numpy as np

from asteroid_gnc.core.arrays import Array

_BLOCK_CYCLES = 256


class NoiseStream:
    """Standard normal, or uniform in [0, 1), draws of shape (runs, width), one set a call."""

    def __init__(self, seeds: Sequence[int], source: str, width: int = 3, *, uniform: bool = False) -> None:
        label = zlib.crc32(source.encode())
        generators = [np.random.default_rng([label, seed]) for seed in seeds]
        self._draws = [each.random if uniform else each.standard_normal for each in generators]
        self._width = width
        self._block = iter(np.empty((0, 0, 0)))

    def draw(self) -> Array:
        values = next(self._block, None)
        if values is None:
            self._block = iter(np.stack([draw((_BLOCK_CYCLES, self._width)) for draw in self._draws], axis=1))
            return next(self._block)
        return values
