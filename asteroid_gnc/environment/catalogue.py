"""The bodies that ship with the package: published mass, spin and size."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

from ruamel.yaml import YAML

from asteroid_gnc.core.paths import CONFIG_FOLDER
from asteroid_gnc.environment.shapes.generated import ellipsoid_shape
from asteroid_gnc.environment.shapes.mesh import Shape


@dataclass(frozen=True)
class CatalogueBody:
    name: str
    mu: float  # m^3/s^2
    rotation_period: float  # s
    dimensions: tuple[float, ...]  # m, the full extents along x, y and z
    source: str

    def shape(self) -> Shape:
        """An approximate shape: the ellipsoid with the published dimensions."""
        return ellipsoid_shape([size / 2 for size in self.dimensions], f"{self.name} ellipsoid")


def catalogue() -> dict[str, CatalogueBody]:
    """Every body, by its lower-case name."""
    return {name: _read(path) for name, path in _files().items()}


def catalogue_body(name: str) -> CatalogueBody | None:
    path = _files().get(name.strip().lower())
    return _read(path) if path else None


def _files() -> dict[str, Path]:
    return {path.stem: path for path in sorted((CONFIG_FOLDER / "bodies").glob("*.yaml"))}


@cache
def _read(path: Path) -> CatalogueBody:
    entry = YAML(typ="safe", pure=True).load(path)
    return CatalogueBody(**{**entry, "dimensions": tuple(entry["dimensions"])})
