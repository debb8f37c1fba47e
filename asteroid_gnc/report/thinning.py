"""Fewer points, with every peak kept."""

import numpy as np

from asteroid_gnc.core.arrays import Array, Indices


def peak_rows(values: Array, limit: int) -> Indices:
    """About `limit` rows at most: the ends, and each column's lowest and highest in every stretch."""
    count = len(values)
    if count <= limit:
        return np.arange(count)
    values = values.reshape(count, -1)
    stretch = -(-count // max(limit // (2 * values.shape[1]), 1))
    return np.unique(np.concatenate([[0, count - 1], extreme_rows(values, stretch).ravel()]))


def extreme_rows(values: Array, stretch: int) -> Indices:
    """For every `stretch` rows, those of each column's two extremes, in order: (2 * stretches, columns)."""
    count, width = values.shape
    padded = np.pad(values, ((0, -count % stretch), (0, 0)), mode="edge").reshape(-1, stretch, width)
    missing = np.isnan(padded)
    lowest = np.where(missing, np.inf, padded).argmin(axis=1)
    # The last of equals, so that a level stretch keeps both its ends.
    highest = stretch - 1 - np.where(missing, -np.inf, padded)[:, ::-1].argmax(axis=1)
    within = np.stack([np.minimum(lowest, highest), np.maximum(lowest, highest)], axis=1)
    rows = within + stretch * np.arange(len(padded))[:, None, None]
    return np.minimum(rows, count - 1).reshape(-1, width)


def spread_rows(values: Array, limit: int) -> Indices:
    """The outliers, and an even sample, which keeps the form of a path or the density of a cloud."""
    if len(values) <= limit:
        return np.arange(len(values))
    even = np.linspace(0, len(values) - 1, limit - limit // 5).astype(int)
    return np.union1d(even, peak_rows(values, limit // 5))
