"""Seeded noise. Each source of each run has its own stream, so none depends on another."""

import zlib
from collections.abc import Callable, Sequence

import numpy as np

from asteroid_gnc.core.arrays import Array, Mask

_BLOCK_CYCLES = 256


class NoiseStream:
    """Standard normal, or uniform in [0, 1), draws of shape (runs, width), one set a call."""

    def __init__(self, seeds: Sequence[int], source: str, width: int = 3, *, uniform: bool = False) -> None:
        self._draws = _samplers(seeds, source, uniform)
        self._width = width
        self._block = iter(np.empty((0, 0, 0)))

    def draw(self) -> Array:
        values = next(self._block, None)
        if values is None:
            self._block = iter(np.stack([draw((_BLOCK_CYCLES, self._width)) for draw in self._draws], axis=1))
            return next(self._block)
        return values


class PausingNoiseStream:
    """The same draws, but each run moves on only when told to, so another run's timing changes nothing."""

    def __init__(self, seeds: Sequence[int], source: str, width: int = 3, *, uniform: bool = False) -> None:
        self._draws = _samplers(seeds, source, uniform)
        self._blocks = np.empty((len(seeds), _BLOCK_CYCLES, width))
        self._used = np.full(len(seeds), _BLOCK_CYCLES)

    def draw_for(self, runs: Mask) -> Array:
        """Other runs get the values that are next for them, and keep their place."""
        for run in np.flatnonzero(self._used == _BLOCK_CYCLES):
            self._blocks[run], self._used[run] = self._draws[run](self._blocks.shape[1:]), 0
        values = self._blocks[np.arange(len(self._used)), self._used]
        self._used += runs[:, 0]
        return values


def _samplers(seeds: Sequence[int], source: str, uniform: bool) -> list[Callable[..., Array]]:
    label = zlib.crc32(source.encode())
    generators = [np.random.default_rng([label, seed]) for seed in seeds]
    return [each.random if uniform else each.standard_normal for each in generators]
