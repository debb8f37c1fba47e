"""Which faces of a mesh meet, and which hang together."""

from dataclasses import dataclass

import numpy as np

from asteroid_gnc.core.arrays import Indices, Mask


@dataclass(frozen=True)
class Edges:
    neighbours: Indices  # (2, edges): the faces on both sides of each edge that has exactly two
    opposed: Mask  # whether those two are wound against each other
    open: Indices  # (n, 2): the ends of the edges with one face
    crowded: Indices  # (n, 2): the ends of the edges with more than two

    @property
    def closed(self) -> bool:
        return not (len(self.open) or len(self.crowded))


def find_edges(faces: Indices) -> Edges:
    tails, heads = faces.ravel(), np.roll(faces, -1, axis=1).ravel()
    keys = np.minimum(tails, heads) << 32 | np.maximum(tails, heads)
    order = np.argsort(keys)
    keys = keys[order]
    starts = np.flatnonzero(np.append(True, keys[1:] != keys[:-1]))
    uses = np.diff(starts, append=len(keys))
    shared = starts[uses == 2]
    sides = order[np.stack([shared, shared + 1])]

    def ends(chosen: Mask) -> Indices:
        return np.stack(np.divmod(keys[starts[chosen]], 1 << 32), axis=1)

    ascending = (tails < heads)[sides]
    return Edges(sides // 3, ascending[0] == ascending[1], ends(uses == 1), ends(uses > 2))


def lowest_connected(count: int, links: Indices) -> Indices:
    """For each of `count` nodes, the lowest node that the (2, n) links connect it to.

    Trees are hooked together and flattened in turn. SciPy does the same, but importing it would take
    longer than reading a typical shape.
    """
    roots = np.arange(count)
    while links.size:
        np.minimum.at(roots, np.maximum(*links), np.minimum(*links))
        while not np.array_equal(grandparents := roots[roots], roots):
            roots = grandparents
        links = roots[links]
        links = links.compress(links[0] != links[1], axis=1)
    return roots
