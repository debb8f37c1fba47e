"""What a plot shows, apart from how it is drawn. All text is plain text."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike

from asteroid_gnc.core.arrays import Array, Indices

# After Okabe and Ito, so that colour-blind readers can tell them apart.
PALETTE = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7a5cc2", "#8c6d31")
INK, GREY, RED, GREEN = "#1c2530", "#8793a0", "#c5332b", "#1a7f4b"
GRID, SPAN, ROCK = "#e6eaee", "#f1f4f8", "#b5ada2"


@dataclass(frozen=True)
class Series:
    """A `band` fills from `lower` to `y`; `bars` are centred on `x`. Series of one label share a legend entry."""

    label: str
    x: ArrayLike
    y: ArrayLike
    style: Literal["line", "dashed", "points", "bars", "band"] = "line"
    color: str | None = None  # "#rrggbb"; else the palette's next
    lower: ArrayLike | None = None
    names: Sequence[str] = ()  # of each of the `points`, shown under the pointer


@dataclass(frozen=True)
class Mark:
    """A labelled line across the plot; with `end`, a shaded stretch."""

    label: str
    at: float
    end: float | None = None
    color: str = GREY


@dataclass(frozen=True)
class Plot:
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    x_marks: Sequence[Mark] = ()
    y_marks: Sequence[Mark] = ()
    log_x: bool = False
    log_y: bool = False
    equal_axes: bool = False
    note: str = ""
    wide: bool = False  # takes a whole row of the page


@dataclass(frozen=True)
class Track:
    label: str
    points: Array  # (n, 3)
    style: Literal["line", "dashed", "points"] = "line"
    color: str | None = None


@dataclass(frozen=True)
class Scene:
    """Tracks in three dimensions, over a surface."""

    title: str
    axis_labels: tuple[str, str, str]
    tracks: Sequence[Track]
    vertices: Array | None = None
    faces: Indices | None = None
    eye: tuple[float, float, float] = (1.0, -1.2, 0.8)  # the direction that it is first seen from
    note: str = ""
    wide: bool = False


def colors(drawn: Sequence[Series] | Sequence[Track]) -> list[str]:
    """The colour of each: its own, or one from the palette for each label."""
    labels = list(dict.fromkeys(each.label for each in drawn if each.color is None))
    return [each.color or PALETTE[labels.index(each.label) % len(PALETTE)] for each in drawn]
